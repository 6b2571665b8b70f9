"""TM-MCMC's iteration: some jumps between trees, then a random walk on each alpha.

It has no adaptation, as the walks draw the size of their steps at random.
"""

import math
from typing import NamedTuple

import numpy as np

from nestmax.arrays import Floats, Ints
from nestmax.jit import compiled, inlined, pasted
from nestmax.samplers.record import Info, Record, info_at, tally
from nestmax.samplers.trees.nested_logistic import Months, log_likelihood, new_months
from nestmax.samplers.trees.tree_moves import (
    MOVES,
    NO_MOVE,
    Position,
    cluster_size,
    count_clusters,
    jump,
    redraw_lone_alphas,
    walk_alpha,
    walk_root_alone,
)

TRACE = "log p(z | tree, alpha)"
JUMPS = 12  # So many are proposed in each iteration.


class State(NamedTuple):
    now: Position
    lp: Floats  # This one number is the log-likelihood there.
    new: Position
    months: Months


def init(log_z: Floats, rng: np.random.Generator) -> State:
    """For log z as replicate x variable. Each variable starts in a cluster of its own."""
    variables = log_z.shape[1]
    now = Position(np.arange(variables), rng.uniform(0.2, 0.95, variables + 1))
    new = Position(now.labels.copy(), now.alpha.copy())
    return State(now, np.array([-np.inf]), new, new_months(log_z))


@pasted
def step(state: State, info: Info, rng: np.random.Generator) -> float:
    """The jumps, a walk on each cluster's alpha and on the root's, and two on the root's alone."""
    now, new, root = state.now, state.new, len(state.now.labels)
    # One call of the likelihood for all kinds of move keeps the compiled code small.
    for turn in range(JUMPS + root + 3):
        redraw_lone_alphas(now, rng)
        _copy(new, now)
        node = turn - JUMPS
        if node < 0:
            proposal = jump(new, rng)
        elif node > root:
            proposal = walk_root_alone(new, rng)
        elif node == root or cluster_size(new.labels, node) > 1:
            proposal = walk_alpha(new, node, rng)
        else:
            continue
        accepted = proposal.log_ratio > NO_MOVE and _accept(proposal.log_ratio, state, rng)
        tally(info, proposal.move, accepted, proposal.step_size)
    return state.lp[0]


@compiled
def run(state: State, record: Record, thin: int, rng: np.random.Generator) -> None:
    """A draw is the labels followed by the alphas."""
    labels, alpha = state.now
    for row in range(len(record.draws)):
        for _ in range(thin):
            record.lp[row] = step(state, info_at(record, row), rng)
        for k, label in enumerate(labels):
            record.draws[row, k] = label
        for k, value in enumerate(alpha):
            record.draws[row, len(labels) + k] = value


def moves(state: State) -> list[str]:
    return list(MOVES)


def labels_and_alphas(draws: Floats) -> tuple[Ints, Floats]:
    variables = draws.shape[1] // 2
    return draws[:, :variables].astype(np.int64), draws[:, variables:]


@inlined
def _accept(log_ratio: float, state: State, rng: np.random.Generator) -> bool:
    labels, alpha = state.new
    proposed = log_likelihood(state.months, labels, alpha, count_clusters(labels))
    accepted = math.log(rng.random()) < proposed - state.lp[0] + log_ratio
    if accepted:
        _copy(state.now, state.new)
        state.lp[0] = proposed
    return accepted


@inlined
def _copy(target: Position, source: Position) -> None:
    for k in range(len(target.labels)):
        target.labels[k] = source.labels[k]
    for k in range(len(target.alpha)):
        target.alpha[k] = source.alpha[k]
