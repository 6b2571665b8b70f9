"""Positive stable laws, E exp(-tX) = exp(-t^alpha), on the log scale."""

from typing import Any

import numpy as np

from nestmax.arrays import Floats


def log_stable(alpha: float, shape: tuple[int, ...], rng: np.random.Generator) -> Floats:
    """At alpha = 1 the law is the constant 1."""
    if alpha == 1:
        return np.zeros(shape)
    return log_kanter(alpha, 1 - rng.random(shape), rng.exponential(size=shape))


def log_kanter(alpha: float, uniform: Any, exponential: Any) -> Any:
    """Kanter's representation, with U = pi times a uniform number, and E standard exponential:

    X = sin(alpha U) / sin(U)^(1 / alpha) * (sin((1 - alpha) U) / E)^((1 - alpha) / alpha).
    """
    u = np.pi * uniform
    tail = np.log(np.sin((1 - alpha) * u) / exponential)
    return np.log(np.sin(alpha * u)) + ((1 - alpha) * tail - np.log(np.sin(u))) / alpha
