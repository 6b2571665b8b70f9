"""A jump between trees that lets the knots follow.

With much data the knots fit the present tree so well that a plain jump to a better one can lose
dozens of nats. Here each replicate crosses a bridge of trees, with a reversible move of its knots k
at each point. The product of the ratios p(z, k | next point) / p(z, k | this point) stands in for
the ratio of the trees' likelihoods, and the jump stays exact (annealed importance sampling).
"""

import math
from typing import NamedTuple

import numpy as np

from nestmax.arrays import Floats, Ints
from nestmax.jit import inlined, pasted
from nestmax.partitions.cell_sums import sum_cells
from nestmax.partitions.pools import gather, new_polynomials
from nestmax.partitions.seating import Replicate
from nestmax.partitions.shares import find_node_shares, find_shares
from nestmax.partitions.stir import stir
from nestmax.partitions.ways import count_ways
from nestmax.samplers.collapsed.target import Target, adopt
from nestmax.samplers.record import Info, tally
from nestmax.samplers.spatial.atlas import find_tree
from nestmax.samplers.spatial.bridge import Bridge, plan_bridge, set_point
from nestmax.samplers.spatial.likelihood import Side, draw_partition, pools_density, set_tree
from nestmax.samplers.spatial.proposals import Aim, draw_position, new_aim, next_goal, point_back
from nestmax.samplers.trees.step import Walker, copy_position
from nestmax.samplers.trees.tree_moves import NO_MOVE, count_clusters

FEWEST_CELLS = 400  # With fewer observed cells, plain jumps do.
START, GOAL, SCORE, LUCK = range(4)  # See `Annealing.report`.
_CELLS_A_POINT = 25  # The log ratio's variance grows with the cells, and falls with the points.
_CLOSE = 15.0  # A jump is close if its log ratio is within so many nats of zero.
_FIRST_LOOK, _PATIENCE = 4, 2.5  # See `_evidence`.


class Annealing(NamedTuple):
    aim: Aim
    density: float  # of a bridge's points
    side: Side  # This holds the bridge's present point.
    counted: Floats  # by node: the alpha for which the side's ways are counted...
    beneath: Ints  # ...and up to how many cells.
    works: Floats  # by replicate: the log of its ratio...
    squares: Floats  # ...and, over the close jumps, the sum of its square times its effort.
    # Of the last iteration: the trees of its jump, which are equal if it tried none; the log of how
    # much better the goal seemed; and 1 if it was accepted, less the chance of that.
    report: Floats


def new_annealing(target: Target) -> Annealing:
    own, work = target.field, target.work
    field = own._replace(parents=own.parents.copy(), alpha=own.alpha.copy())
    return Annealing(
        aim=new_aim(len(field.peak), len(target.log_z)),
        density=float(target.observed.sum() / _CELLS_A_POINT),
        side=Side(field, work.shares, new_polynomials(field, work.pools.most_items)),
        counted=np.zeros_like(field.alpha),
        beneath=np.zeros_like(field.parents),
        works=np.zeros(len(target.log_z)),
        squares=np.zeros(len(target.log_z)),
        report=np.zeros(4),
    )


