import numpy as np
import pytest
from scipy import stats

from nestmax import Model, NestmaxError, Parameters
from nestmax.samplers.chain import Chain
from nestmax.samplers.fitting import as_fit
from nestmax.samplers.posterior import ceiling_warnings
from nestmax.samplers.prior import ceiling_pull, tau_limit

SITES = np.array([[0, 0], [30, 40], [30, 0], [0, 40], [15, 20.0]])


def test_wide_is_four_times_the_papers_ceiling():
    assert [tau_limit(SITES, choice) for choice in (None, "wide", 7)] == [25, 100, 7]
    with pytest.raises(NestmaxError, match="number or 'wide'"):
        tau_limit(SITES, "broad")


def test_the_pull_is_the_shift_that_quadrature_gives():
    tau = np.linspace(0.01, 99.99, 20_000)
    likelihood = stats.norm.pdf(tau, 70, 3)
    cumulative = np.cumsum(likelihood * stats.beta.pdf(tau / 100, 2, 5))
    draws = np.interp((np.arange(2000) + 0.5) / 2000, cumulative / cumulative[-1], tau)
    assert ceiling_pull(draws, 100) == pytest.approx((70 - draws.mean()) / draws.std(), rel=0.1)
    from_prior = 100 * stats.beta.ppf((np.arange(20_000) + 0.5) / 20_000, 2, 5)
    assert abs(ceiling_pull(from_prior, 100)) < 0.01


@pytest.mark.parametrize(("ceiling", "count"), [(None, 1), ("wide", 0)])
def test_a_tau_past_the_ceiling_is_named(ceiling, count):
    model, rng = Model("A", SITES, SITES), np.random.default_rng(1)
    z = model.simulate(Parameters({"A": 0.3}, {"A": 30}), 100, rng)
    messages = ceiling_warnings({"A": as_fit([Chain(model, z, rng, tau_max=ceiling).run(300)])})
    assert len(messages) == count
    assert all("tau of A" in text and "ceiling of 25 km" in text for *_, text in messages)
