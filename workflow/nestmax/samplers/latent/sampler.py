"""The paper's sampler: one-at-a-time Metropolis-Hastings on the hierarchical form.

Each replicate, node and knot has a stable variable X with an auxiliary uniform U. With
k = alpha / (1 - alpha), Kanter's representation gives (log X, U) the density k e exp(-e), where

    e = c(U) X^-k,
    c(u) = (sin(alpha pi u) / sin(pi u))^(1 + k) sin((1 - alpha) pi u) / sin(alpha pi u).

A leaf's amplitude A is the product of X_v^(a_v / a_leaf) along its path. Given those, a cell's
t = sum_l A_l (w_l / z)^(1/a) is standard exponential, and its density is t exp(-t) / (a z).
"""

import math
from typing import NamedTuple

import numpy as np

from nestmax.arrays import Bools, Floats
from nestmax.jit import compiled, kernel
from nestmax.partitions.simd.lane_math import LOG_ZERO, copy_row, exp, largest, log, total
from nestmax.partitions.simd.lanes import LANES, load, maximum, minimum, padded, spread, store
from nestmax.process import Model
from nestmax.samplers.prior import TAU_SHAPES, dispersed_start

_ACCEPTANCE = 0.44  # The best rate for a random walk in one dimension.


class State(NamedTuple):
    theta: Floats
    log_x: Floats  # replicate x node x knot, as are the next three
    u: Floats
    x_step: Floats
    u_step: Floats
    theta_step: Floats


class Leaves(NamedTuple):
    """What follows from the state. Sites run along the last axis, padded to whole lanes."""

    a: Floats
    log_power: Floats  # leaf x knot x site: log w^(1/a)
    log_amplitude: Floats  # replicate x leaf x knot
    t: Floats  # replicate x leaf x site
    value: Floats  # replicate x leaf: the log-likelihood


class Data(NamedTuple):
    log_z: Floats  # replicate x leaf x site; 0 where missing
    seen: Floats
    distances: Floats  # knot x site
    above: Bools  # node x node: the first is on the second's path
    tau_max: float


class Latent:
    TRACE = "log p(z | amplitudes)"
    WARMUP, THIN = 5000, 20

    def __init__(self, model: Model, log_z: Floats, tau_max: float, rng: np.random.Generator):
        replicates, variables, sites = log_z.shape
        nodes, knots, width = len(model.nodes), len(model.knots), padded(sites)
        seen, cells = np.zeros((2, replicates, variables, width))
        seen[..., :sites], cells[..., :sites] = np.isfinite(log_z), np.nan_to_num(log_z, posinf=0)
        distances = np.ascontiguousarray(model.distances[np.arange(width) % sites].T)
        above = np.array([[v in model.tree.path(w) for w in range(nodes)] for v in range(nodes)])
        theta, shape = dispersed_start(model, tau_max, rng), (replicates, nodes, knots)
        u, x_step, u_step = (np.full(shape, start) for start in (0.5, 3.0, 3.0))
        self.state = State(theta, np.zeros(shape), u, x_step, u_step, np.full(len(theta), 0.1))
        self._data = Data(cells, seen, distances, above, tau_max)
        self._leaves = [
            Leaves(
                np.zeros(nodes),
                np.zeros((variables, knots, width)),
                np.zeros((replicates, variables, knots)),
                np.zeros_like(cells),
                np.zeros((replicates, variables)),
            )
            for _ in ("current", "proposed")
        ]
        self._log_c = np.zeros((2, *shape))
        self._rng = rng

    def arrays(self) -> dict[str, np.ndarray]:
        return self.state._asdict()

    def warm_up(self, out: Floats, done: int, warmup: int) -> None:
        self._run(out, 1, (1 + done / 50) ** -0.6 / 2)

    def sample(self, out: Floats, thin: int) -> None:
        self._run(out, thin, 0.0)

    def _run(self, out: Floats, thin: int, gain: float) -> None:
        now, new = self._leaves
        _run(self.state, self._data, now, new, self._log_c, out, thin, gain, self._rng)


@compiled
def _run(
    state: State,
    data: Data,
    now: Leaves,
    new: Leaves,
    log_c: Floats,
    out: Floats,
    thin: int,
    gain: float,
    rng: np.random.Generator,
) -> None:
    replicates, nodes, knots = state.log_x.shape
    for row in range(len(out)):
        # Each draw starts from the state alone, so that a resumed chain repeats it exactly.
        for node in range(nodes):
            _stable_prior(state, node, log_c[0], False)
        for leaf in range(len(now.log_power)):
            _evaluate(leaf, state, data, now)
        for _ in range(thin):
            for n in range(replicates):
                for node in range(nodes):
                    for knot in range(knots):
                        _move_amplitude(n, node, knot, state, data, now, new, log_c[0], gain, rng)
            for index in range(len(state.theta)):
                _move_parameter(index, state, data, now, new, log_c, gain, rng)
        for index in range(len(state.theta)):
            out[row, index] = state.theta[index]
        out[row, -1] = now.value.sum()