@pasted
def annealed_jump(
    walker: Walker, target: Target, annealing: Annealing, info: Info, rng: np.random.Generator
) -> None:
    """The target's field must be set. On success it has the new tree, with partitions to match."""
    now, new, aim, report = walker.now, walker.new, annealing.aim, annealing.report
    start = find_tree(now.labels, aim.atlas)
    goal = next_goal(start, aim)
    report[START], report[GOAL], report[SCORE], report[LUCK] = start, goal, NO_MOVE, 0.0
    if goal == start:
        return
    log_ratio = draw_position(start, goal, now, new, aim, rng)
    if log_ratio > NO_MOVE:
        field = annealing.side.field
        log_ratio += set_tree(field, new.labels, new.alpha, count_clusters(new.labels))
        log_ratio -= set_tree(field, now.labels, now.alpha, count_clusters(now.labels))
    if not log_ratio > NO_MOVE:
        return
    sum_cells(target.log_z, target.field, annealing.side.shares.sums)
    log_odds = log_ratio + math.log(aim.chance[goal, start] / aim.chance[start, goal])
    work, used, look, accepted = 0.0, 0.0, _FIRST_LOOK, True
    replicates = len(target.log_z)
    first = int(rng.random() * replicates)  # Otherwise the same few months would judge every jump.
    for done in range(1, replicates + 1):
        n, is_last = (first + done) % replicates, done == replicates
        density = annealing.density * aim.effort[n] / aim.heat[0]
        bridge = plan_bridge(start, goal, now, new, aim.atlas, density)
        annealing.works[n] = _cross(n, bridge, walker, target, annealing, rng)
        work += annealing.works[n]
        if is_last or done == look:
            due = log_odds + work if is_last else _evidence(work, look)
            chance = math.exp(min(due - used, 0.0) / aim.heat[0]) if math.isfinite(work) else 0.0
            accepted = rng.random() < chance
            report[SCORE] = log_ratio + work * math.sqrt(replicates / done)
            report[LUCK] = (accepted - chance) * is_last
            if not accepted:
                break
            used, look = due, 2 * look
    tally(info, len(info.proposed) - 1, accepted, math.nan)
    for n in range(replicates if is_last and abs(work) < _CLOSE else 0):
        annealing.squares[n] += annealing.works[n] ** 2 * aim.effort[n]
    if accepted:
        copy_position(now, new)
        set_tree(target.field, now.labels, now.alpha, count_clusters(now.labels))
        point_back(start, goal, aim, rng)
        adopt(target)


@inlined
def _evidence(work: float, replicates: int) -> float:
    """The part of the work so far that is beyond chance.

    Many jumps are hopeless, so the acceptance is split into stages, after 4, 8, 16, ... replicates.
    Any split is exact whose stages change sign when the jump is reversed.
    """
    return math.copysign(max(abs(work) - _PATIENCE * math.sqrt(replicates), 0.0), work)


@pasted
def _cross(
    n: int,
    bridge: Bridge,
    walker: Walker,
    target: Target,
    annealing: Annealing,
    rng: np.random.Generator,
) -> float:
    """The log of replicate n's ratio. Leaves its partition for the new tree in the proposal."""
    side, pools, log_z = annealing.side, target.work.pools, target.log_z[n]
    field, shares, _ = side
    work, count, partitions = 0.0, 0, target.partitions
    last = bridge.merging + bridge.splitting + 1
    find_shares(n, log_z, field, shares)
    for point in range(last + 1):
        set_point(point, bridge, walker.now, walker.new, field)
        _recount_ways(annealing)
        find_node_shares(field, shares)
        if point > 0:
            partitions = target.proposal
            work += draw_partition(n, side, pools, count, target.work.dealing, partitions, rng)
            if point == last or not math.isfinite(work):
                break
            replicate = Replicate(n, log_z, field, partitions, shares)
            stir(replicate, target.work.tables, bridge.union, rng)
        count = gather(n, field, partitions, pools)
        for pool in range(count):
            if pools.crowded[pool]:
                return -math.inf
        work -= pools_density(side, pools, count)
    return work if math.isfinite(work) else -math.inf


@inlined
def _recount_ways(annealing: Annealing) -> None:
    """As `prepare_ways`, but only for the nodes that have changed, and the cells beneath them."""
    field, _, polynomials = annealing.side
    leaves, highest = len(field.peak), polynomials.terms.shape[1] - 1
    for node in range(len(field.parents)):
        beneath, alpha = 0, field.alpha[node]
        for child in range(node):
            beneath += annealing.beneath[child] * (field.parents[child] == node)
        beneath = field.sites if node < leaves else min(beneath, highest)
        if alpha != annealing.counted[node] or beneath != annealing.beneath[node]:
            count_ways(polynomials.ways[node], alpha, beneath, node < leaves)
            annealing.counted[node], annealing.beneath[node] = alpha, beneath
