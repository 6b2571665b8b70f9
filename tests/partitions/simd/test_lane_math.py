import numba
import numpy as np

from cases import assert_mean
from nestmax.partitions.simd.lane_math import accumulate, exp, log, pick
from nestmax.partitions.simd.lanes import LANES, load, store


@numba.njit
def exp_and_log(x):
    out = np.empty((2, x.shape[1]))
    for start in range(0, x.shape[1], LANES):
        store(out, 0, start, exp(load(x, 0, start)))
        store(out, 1, start, log(load(x, 0, start)))
    return out


def test_exp_keeps_its_error_bound_to_the_ends_of_its_range():
    halves = (np.arange(-1020, 1020) + 0.5) * np.log(2)  # where the series is least exact
    x = np.r_[np.linspace(-708, 709, 400_000), halves, 0, 1e-300, -1e-17, 1]
    assert abs(exp_and_log(x[None])[0] / np.exp(x) - 1).max() < 2e-14


def test_exp_is_zero_below_its_range_and_finite_above():
    found = exp_and_log(np.array([[-709, -710, -1e200, -np.inf, 709, 710, 1e200, np.inf]]))[0]
    assert (found[:4] == 0).all()
    np.testing.assert_allclose(found[4:], np.exp(709), rtol=2e-14)


def test_log_keeps_its_error_bound_to_the_ends_of_its_range():
    near_one = 1 + np.outer([-1, 1], np.geomspace(1e-15, 0.5, 1000)).ravel()
    seams = np.outer(2.0 ** np.arange(-1000, 1000), np.sqrt(2) + np.array([-3e-16, 0, 3e-16]))
    x = np.r_[np.geomspace(1e-307, 1e307, 400_000), near_one, seams.ravel()]
    assert abs(exp_and_log(x[None])[1] / np.log(x) - 1).max() < 2e-15
    assert (exp_and_log(np.ones((1, LANES)))[1] == 0).all()


def test_pick_follows_the_weights_and_never_takes_an_empty_knot():
    @numba.njit
    def picks(weights, uniforms):
        running = np.empty_like(weights)
        mass = accumulate(running, 0, weights, 0)
        return np.array([pick(running, 0, u * mass) for u in uniforms])

    weights = np.array([[0, 3, 0, 0, 1, 0.5, 0, 0, 0, 2, 0.1, 0]])
    uniforms = np.r_[0, 1 - 2**-53, np.random.default_rng(1).random(50_000)]
    chosen = picks(weights, uniforms)
    assert (weights[0, chosen] > 0).all()
    assert_mean(chosen[:, None] == np.arange(12), weights[0] / weights.sum())
