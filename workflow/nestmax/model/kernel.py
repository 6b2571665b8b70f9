"""The spatial kernel, and the weights that it gives each knot at each site.

The kernel is Gaussian, g_l(s) = exp(-|s - knot_l|^2 / (2 tau^2)) up to a constant. The weights
w_l(s) = g_l(s) / sum_m g_m(s) sum to one at each site, which makes the margins unit Frechet.

No other module knows the kernel's form. The samplers compile `log_kernel` as it stands here, so it
may only add, subtract, multiply and divide its first argument.
"""

import numpy as np

from nestmax.arrays import Floats


def separations(sites: Floats, knots: Floats) -> Floats:
    """Site x knot: all that the kernel needs of the geometry, which here is the squared distance.

    Each site's smallest is taken off. The weights cancel that, and a site's sum cannot underflow.
    """
    squares = ((sites[:, None] - knots) ** 2).sum(axis=2)
    return squares - squares.min(axis=1, keepdims=True)


def log_kernel(separation: Floats, tau: Floats | float) -> tuple[Floats, Floats]:
    """log g, and its derivative by log tau."""
    log_g = -0.5 / tau**2 * separation
    return log_g, -2.0 * log_g


def log_weights(separation: Floats, tau: Floats) -> Floats:
    """log w as variable x site x knot, from each variable's tau."""
    log_g = log_kernel(separation, tau[:, None, None])[0]
    return log_g - np.log(np.exp(log_g).sum(axis=2, keepdims=True))