@kernel
def _log_c(alpha: float, u: float) -> float:
    low, high = math.sin(alpha * math.pi * u), math.sin((1 - alpha) * math.pi * u)
    return math.log(low / math.sin(math.pi * u)) / (1 - alpha) + math.log(high / low)


@kernel
def _kanter(log_c: float, log_x: float, alpha: float) -> float:
    log_e = log_c - alpha / (1 - alpha) * log_x
    return log_e - math.exp(log_e)


@kernel
def _stable_prior(state: State, node: int, log_c: Floats, known: bool) -> float:
    """The log density of all of a node's pairs. Fills in log_c, unless that is known."""
    alpha, (replicates, _, knots) = state.theta[node], state.log_x.shape
    value = replicates * knots * math.log(alpha / (1 - alpha))
    for n in range(replicates):
        for knot in range(knots):
            if not known:
                log_c[n, node, knot] = _log_c(alpha, state.u[n, node, knot])
            value += _kanter(log_c[n, node, knot], state.log_x[n, node, knot], alpha)
    return value


@kernel
def _accept(
    log_ratio: float, steps: Floats, index: int, gain: float, rng: np.random.Generator
) -> bool:
    accepted = log_ratio >= 0 or rng.standard_exponential() > -log_ratio
    if gain:
        steps[index] = min(steps[index] * math.exp(gain * (accepted - _ACCEPTANCE)), 500.0)
    return accepted


@kernel
def _move_amplitude(
    n: int,
    node: int,
    knot: int,
    state: State,
    data: Data,
    now: Leaves,
    new: Leaves,
    log_c: Floats,
    gain: float,
    rng: np.random.Generator,
) -> None:
    alpha, log_x, leaves = state.theta[node], state.log_x[n, node, knot], len(now.log_power)
    prior = _kanter(log_c[n, node, knot], log_x, alpha)
    # Both conditionals narrow with 1 - alpha, and U's also near 1: hence its logit.
    old, width = state.u[n, node, knot], 1 - alpha
    odds = old / (1 - old) * math.exp(width * state.u_step[n, node, knot] * rng.standard_normal())
    u = odds / (1 + odds)
    proposed_c = _log_c(alpha, u) if 0 < u < 1 else -math.inf
    proposed = _kanter(proposed_c, log_x, alpha)
    jacobian = math.log(u * (1 - u) / (old * (1 - old)))
    if _accept(proposed - prior + jacobian, state.u_step[n, node], knot, gain, rng):
        state.u[n, node, knot], log_c[n, node, knot], prior = u, proposed_c, proposed
    step = width * state.x_step[n, node, knot] * rng.standard_normal()
    log_ratio = _kanter(log_c[n, node, knot], log_x + step, alpha) - prior
    for leaf in range(leaves):
        if data.above[node, leaf]:
            _shift(n, leaf, knot, step * now.a[node] / now.a[leaf], data, now, new)
            log_ratio += new.value[n, leaf] - now.value[n, leaf]
    if _accept(log_ratio, state.x_step[n, node], knot, gain, rng):
        state.log_x[n, node, knot] += step
        for leaf in range(leaves):
            if data.above[node, leaf]:
                now.log_amplitude[n, leaf, knot] += step * now.a[node] / now.a[leaf]
                now.value[n, leaf] = new.value[n, leaf]
                copy_row(now.t[n], leaf, new.t[n], leaf)


@kernel
def _shift(n: int, leaf: int, knot: int, step: float, data: Data, now: Leaves, new: Leaves) -> None:
    """Put into `new` the t and the value that follow if one log amplitude takes a step."""
    old, inverse = now.log_amplitude[n, leaf, knot], 1 / now.a[leaf]
    # The term changes by its larger value times this.
    factor = math.copysign(math.expm1(-abs(step)), step)
    loss = spread(LOG_ZERO)
    for site in range(0, now.t.shape[2], LANES):
        x = load(now.log_power[leaf], knot, site) - load(data.log_z[n], leaf, site) * inverse
        before = load(now.t[n], leaf, site)
        after = before + factor * exp(x + (old + max(step, 0.0)))
        store(new.t[n], leaf, site, after)
        loss = maximum(loss, (1e-4 * before - after) * load(data.seen[n], leaf, site))
    if largest(loss) > 0:  # Cancellation cost too many digits.
        now.log_amplitude[n, leaf, knot] = old + step
        _sum_knots(n, leaf, data, now, new.t[n])
        now.log_amplitude[n, leaf, knot] = old
    new.value[n, leaf] = _value(n, leaf, data, now.a[leaf], new.t[n])


