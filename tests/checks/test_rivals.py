import numpy as np
import pytest
from scipy import optimize, stats

from nestmax import Model, Parameters
from nestmax.checks.comparison import compare
from nestmax.checks.gaussian import Family, GaussianCopula, fit_gaussian, normal_scores
from nestmax.checks.held_out import Scorer
from nestmax.checks.rivals import gain_table, rivals, stacking_weights, tail_gain
from nestmax.samplers.cells import cells_dataset

SITES = np.array([[0, 0], [20, 5], [-15, 12], [6, -22], [-18, -14.0]])
MODEL = Model("(A,B)", SITES, SITES)
THETA = Parameters({"root": 0.8, "A": 0.5, "B": 0.6}, {"A": 20, "B": 25})


def random_copula(seed, count):
    """A member of the family, a vector for it, and data from it with gaps."""
    rng, family = np.random.default_rng(seed), Family(2, SITES)
    vector = family.start + rng.normal(0, 0.2, len(family.start))
    copula = GaussianCopula(family.correlation(vector))
    z = copula.simulate(count, rng).reshape(count, 2, 5)
    return copula, vector, np.where(rng.random(z.shape) < 0.2, np.nan, z)


@pytest.mark.parametrize("seed", range(3))
def test_the_density_is_scipys_over_the_observed_cells(seed):
    copula, _, z = random_copula(seed, 20)
    z[0] = np.nan
    expected = [0.0]
    for x in stats.norm.ppf(np.exp(-1 / z[1:].reshape(19, -1))):
        seen = ~np.isnan(x)
        joint = stats.multivariate_normal.logpdf(x[seen], cov=copula.correlation[seen][:, seen])
        expected.append(joint - stats.norm.logpdf(x[seen]).sum())
    np.testing.assert_allclose(copula.log_density(z), expected, atol=1e-9)


def test_the_gradient_is_that_of_differences():
    _, vector, z = random_copula(1, 30)
    family, x = Family(2, SITES), normal_scores(z)
    expected = optimize.approx_fprime(vector, lambda v: family.cost(v, x)[0], 1e-7)
    np.testing.assert_allclose(family.cost(vector, x)[1], expected, atol=1e-5)


def test_the_fit_finds_the_correlations():
    copula, _, z = random_copula(2, 4000)
    error = 1 / np.sqrt(4000 * 0.8**2)  # of a sample correlation, at most
    assert abs(fit_gaussian(z, SITES).correlation - copula.correlation).max() < 4 * error


def test_stacking_finds_the_share_of_a_mixture():
    rng = np.random.default_rng(1)
    x = rng.normal(np.where(rng.random(2000) < 0.3, 0, 8))
    logs = stats.norm.logpdf(x, [[0], [8], [8], [30]])
    error = np.sqrt(0.3 * 0.7 / 2000)
    np.testing.assert_allclose(stacking_weights(logs), [0.3, 0.35, 0.35, 0], atol=4 * error)
    table = gain_table(dict(zip("abcd", logs, strict=True)))
    assert table["model"][table["gain"].idxmax()] == "stacked"


def test_the_tail_score_of_complete_dependence_has_a_closed_form():
    together = np.repeat(-1 / np.log((np.arange(20_000) + 0.5) / 20_000), 4).reshape(-1, 4)
    z = np.array([[1, 1, 1, 1], [99, 99, 99, np.nan]])
    expected = np.log([0.95 / 0.95**4, 0.05 / 0.05**3])
    np.testing.assert_allclose(tail_gain(z, together), expected, atol=1e-3)


@pytest.mark.parametrize("truth", ["A", "gaussian"])
def test_the_model_that_made_the_data_wins(truth):
    rng = np.random.default_rng(1)
    z = MODEL.simulate(THETA, 120, rng)
    if truth == "gaussian":
        z = fit_gaussian(z, SITES).simulate(120, rng).reshape(z.shape)
    z[rng.random(z.shape) < 0.1] = np.nan
    cells = cells_dataset(z, MODEL.variables, SITES, SITES, tau_max=80)
    scorer = Scorer(cells.assign_coords(month=[str(1900 + n) for n in range(120)]), 2, 30, 64, 1)
    models, first = {"A": ["(A,B)"]}, [scorer.first_rounds("(A,B)")]
    comparison, scores = compare(models, first, scorer, 1)
    found = rivals(models, scores, first, scorer)
    whole = found.whole.set_index("model")
    assert whole["weight"].idxmax() == found.verdicts["better"][0] == truth
    independent = np.nansum(stats.invweibull.logpdf(z, 1))
    assert whole["gain"]["A"] == pytest.approx(comparison["elpd"][0] - independent, abs=2e-3)
    assert found.verdicts["better"][1] in (truth, "tie")
