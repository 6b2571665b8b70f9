"""An iteration: in every other one a collapsed round, and then rounds given the large storms.

The partitions say far more about tau than the data do, and most of that is in where each cell sits.
With the free cells summed out, a step goes much further.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from nestmax.arrays import Bools, Floats
from nestmax.jit import compiled, inlined, specialised
from nestmax.process import Model
from nestmax.samplers.collapsed import sampler as collapsed
from nestmax.samplers.collapsed.densities import GIVEN_PARTITION
from nestmax.samplers.collapsed.hamiltonian import START, Motion, Tuning, stepper
from nestmax.samplers.collapsed.target import new_target
from nestmax.samplers.dense.density import Dense, find_mix, log_density, move_to, new_dense
from nestmax.samplers.dense.lifting import lift, move_storms, settle
from nestmax.samplers.prior import Prior
from nestmax.samplers.record import Record, info_at, new_record, tally
from nestmax.samplers.transforms import from_angles

TRACE = "log p(z, large storms)"
THIN = 1
FEWEST_SITES = 45
GIVEN_STORMS = 1
ROUNDS = (GIVEN_PARTITION, *[GIVEN_STORMS] * 4)

_hamiltonian_step = stepper(log_density)


class State(NamedTuple):
    whole: collapsed.State  # This lists all rounds, and holds the tuning of both kinds.
    plain: collapsed.State  # These are the same arrays, for the first round alone.
    dense: Dense
    is_due: Bools  # One value: whether the next iteration has the collapsed round.
    plain_round: Callable[..., None]
    storm_rounds: Callable[..., None]


def suits(model: Model) -> bool:
    return len(model.nodes) == 1 and len(model.sites) >= FEWEST_SITES


def init(
    model: Model, log_z: Floats, prior: Prior, start: Floats, rng: np.random.Generator
) -> State:
    target = new_target(model, model.tree.parents, log_z, prior)
    whole = collapsed.new_state(target, ROUNDS, start, rng)
    unmoved = target._replace(proposals=np.zeros_like(target.proposals))
    plain = whole._replace(target=unmoved, rounds=whole.rounds[:1], turns=np.ones_like(whole.turns))
    record, dense = new_record(1, len(start), len(ROUNDS)), new_dense(target)
    plain_round = specialised(collapsed.run, plain, record, 1, rng)
    plain_round(plain, record, 1, rng)
    return State(
        whole,
        plain,
        dense,
        np.ones(1, bool),
        plain_round,
        specialised(_storm_rounds, whole, dense, record, rng),
    )


def run(state: State, record: Record, thin: int, rng: np.random.Generator) -> None:
    """The two kinds of round are compiled apart, so that other networks need only the first."""
    for row in range(len(record.draws)):
        own = Record(*(part[row : row + 1] for part in record))
        for _ in range(thin):
            if state.is_due[0]:
                state.plain_round(state.plain, own, 1, rng)
            state.is_due[0] = not state.is_due[0]
            state.storm_rounds(state.whole, state.dense, own, rng)


@compiled
def _storm_rounds(
    state: collapsed.State, dense: Dense, record: Record, rng: np.random.Generator
) -> None:
    target, lifted, mixture, seats = dense.target, dense.lifted, dense.mixture, dense.seats
    info, given, replicates = info_at(record, 0), GIVEN_STORMS, len(target.log_z)
    motion = Motion(state.angle, state.momentum[given], state.threshold[given])
    tuning = Tuning(state.step_size[given], state.root[given], state.persistence[0])
    dense.angle[0] = math.nan  # The other round has used the field.
    for turn in range(1, len(state.rounds)):
        chance, record.lp[0] = 0.0, math.nan
        if _lift_all(state.angle, dense, rng):
            for n in range(replicates):
                move_storms(n, target, mixture, lifted, rng)
            outcome = _hamiltonian_step(dense, motion, tuning, state.point, rng)
            chance, info.diverged[turn] = outcome.chance, info.diverged[turn] + outcome.diverged
            record.lp[0] = outcome.log_likelihood
            if not outcome.accepted:
                move_to(state.angle, dense)
                find_mix(dense)
            for n in range(replicates):
                settle(n, target, mixture, lifted, seats, rng)
        tally(info, turn, chance, tuning.step_size)
    from_angles(state.angle, target.prior, record.draws[0])


@inlined
def _lift_all(angle: Floats, dense: Dense, rng: np.random.Generator) -> bool:
    is_held = move_to(angle, dense)
    for n in range(len(dense.target.log_z) if is_held else 0):
        is_held &= lift(n, dense.target, dense.mixture, dense.lifted, dense.seats, rng)
    return is_held and find_mix(dense)


def moves(state: State) -> list[str]:
    return collapsed.moves(state.whole, "the large storms")


def arrays(state: State) -> dict[str, np.ndarray]:
    """All of the state that a checkpoint must keep."""
    return collapsed.arrays(state.whole) | {"is_due": state.is_due}


def prober(state: State) -> collapsed.Prober:
    """Each probe lifts the partitions in the same way."""
    plain, angle = collapsed.prober(state.plain), state.whole.angle
    machine_code = specialised(_probe, state.dense, angle, angle, angle, np.random.default_rng(0))

    def probe(given: int, shift: Floats | float) -> tuple[float, Floats]:
        if given == GIVEN_PARTITION:
            return plain(given, shift)
        slope, rng = np.zeros_like(angle), np.random.default_rng(0)
        return machine_code(state.dense, angle, angle + shift, slope, rng), slope

    return probe


@compiled
def _probe(
    dense: Dense, angle: Floats, shifted: Floats, slope: Floats, rng: np.random.Generator
) -> float:
    dense.angle[0] = math.nan
    if not _lift_all(angle, dense, rng):
        return -math.inf
    value, log_prior = log_density(dense, shifted, slope, START, rng)
    return value + log_prior