@kernel
def _sum_knots(n: int, leaf: int, data: Data, leaves: Leaves, t: Floats) -> None:
    for site in range(0, t.shape[1], LANES):
        shift, sums = load(data.log_z[n], leaf, site) / leaves.a[leaf], spread(0.0)
        for knot in range(len(data.distances)):
            x = load(leaves.log_power[leaf], knot, site) - shift
            sums += exp(x + leaves.log_amplitude[n, leaf, knot])
        store(t, leaf, site, sums)


@kernel
def _value(n: int, leaf: int, data: Data, a: float, t: Floats) -> float:
    value, log_a = spread(0.0), math.log(a)
    for site in range(0, t.shape[1], LANES):
        cells = minimum(1e300, maximum(1e-300, load(t, leaf, site)))
        density = log(cells) - cells - load(data.log_z[n], leaf, site) - log_a
        value += density * load(data.seen[n], leaf, site)
    return total(value)


@kernel
def _evaluate(leaf: int, state: State, data: Data, leaves: Leaves) -> None:
    """Everything about one leaf, from the state."""
    replicates, nodes, knots = state.log_x.shape
    for node in range(nodes):
        leaves.a[node] = 1.0
        for other in range(nodes):
            leaves.a[node] *= state.theta[other] if data.above[other, node] else 1.0
    rate, inverse = -0.5 / state.theta[nodes + leaf] ** 2, 1 / leaves.a[leaf]
    for site in range(0, data.distances.shape[1], LANES):
        sums = spread(0.0)
        for knot in range(knots):
            sums += exp(rate * load(data.distances, knot, site))
        for knot in range(knots):
            log_w = rate * load(data.distances, knot, site) - log(sums)
            store(leaves.log_power[leaf], knot, site, log_w * inverse)
    for n in range(replicates):
        for knot in range(knots):
            amplitude = 0.0
            for node in range(nodes):
                if data.above[node, leaf]:
                    amplitude += state.log_x[n, node, knot] * leaves.a[node] * inverse
            leaves.log_amplitude[n, leaf, knot] = amplitude
        _sum_knots(n, leaf, data, leaves, leaves.t[n])
        leaves.value[n, leaf] = _value(n, leaf, data, leaves.a[leaf], leaves.t[n])


@kernel
def _rescale(state: State, node: int, factor: float) -> float:
    """Multiply a node's log X. Returns the log Jacobian."""
    replicates, _, knots = state.log_x.shape
    for n in range(replicates):
        for knot in range(knots):
            state.log_x[n, node, knot] *= factor
    return replicates * knots * math.log(factor)


@kernel
def _move_parameter(
    index: int,
    state: State,
    data: Data,
    now: Leaves,
    new: Leaves,
    log_c: Floats,
    gain: float,
    rng: np.random.Generator,
) -> None:
    """A random walk on the logit of an alpha, or of tau / tau_max.

    An alpha moves with each X^a held fixed, as that is what the data see. Holding X itself would
    leave it a far shorter step.
    """
    replicates, nodes, knots = state.log_x.shape
    is_alpha = index < nodes
    node, scale = (index, 1.0) if is_alpha else (index - nodes, data.tau_max)
    low, high = (1.0, 1.0) if is_alpha else TAU_SHAPES
    old = state.theta[index]
    before = old / scale
    odds = before / (1 - before) * math.exp(state.theta_step[index] * rng.standard_normal())
    after = odds / (1 + odds)
    log_ratio = low * math.log(after / before) + high * math.log((1 - after) / (1 - before))
    for other in range(nodes if is_alpha else 0):
        if data.above[node, other]:
            log_ratio -= _stable_prior(state, other, log_c[0], True)
    state.theta[index] = after * scale
    for other in range(nodes if is_alpha else 0):
        if data.above[node, other]:
            log_ratio += _rescale(state, other, before / after)
            log_ratio += _stable_prior(state, other, log_c[int(other == node)], other != node)
    for leaf in range(len(now.log_power)):
        if data.above[node, leaf]:
            _evaluate(leaf, state, data, new)
            log_ratio += new.value[:, leaf].sum() - now.value[:, leaf].sum()
    if not _accept(log_ratio, state.theta_step, index, gain, rng):
        state.theta[index] = old
        for other in range(nodes if is_alpha else 0):
            if data.above[node, other]:
                _rescale(state, other, after / before)
        return
    for other in range(nodes):
        now.a[other] = new.a[other]
    for leaf in range(len(now.log_power)):
        if data.above[node, leaf]:
            for knot in range(knots):
                copy_row(now.log_power[leaf], knot, new.log_power[leaf], knot)
            for n in range(replicates):
                now.value[n, leaf] = new.value[n, leaf]
                copy_row(now.t[n], leaf, new.t[n], leaf)
                for knot in range(knots):
                    now.log_amplitude[n, leaf, knot] = new.log_amplitude[n, leaf, knot]
    for n in range(replicates if is_alpha else 0):
        for knot in range(knots):
            log_c[0, n, node, knot] = log_c[1, n, node, knot]
