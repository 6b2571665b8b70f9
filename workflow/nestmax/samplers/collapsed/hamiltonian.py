"""The collapsed sampler's iterations: rounds of a sweep of the partitions and one Hamiltonian step.

Each parameter is scale * sin^2(angle). On that scale the width of its conditional law hardly
changes as an alpha nears 1, so one preconditioner serves the whole posterior.

The momentum outlives the sweep. A parameter therefore keeps moving one way while the partitions
follow, which is worth a long trajectory at the price of a single step.
"""

import math
from typing import NamedTuple

import numpy as np

from nestmax.arrays import Floats, Ints
from nestmax.jit import compiled, kernel
from nestmax.samplers.collapsed.densities import log_joint
from nestmax.samplers.collapsed.target import Target, adopt, set_parameters

# Any force keeps the step exact. A bounded one cannot hurl a chain from an edge or a bad start.
_LARGEST_FORCE = 5.0
# The acceptance threshold drifts rather than jumps (Neal, 2020), so rejections, which turn the
# momentum round, come in runs.
_DRIFT = 0.03


class Prior(NamedTuple):
    """Each parameter is scale * Beta(low, high)."""

    scale: Floats
    low: Floats
    high: Floats


class Motion(NamedTuple):
    """All but the angle are by density: given the partitions, and given the knots."""

    angle: Floats
    momentum: Floats
    threshold: Floats  # In (-1, 1).
    step: Floats  # The phase through which a step turns a Gaussian conditional.
    root: Floats  # A square root of that conditional's covariance.
    acceptance: Floats  # Summed over steps.


class Point(NamedTuple):
    """Where a step has got to."""

    angle: Floats
    momentum: Floats
    theta: Floats
    slope: Floats


@compiled
def iterate(
    target: Target,
    prior: Prior,
    motion: Motion,
    point: Point,
    rounds: Ints,
    persistence: float,
    thin: int,
    out: Floats,
    rng: np.random.Generator,
) -> None:
    """Fill each row of `out` with the parameters and log p. `rounds` has each round's density."""
    for row in range(len(out)):
        for _ in range(thin):
            for given in rounds:
                _renew_momentum(given, persistence, motion, point, rng)
                gain = 0.0
                # One call site for both ends of the step keeps the compiled code small.
                for start in (True, False):
                    value, log_prior = _density(target, prior, point, given, start, not start, rng)
                    if start:
                        _record(out[row], point.theta, value)
                        gain = _kinetic(point.momentum) - value - log_prior
                    _leap(given, start, motion, point)
                gain -= _kinetic(point.momentum) - value - log_prior
                if _accept(given, gain, motion, point):
                    adopt(target)
                    _record(out[row], point.theta, value)


@compiled
def log_posterior(
    target: Target, prior: Prior, point: Point, given: int, rng: np.random.Generator
) -> float:
    """At the point's angles, up to a constant, with the gradient in its slope. Draws nothing."""
    value, log_prior = _density(target, prior, point, given, False, False, rng)
    return value + log_prior


@kernel
def _density(
    target: Target,
    prior: Prior,
    point: Point,
    given: int,
    reseat: bool,
    propose: bool,
    rng: np.random.Generator,
) -> tuple[float, float]:
    """log p and the angles' log prior; the point gets the gradient of their sum."""
    angle, _, theta, slope = point
    for i in range(len(angle)):
        theta[i] = prior.scale[i] * math.sin(angle[i]) ** 2
    set_parameters(target, theta)
    value, log_prior = log_joint(target, given, reseat, propose, slope, rng), 0.0
    for i in range(len(angle)):
        sine, cosine = math.sin(angle[i]), math.cos(angle[i])
        low, high = 2 * prior.low[i] - 1, 2 * prior.high[i] - 1
        # Past a right angle lies the same posterior mirrored, which the preconditioner misfits.
        inside = 0 < angle[i] < math.pi / 2
        log_prior += low * math.log(sine) + high * math.log(cosine) if inside else -math.inf
        slope[i] = (2 * slope[i] + low) * cosine / sine - high * sine / cosine
    return value, log_prior


@kernel
def _renew_momentum(
    given: int, persistence: float, motion: Motion, point: Point, rng: np.random.Generator
) -> None:
    for i in range(len(point.angle)):
        noise = math.sqrt(1 - persistence**2) * rng.standard_normal()
        point.angle[i] = motion.angle[i]
        point.momentum[i] = persistence * motion.momentum[given, i] + noise
        motion.momentum[given, i] = -point.momentum[i]  # What a rejection leaves.


@kernel
def _leap(given: int, drifts: bool, motion: Motion, point: Point) -> None:
    """A kick and perhaps a drift, sized so that leapfrog rotates a standard Gaussian exactly."""
    root, size = motion.root[given], len(point.angle)
    kick, drift = math.tan(motion.step[given] / 2), math.sin(motion.step[given])
    for j in range(size):
        force = 0.0
        for i in range(size):
            force += point.slope[i] * root[i, j]
        point.momentum[j] += kick * min(max(force, -_LARGEST_FORCE), _LARGEST_FORCE)
        for i in range(size if drifts else 0):
            point.angle[i] += drift * root[i, j] * point.momentum[j]


@kernel
def _accept(given: int, gain: float, motion: Motion, point: Point) -> bool:
    ratio = math.exp(gain) if math.isfinite(gain) else 0.0
    motion.acceptance[given] += min(ratio, 1.0)
    motion.threshold[given] = (motion.threshold[given] + 1 + _DRIFT) % 2 - 1
    if abs(motion.threshold[given]) >= ratio:
        return False
    motion.threshold[given] /= ratio
    for i in range(len(point.angle)):
        motion.angle[i], motion.momentum[given, i] = point.angle[i], point.momentum[i]
    return True


@kernel
def _kinetic(momentum: Floats) -> float:
    energy = 0.0
    for value in momentum:
        energy += value * value / 2
    return energy


@kernel
def _record(row: Floats, theta: Floats, value: float) -> None:
    for i in range(len(theta)):
        row[i] = theta[i]
    row[-1] = value
