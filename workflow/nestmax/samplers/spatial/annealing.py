"""A jump between trees that lets the knots follow.

With much data the knots fit the present tree so well that a plain jump to a better one can lose
dozens of nats. Here each replicate's knots k pass through the mixtures

    (1 - b) p(z, k | old tree) + b p(z, k | new tree),    b rising from 0 to 1,

with a reversible move at each. The product of the ratios from one mixture to the next stands in for
the ratio of the trees' likelihoods, and the jump stays exact (annealed importance sampling).
"""

import math
from typing import NamedTuple

import numpy as np

from nestmax.arrays import Floats
from nestmax.jit import inlined, pasted
from nestmax.partitions.pools import gather, new_polynomials, prepare_ways
from nestmax.partitions.seating import Replicate
from nestmax.partitions.shares import find_shares, new_shares
from nestmax.partitions.stir import stir
from nestmax.samplers.collapsed.target import Target, adopt
from nestmax.samplers.record import Info, tally
from nestmax.samplers.spatial.likelihood import Side, draw_partition, pools_density, set_tree
from nestmax.samplers.trees.step import Walker, copy_position
from nestmax.samplers.trees.tree_moves import NO_MOVE, count_clusters, jump, redraw_lone_alphas

# There is a step for every 100 observed cells, up to 32. Data that get under 4 need no annealing.
_CELLS_A_STEP, _FEWEST_STEPS, _MOST_STEPS = 100, 4, 32
_FIRST_LOOK, _PATIENCE = 4, 2.5  # See `_evidence`.


class Annealing(NamedTuple):
    sides: tuple[Side, Side]  # The old tree's, which is the target's own, and the new tree's.
    shares_of_new: Floats  # b, from 0 to 1; empty for no annealing


def new_annealing(target: Target, own: Side) -> Annealing:
    field = own.field._replace(parents=own.field.parents.copy(), alpha=own.field.alpha.copy())
    shares = new_shares(field, int(np.ptp(target.partitions.first)))
    other = Side(field, shares, new_polynomials(field, target.work.pools.most_items))
    steps = min(int(target.observed.sum()) // _CELLS_A_STEP, _MOST_STEPS)
    angles = np.linspace(0, np.pi / 2, steps + 2 if steps >= _FEWEST_STEPS else 0)
    return Annealing((own, other), np.sin(angles) ** 2)


@pasted
def annealed_jump(
    walker: Walker, target: Target, annealing: Annealing, info: Info, rng: np.random.Generator
) -> None:
    """The target's field must be set. On success it has the new tree, with partitions to match."""
    now, new, (old_side, new_side) = walker.now, walker.new, annealing.sides
    redraw_lone_alphas(now, rng)
    copy_position(new, now)
    log_ratio = jump(new, rng).log_ratio
    log_ratio += set_tree(new_side.field, new.labels, new.alpha, count_clusters(new.labels))
    log_ratio -= set_tree(old_side.field, now.labels, now.alpha, count_clusters(now.labels))
    if not log_ratio > NO_MOVE:
        return
    for side in annealing.sides:
        prepare_ways(side.field, side.polynomials)
    work, used, look, accepted = 0.0, 0.0, _FIRST_LOOK, True
    replicates = len(target.log_z)
    first = int(rng.random() * replicates)  # Otherwise the same few months would judge every jump.
    for done in range(1, replicates + 1):
        work += _anneal((first + done) % replicates, target, annealing, rng)
        is_last = done == replicates
        if is_last or done == look:
            due = log_ratio + work if is_last else _evidence(work, look)
            accepted = math.isfinite(work) and math.log(rng.random()) < due - used
            if not accepted:
                break
            used, look = due, 2 * look
    tally(info, len(info.proposed) - 1, accepted, math.nan)
    if accepted:
        copy_position(now, new)
        set_tree(old_side.field, now.labels, now.alpha, count_clusters(now.labels))
        adopt(target)


@inlined
def _evidence(work: float, replicates: int) -> float:
    """The part of the work so far that is beyond chance.

    Most jumps are hopeless, so the acceptance is split into stages, after 4, 8, 16, ... replicates.
    Any split is exact whose stages change sign when the jump is reversed.
    """
    return math.copysign(max(abs(work) - _PATIENCE * math.sqrt(replicates), 0.0), work)


@pasted
def _anneal(n: int, target: Target, annealing: Annealing, rng: np.random.Generator) -> float:
    """The log of replicate n's ratio. Leaves its partition for the new tree in the proposal."""
    sides, b = annealing
    pools, proposal, log_z = target.work.pools, target.proposal, target.log_z[n]
    for side in sides:
        find_shares(log_z, side.field, side.shares)
    work, side, partitions = 0.0, sides[0], target.partitions
    for step in range(1, len(b)):
        count, gain = gather(n, side.field, partitions, pools), 0.0
        for pool in range(count):
            if pools.crowded[pool]:
                return -math.inf
        for number in range(2):
            gain = pools_density(sides[number], pools, count) - gain
        odds = math.exp(gain)
        mixture = 1 - b[step] + b[step] * odds
        work += math.log(mixture / (1 - b[step - 1] + b[step - 1] * odds))
        if not math.isfinite(work):
            return -math.inf
        side, partitions = sides[int(rng.random() * mixture < b[step] * odds)], proposal
        draw_partition(n, side, pools, count, target.work.dealing, proposal, rng)
        if step < len(b) - 1:
            stir(Replicate(n, log_z, side.field, proposal, side.shares), target.work.tables, rng)
    return work
