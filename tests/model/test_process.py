import numpy as np
import pytest

from cases import KNOTS, SITES, assert_mean, random_case
from nestmax import Model, NestmaxError, Parameters
from nestmax.partitions.density import exact_log_density
from nestmax.partitions.particles import log_density_estimate

HARSH = {"alphas": (0.01, 0.05), "taus": (0.02, 0.1)}


@pytest.mark.parametrize("ranges", [{}, HARSH], ids=["usual", "harsh"])
@pytest.mark.parametrize("seed", range(5))
def test_simulation_follows_the_exponent_function(seed, ranges):
    """V(z) / max(Z / z) is standard exponential, for any z."""
    model, theta, rng = random_case(seed, sites=3, **ranges)
    fields = model.simulate(theta, 20_000, rng)
    z = rng.uniform(0.5, 3, (4, *fields.shape[1:]))
    z[1:][rng.random(z[1:].shape) < 0.4] = np.nan
    z[:, 0, 0] = 1
    for level, exponent in zip(z, model.exponent(z, theta), strict=True):
        assert_mean(exponent / np.nanmax(fields / level, axis=(1, 2)), 1)
    assert_mean(1 / fields, 1)


@pytest.mark.parametrize("seed", range(10))
def test_the_exponent_is_homogeneous_and_between_its_bounds(seed):
    model, theta, rng = random_case(seed, sites=4, alphas=(0.01, 1), taus=(0.02, 2))
    z = 10 ** rng.uniform(-1, 8, (20, len(model.variables), 4))
    exponent = model.exponent(z, theta)
    np.testing.assert_allclose(model.exponent(7 * z, theta), exponent / 7, rtol=1e-12)
    assert (exponent >= (1 / z).max(axis=(1, 2)) * (1 - 1e-12)).all()
    assert (exponent <= (1 / z).sum(axis=(1, 2)) * (1 + 1e-12)).all()


def test_extremal_coefficients_are_the_exponent_of_a_pair():
    model, theta, _ = random_case(3)
    coefficients = model.extremal_coefficients(theta)
    for j, s, k, t in np.ndindex(coefficients.shape):
        z = np.full((1, 4, 2), np.nan)
        z[0, j, s] = z[0, k, t] = 1
        assert coefficients[j, s, k, t] == pytest.approx(model.exponent(z, theta)[0])


def test_an_empty_replicate_has_density_one():
    model, theta, _ = random_case(2)
    z = np.full((1, 3, 2), np.nan)
    assert model.exponent(z, theta) == model.log_density(z, theta) == 0


def test_independence_has_a_closed_form_at_any_size():
    model = Model("((A,B),C)", SITES, KNOTS)
    theta = Parameters(dict.fromkeys(model.nodes, 1.0), dict.fromkeys(model.variables, 0.7))
    z = model.simulate(theta, 5, seed=1)
    expected = (-1 / z - 2 * np.log(z)).sum(axis=(1, 2))
    np.testing.assert_allclose(model.log_density(z, theta, seed=1), expected, atol=1e-9)


@pytest.mark.parametrize("seed", range(5))
def test_the_particle_filter_is_unbiased_even_with_few_particles(seed):
    model, theta, rng = random_case(seed)
    z = model.simulate(theta, 1, rng)
    z[0, 0, 0] = np.nan
    alpha, _, log_w = model._unpack(theta)
    log_z = model.log_cells(z).repeat(20_000, axis=0)
    estimates = log_density_estimate(log_z, log_w, alpha, model.tree.parents, 6, rng)
    assert_mean(np.exp(estimates - model.log_density(z, theta)), 1)


@pytest.mark.parametrize("seed", range(5))
def test_the_particle_filter_survives_underflow(seed):
    """With z from 0.1 to 1e8 and tiny alphas one partition holds all the mass, at about e^-1e6."""
    model, theta, rng = random_case(seed, alphas=(0.01, 0.05))
    log_z = np.log(10) * rng.uniform(-1, 8, (3, len(model.variables), 2))
    alpha, _, log_w = model._unpack(theta)
    arguments = (log_z, log_w, alpha, model.tree.parents)
    estimates = log_density_estimate(*arguments, 2000, rng)
    assert np.isfinite(estimates).all()
    assert (estimates < exact_log_density(*arguments) + np.log(1000)).all()  # Markov's inequality


def test_more_than_ten_cells_are_estimated_from_the_seed():
    model, theta, rng = random_case(2, sites=4)
    z = model.simulate(theta, 1, rng)
    z[0, 0, 0] = np.nan
    alpha, _, log_w = model._unpack(theta)
    exact = exact_log_density(model.log_cells(z), log_w, alpha, model.tree.parents)
    estimates = model.log_density(z.repeat(200, axis=0), theta, seed=1)
    assert_mean(np.exp(estimates - exact), 1)
    assert model.log_density(z, theta, seed=1) == estimates[0] != estimates[1]


@pytest.mark.parametrize(
    ("action", "cause"),
    [
        (lambda m, t: m.exponent(np.ones((2, 3)), t), r"replicate x variable \(2\) x site \(2\)"),
        (lambda m, t: m.exponent(np.zeros((1, 2, 2)), t), r"z\[0, 0, 0\] is 0"),
        (
            lambda m, t: m.simulate(Parameters({"A": 0.5}, t.tau)),
            "needs exactly the keys A, B, root",
        ),
        (lambda m, t: m.simulate(t, -1), "n must be"),
        (lambda m, t: m.simulate(t, given=np.ones(2)), "variable x site"),
        (lambda m, t: m.simulate(t, given=np.full((2, 2), 1e-9)), "Transform the margins"),
        (lambda m, t: Parameters({"A": 1.2}, {}), r"alpha\[A\] is 1.2"),
        (lambda m, t: Parameters({}, {"A": 0}), r"tau\[A\] is 0"),
        (lambda m, t: Model("A", [1, 2, 3], KNOTS), r"sites must be an \(n, 2\)"),
        (lambda m, t: Model("A", SITES, [[0, np.nan]]), r"knots\[0\]"),
    ],
)
def test_bad_input_names_its_cause(action, cause):
    model, theta, _ = random_case(1)
    with pytest.raises(NestmaxError, match=cause):
        action(model, theta)
