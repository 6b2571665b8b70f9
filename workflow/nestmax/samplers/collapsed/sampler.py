"""The default sampler, with every latent amplitude integrated out: its state and its warm-up."""

import numpy as np

from nestmax.arrays import Floats
from nestmax.jit import specialised
from nestmax.process import Model
from nestmax.samplers.collapsed.densities import GIVEN_KNOTS, GIVEN_PARTITION
from nestmax.samplers.collapsed.hamiltonian import Motion, Point, Prior, iterate, log_posterior
from nestmax.samplers.collapsed.target import new_target
from nestmax.samplers.prior import TAU_SHAPES, dispersed_start

# Partitions pin down the alphas of nested nodes, and knots the taus, so each needs the other's
# round. The last round's density is the trace.
ROUNDS = (GIVEN_PARTITION, GIVEN_KNOTS, GIVEN_PARTITION)
PERSISTENCE = 0.98  # More would gain little, and slow down parameters that the data say little of.
ACCEPTANCE = 0.93
STEP_RANGE = (0.05, 0.9)
_LEAST_CURVATURE = 4.0  # That of a uniform prior at its flattest: no conditional is wider.
_LONGEST_CLIMB = 0.1  # radians


class Collapsed:
    TRACE = "log p(z, partition)"
    WARMUP, THIN = 200, 1

    def __init__(self, model: Model, log_z: Floats, tau_max: float, rng: np.random.Generator):
        counts = [len(model.nodes), len(model.variables)]
        prior = Prior(*(np.repeat([1.0, tau], counts) for tau in (tau_max, *TAU_SHAPES)))
        angle = np.arcsin(np.sqrt(dispersed_start(model, tau_max, rng) / prior.scale))
        nested, size = len(model.nodes) > 1, len(angle)
        self._rounds = np.array([given for given in ROUNDS if nested or given != GIVEN_KNOTS])
        densities = self._rounds.max() + 1
        self._motion = Motion(
            angle=angle,
            momentum=rng.normal(size=(densities, size)),
            threshold=rng.uniform(-1, 1, densities),
            step=np.full(densities, 0.8),
            root=np.zeros((densities, size, size)),
            acceptance=np.zeros(densities),
        )
        self._curvature = np.zeros((densities, size, size))
        self._target, self._prior = new_target(model, log_z), prior
        self._point, self._rng = Point(*np.zeros((4, size))), rng
        self._state = self._target, prior, self._motion, self._point, self._rounds
        out = np.empty((1, size + 1))
        self._iterate = specialised(iterate, *self._state, 0.0, 1, out, rng)
        self._log_posterior = specialised(log_posterior, self._target, prior, self._point, 0, rng)
        self.sample(out, 1)  # With no root yet, this only seats the cells.

    def arrays(self) -> dict[str, np.ndarray]:
        _, count, seat = self._target.partitions
        return self._motion._asdict() | {"curvature": self._curvature, "count": count, "seat": seat}

    def warm_up(self, out: Floats, done: int, warmup: int) -> None:
        """For a quarter, climb to the posterior. From halfway, average its curvature."""
        settled, motion = done - warmup // 2, self._motion
        weight = 0.7 if settled < 0 else len(out) / (settled + 2 * len(out))
        for given, curvature in enumerate(self._curvature):
            curvature += (self._measure_curvature(given) - curvature) * (weight if done else 1)
            values, vectors = np.linalg.eigh(curvature)
            motion.root[given] = (vectors / np.sqrt(values)) @ vectors.T
        if done < warmup // 4:
            for row in np.split(out, len(out)):
                self._iterate(*self._state, 0.0, 1, row, self._rng)
                self._climb()
            return
        motion.acceptance[:] = 0
        self.sample(out, 1)
        excess = motion.acceptance / (np.bincount(self._rounds) * len(out)) - ACCEPTANCE
        motion.step[:] = (motion.step * np.exp(2 * weight * excess)).clip(*STEP_RANGE)

    def sample(self, out: Floats, thin: int) -> None:
        self._iterate(*self._state, PERSISTENCE, thin, out, self._rng)

    def evaluate(self, given: int, shift: Floats | float = 0.0) -> tuple[float, Floats]:
        """A log density of the angles, and its gradient, at shifted angles."""
        self._point.angle[:] = self._motion.angle + shift
        value = self._log_posterior(self._target, self._prior, self._point, given, self._rng)
        return value, self._point.slope.copy()

    def _climb(self) -> None:
        """A Newton step. With much data, sampling alone is slow to leave a bad start."""
        value, slope = self.evaluate(GIVEN_PARTITION)
        step = np.linalg.solve(self._curvature[GIVEN_PARTITION], slope).astype(float)
        step *= _LONGEST_CLIMB / max(abs(step).max(), _LONGEST_CLIMB)
        for shift in (step, step / 4):
            if self.evaluate(GIVEN_PARTITION, shift)[0] > value:
                self._motion.angle[:] += shift
                return

    def _measure_curvature(self, given: int) -> Floats:
        """The Hessian, by differences of gradients, made positive."""
        delta = 1e-6
        shifts = delta * np.eye(len(self._motion.angle))
        hessian = (self.evaluate(given)[1] - [self.evaluate(given, s)[1] for s in shifts]) / delta
        values, vectors = np.linalg.eigh(np.nan_to_num(hessian + hessian.T) / 2)
        return (vectors * np.maximum(abs(values), _LEAST_CURVATURE)) @ vectors.T
