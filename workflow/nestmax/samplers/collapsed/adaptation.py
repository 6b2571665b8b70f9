"""The collapsed sampler's warm-up, which finds the posterior and tunes each density's step."""

from collections.abc import Callable
from functools import partial

import numpy as np

from nestmax.arrays import Floats
from nestmax.samplers.collapsed.densities import GIVEN_PARTITION
from nestmax.samplers.collapsed.sampler import PERSISTENCE, State, prober
from nestmax.samplers.record import Advance, Record, joined

WARMUP = 200
ACCEPTANCE = 0.93
STEP_RANGE = (0.05, 0.9)
_LEAST_CURVATURE = 4.0  # A uniform prior has this at its flattest, and no conditional is wider.
_LONGEST_CLIMB = 0.1  # This is in radians.

# A shift of the angles -> a log density there, and its gradient.
Probe = Callable[[Floats | float], tuple[float, Floats]]


class Adaptation:
    def __init__(self, state: State, advance: Advance) -> None:
        self._state, self._advance, probe = state, advance, prober(state)
        self._probes = [partial(probe, given) for given in range(len(state.root))]
        self._curvature = np.zeros_like(state.root)

    def arrays(self) -> dict[str, np.ndarray]:
        """What a checkpoint must keep."""
        return {"curvature": self._curvature}

    def window(self, length: int, done: int, warmup: int) -> Record:
        """The next iterations of the warm-up, of which `done` are over.

        Its first quarter climbs to the posterior. From halfway, each window weighs less, so that
        the curvatures and the step sizes settle on averages.
        """
        settled = done - warmup // 2
        weight = 0.7 if settled < 0 else length / (settled + 2 * length)
        self._tune_roots(weight if done else 1)
        if done < warmup // 4:
            return self._climb(length)
        record = self._advance(length, 1)
        self._tune_step_sizes(record, weight)
        return record

    def _tune_roots(self, weight: float) -> None:
        for given, curvature in enumerate(self._curvature):
            curvature += (measure_curvature(self._probes[given]) - curvature) * weight
            values, vectors = np.linalg.eigh(curvature)
            self._state.root[given] = (vectors / np.sqrt(values)) @ vectors.T

    def _climb(self, length: int) -> Record:
        """With much data sampling alone is slow to leave a bad start, so Newton steps help it."""
        probe, curvature = self._probes[GIVEN_PARTITION], self._curvature[GIVEN_PARTITION]
        records = []
        self._state.persistence[0] = 0
        for _ in range(length):
            records.append(self._advance(1, 1))
            self._state.angle[:] += newton_step(probe, curvature)
        self._state.persistence[0] = PERSISTENCE
        return joined(records)

    def _tune_step_sizes(self, record: Record, weight: float) -> None:
        given, step_size = np.tile(self._state.rounds, len(record.draws)), self._state.step_size
        acceptance = np.bincount(given, record.accepted.ravel()) / np.bincount(given)
        step_size[:] = (step_size * np.exp(2 * weight * (acceptance - ACCEPTANCE))).clip(
            *STEP_RANGE
        )


def measure_curvature(probe: Probe) -> Floats:
    """Minus the Hessian, by differences of gradients, made positive."""
    delta, slope = 1e-6, probe(0.0)[1]
    hessian = (slope - [probe(shift)[1] for shift in delta * np.eye(len(slope))]) / delta
    values, vectors = np.linalg.eigh(np.nan_to_num(hessian + hessian.T) / 2)
    return (vectors * np.maximum(abs(values), _LEAST_CURVATURE)) @ vectors.T


def newton_step(probe: Probe, curvature: Floats) -> Floats | float:
    """A shift of bounded length that raises the density, or else none."""
    value, slope = probe(0.0)
    step = np.linalg.solve(curvature, slope).astype(float)
    step *= _LONGEST_CLIMB / max(abs(step).max(), _LONGEST_CLIMB)
    return next((shift for shift in (step, step / 4) if probe(shift)[0] > value), 0.0)
