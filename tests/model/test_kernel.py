import numpy as np
from scipy.stats import multivariate_normal

from cases import KNOTS, SITES
from nestmax.model.kernel import log_kernel, log_weights, separations


def test_the_weights_are_normal_densities_scaled_to_sum_to_one():
    taus = np.array([0.3, 2.0])
    for tau, log_w in zip(taus, log_weights(separations(SITES, KNOTS), taus), strict=True):
        g = np.array([multivariate_normal(knot, tau**2).pdf(SITES) for knot in KNOTS]).T
        np.testing.assert_allclose(np.exp(log_w), g / g.sum(axis=1, keepdims=True))


def test_a_site_far_from_every_knot_belongs_to_the_nearest():
    log_w = log_weights(separations(np.array([[900.0, 900.0]]), KNOTS), np.array([0.01]))
    assert np.exp(log_w).ravel().tolist() == [0, 0, 0, 0, 1]


def test_the_slope_is_the_derivative_by_log_tau():
    apart = separations(SITES, KNOTS)
    up, down = (log_kernel(apart, 0.7 * np.exp(step))[0] for step in (1e-6, -1e-6))
    np.testing.assert_allclose(log_kernel(apart, 0.7)[1], (up - down) / 2e-6, rtol=1e-7)
