"""The latent amplitudes given a nested partition and its knots.

With S_v = exp(h_v) and room as in options, from the root down

    A_v = X + Gamma(room_v, rate S_v),    E exp(-tX) = exp(-A_parent ((S_v + t)^alpha - S_v^alpha)).
"""

import math

import numpy as np

from nestmax.arrays import Floats
from nestmax.jit import inlined
from nestmax.model.stable import log_kanter
from nestmax.partitions.field import Field

_log_kanter = inlined(log_kanter)


@inlined
def draw_amplitudes(
    lowest: int, field: Field, h: Floats, room: Floats, logs: Floats, rng: np.random.Generator
) -> None:
    """Fill one replicate's `logs`, as node x knot, from the root down to the node `lowest`."""
    for node in range(len(field.parents) - 1, lowest - 1, -1):
        parent = field.parents[node]
        for knot in range(logs.shape[1]):
            above = logs[parent, knot] if parent >= 0 else 0.0
            drawn = log_tilted_stable(field.alpha[node], above, h[node, knot], rng)
            shape = room[node, knot]
            if shape > 0:
                # Gamma(k) = Gamma(k + 1) U^(1/k), which does not underflow for small k.
                gamma = math.log(rng.standard_gamma(shape + 1)) - rng.standard_exponential() / shape
                drawn = np.logaddexp(drawn, gamma - h[node, knot])
            logs[node, knot] = drawn


@inlined
def log_tilted_stable(
    alpha: float, log_mass: float, log_tilt: float, rng: np.random.Generator
) -> float:
    """log X, where E exp(-tX) = exp(-mass ((tilt + t)^alpha - tilt^alpha)).

    Plain rejection accepts with probability exp(-mass tilt^alpha). So X is drawn as a sum of
    pieces, each with so little of the mass that it is accepted with probability 1/e or more.
    """
    if alpha == 1:
        return log_mass
    log_rate = log_mass + alpha * log_tilt
    pieces = int(math.exp(log_rate)) + 1 if log_rate > 0 else 1
    scale, whole, taken = (log_mass - math.log(pieces)) / alpha, 0.0, 0
    while taken < pieces:
        piece = scale + _log_kanter(alpha, 1 - rng.random(), rng.standard_exponential())
        if not math.exp(piece + log_tilt) > rng.standard_exponential():
            whole, taken = np.logaddexp(whole, piece) if taken else piece, taken + 1
    return whole
