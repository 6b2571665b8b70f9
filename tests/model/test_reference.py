"""The model against exact values and R's evd, copula and hkevp."""

import numpy as np
import pytest

from cases import from_reference
from nestmax import Model, Parameters
from nestmax.model.exponent import exponent
from nestmax.partitions.density import exact_log_density
from shared_files import reference

ORIGIN = [[0, 0]]


def assert_exact(found, expected):
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-8)


@pytest.mark.parametrize("number", range(7))
def test_exact_densities(number):
    case = reference("exact")["density"][number]
    model, z = from_reference(case)
    assert_exact(model.log_density(z, Parameters(case["alpha"], case["tau"])), case["log_density"])


def test_logistic():
    for case in reference("r_packages")["logistic"]:
        model, z = Model("A", ORIGIN * len(case["z"]), ORIGIN), [[case["z"]]]
        theta = Parameters({"A": case["alpha"]}, {"A": 1})
        assert_exact(model.log_density(z, theta), case["log_density"])
        assert_exact(-model.exponent(z, theta), np.log(case["cdf"]))


def test_nested_logistic():
    def written(node, alpha):
        if isinstance(node, int):
            alpha[str(node)] = 0.5  # A variable with one cell: its own alpha cancels.
            return str(node), [str(node)]
        texts, names = zip(*(written(child, alpha) for child in node["children"]), strict=True)
        names = [name for group in names for name in group]
        alpha["root" if len(names) == 5 else "+".join(names)] = node["alpha"]
        return f"({','.join(texts)})", names

    for case in reference("r_packages")["nested_logistic"]:
        text, names = written(case["tree"], alpha := {})
        model, theta = Model(text, ORIGIN, ORIGIN), Parameters(alpha, dict.fromkeys(names, 1))
        z = [[[case["z"][int(name)]] for name in names]]
        assert_exact(-model.exponent(z, theta), np.log(case["cdf"]))
        if "log_density" in case:
            assert_exact(model.log_density(z, theta), case["log_density"])


def test_reich_shaby_with_given_weights():
    for case in reference("r_packages")["reich_shaby_given_weights"]:
        log_w = np.log(np.maximum([case["weights"]], 1e-100))
        arguments = (np.log([[case["z"]]]), log_w, np.array([case["alpha"]]), [-1])
        assert_exact(exact_log_density(*arguments), case["log_density"])
        assert_exact(-exponent(*arguments), np.log(case["cdf"]))


@pytest.mark.parametrize("group", ["reich_shaby_gaussian_density", "reich_shaby_exponent"])
def test_reich_shaby(group):
    for case in reference("r_packages")[group]:
        model, z = Model("A", case["sites"], case["knots"]), [[case["z"]]]
        theta = Parameters({"A": case["alpha"]}, {"A": case["tau"]})
        assert_exact(model.exponent(z, theta), case["V"])
        if "log_density" in case:
            assert_exact(model.log_density(z, theta), case["log_density"])
