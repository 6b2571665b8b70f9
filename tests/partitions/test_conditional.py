import numpy as np
import pytest
from scipy.integrate import cumulative_simpson

from cases import assert_mean, random_case


@pytest.mark.parametrize("alphas", [(0.6, 1.0), (0.3, 0.6)], ids=["weak", "strong"])
@pytest.mark.parametrize("seed", range(5))
def test_draws_follow_the_integral_of_the_exact_density(seed, alphas):
    model, theta, rng = random_case(seed, sites=2 if seed > 1 else 3, alphas=alphas)
    given = model.simulate(theta, 1, rng)[0]
    given[0, 0] = given[-1, -1] = np.nan
    fields = model.simulate(theta, 6000, seed=rng, given=given)
    assert (fields[:, np.isfinite(given)] == given[np.isfinite(given)]).all()

    grid = np.linspace(-5, 12, 3401)
    z = np.repeat(given[None], len(grid), axis=0)
    z[:, 0, 0] = np.exp(grid)
    density = np.exp(model.log_density(z, theta) - model.log_density(given[None], theta) + grid)
    cdf = cumulative_simpson(density, x=grid, initial=0)
    assert cdf[-1] == pytest.approx(1, abs=1e-3)
    levels = np.array([0.05, 0.25, 0.5, 0.75, 0.95])
    assert_mean(np.interp(np.log(fields[:, 0, 0]), grid, cdf)[:, None] < levels, levels)


@pytest.mark.parametrize("alphas", [(0.4, 1.0), (0.1, 0.4)], ids=["usual", "strong"])
@pytest.mark.parametrize("seed", [0, 2, 4])
def test_filling_hidden_cells_gives_back_the_model(seed, alphas):
    model, theta, rng = random_case(seed, sites=4, alphas=alphas)
    z = model.simulate(theta, 6000, rng)
    z[:, :, 0] = z[:, 0, 1] = np.nan
    filled = model.fill(z, theta, rng).reshape(len(z), -1)
    coefficients = model.extremal_coefficients(theta).reshape(filled.shape[1], -1)
    for drawn in (0, 1):  # 1 / max of a pair is exponential, with the coefficient as its rate.
        assert_mean(coefficients[drawn] / np.maximum(filled, filled[:, [drawn]]), 1)


def test_nothing_given_is_plain_simulation():
    model, theta, _ = random_case(2)
    given = np.full((3, 2), np.nan)
    assert (model.simulate(theta, 3, 1, given) == model.simulate(theta, 3, 1)).all()
