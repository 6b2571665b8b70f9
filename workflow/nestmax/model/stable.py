"""Positive stable laws, E exp(-tX) = exp(-t^alpha), on the log scale."""

import numpy as np

from nestmax.arrays import Floats


def log_stable(alpha: float, shape: tuple[int, ...], rng: np.random.Generator) -> Floats:
    """Kanter's representation, with U uniform on (0, pi) and E standard exponential:

        X = sin(alpha U) / sin(U)^(1 / alpha) * (sin((1 - alpha) U) / E)^((1 - alpha) / alpha).

    At alpha = 1 the law is the constant 1.
    """
    if alpha == 1:
        return np.zeros(shape)
    u = np.pi * (1 - rng.random(shape))
    tail = np.log(np.sin((1 - alpha) * u) / rng.exponential(size=shape))
    return np.log(np.sin(alpha * u)) + ((1 - alpha) * tail - np.log(np.sin(u))) / alpha


def log_tilted_stable(
    alpha: float, log_mass: Floats, log_tilt: Floats, rng: np.random.Generator
) -> Floats:
    """log X, where E exp(-tX) = exp(-mass ((tilt + t)^alpha - tilt^alpha)).

    Plain rejection accepts with probability exp(-mass tilt^alpha). So X is drawn as a sum of
    pieces, each with so little of the mass that it is accepted with probability 1/e or more.
    """
    if alpha == 1 or log_mass.size == 0:
        return log_mass.copy()
    pieces = np.exp(log_mass + alpha * log_tilt).ravel().astype(int) + 1
    scale = np.repeat((log_mass.ravel() - np.log(pieces)) / alpha, pieces)
    tilt = np.repeat(log_tilt.ravel(), pieces)
    drawn, waiting = np.empty(len(scale)), np.arange(len(scale))
    while len(waiting):
        drawn[waiting] = scale[waiting] + log_stable(alpha, waiting.shape, rng)
        waiting = waiting[drawn[waiting] + tilt[waiting] > -rng.gumbel(size=len(waiting))]
    return np.logaddexp.reduceat(drawn, np.cumsum(pieces) - pieces).reshape(log_mass.shape)
