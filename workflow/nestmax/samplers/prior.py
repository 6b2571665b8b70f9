"""The prior: each alpha ~ U(0, 1), and each tau ~ tau_max Beta(2, 5)."""

import numpy as np

from nestmax.arrays import Floats
from nestmax.errors import NestmaxError
from nestmax.process import Model, Parameters

TAU_SHAPES = (2.0, 5.0)


def tau_limit(sites: Floats, tau_max: float | None) -> float:
    """tau_max, which by default is half the largest distance between two sites."""
    if tau_max is None:
        tau_max = np.linalg.norm(sites[:, None] - sites, axis=2).max() / 2
        if tau_max == 0:
            raise NestmaxError("All sites are at one place, so tau_max has no default: give one.")
    if not 0 < tau_max < np.inf:
        raise NestmaxError(f"tau_max must be positive and finite, not {tau_max}.")
    return float(tau_max)


def prior_draw(model: Model, tau_max: float, rng: np.random.Generator) -> Floats:
    """As a vector: each node's alpha, then each variable's tau."""
    tau = tau_max * rng.beta(*TAU_SHAPES, len(model.variables))
    return np.concatenate([rng.random(len(model.nodes)), tau])


def dispersed_start(model: Model, tau_max: float, rng: np.random.Generator) -> Floats:
    """Far wider than any posterior, short of the corners that only cost warm-up."""
    tau = tau_max * rng.uniform(0.15, 0.8, len(model.variables))
    return np.concatenate([rng.uniform(0.25, 0.95, len(model.nodes)), tau])


def as_parameters(model: Model, theta: Floats) -> Parameters:
    values, nodes = theta.tolist(), len(model.nodes)
    alpha = dict(zip(model.nodes, values[:nodes], strict=True))
    return Parameters(alpha, dict(zip(model.variables, values[nodes:], strict=True)))
