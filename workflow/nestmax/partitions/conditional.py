"""The latent amplitudes given some cells, from which any other cell can be drawn.

Given the nested partition and its knots, and with S_v = exp(h_v), from the root down

    A_v = X + Gamma(room_v, rate S_v),    E exp(-tX) = exp(-A_parent ((S_v + t)^alpha - S_v^alpha)).
"""

from collections.abc import Sequence

import numpy as np

from nestmax.arrays import Floats
from nestmax.errors import NestmaxError
from nestmax.jit import compiled
from nestmax.model.simulation import log_amplitudes
from nestmax.model.stable import log_tilted_stable
from nestmax.partitions.cell_sums import sum_cells
from nestmax.partitions.field import Field, new_field
from nestmax.partitions.seating import Partitions, Replicate, new_partitions
from nestmax.partitions.shares import Shares, find_shares
from nestmax.partitions.sweep import move_storms, sweep
from nestmax.partitions.tables import Tables, new_tables, unpack

# Each draw runs a chain of its own on the partition, which forgets its start in a few sweeps.
SWEEPS = 25
# The work grows with V, which is at least 1/z. A smaller z has probability exp(-10,000).
SMALLEST_Z = 1e-4


def conditional_amplitudes(
    log_z: Floats, log_w: Floats, alpha: Floats, parents: Sequence[int], rng: np.random.Generator
) -> Floats:
    """Log amplitudes as node x replicate x knot: one draw for each replicate of log_z."""
    replicates, knots = len(log_z), log_w.shape[2]
    if log_z.size == 0:
        return log_amplitudes(alpha, parents, (replicates, knots), rng)
    if log_z.min() < np.log(SMALLEST_Z):
        raise NestmaxError(
            f"A given cell is {np.exp(log_z.min()):.3g}, but no unit Frechet value is below "
            f"{SMALLEST_Z}. Transform the margins first."
        )
    field = new_field(log_w, alpha, parents)
    h, room = np.empty((2, len(parents), replicates, knots))
    cells = np.ascontiguousarray(log_z.reshape(replicates, -1))
    partitions, shares = new_partitions(field, replicates)
    _draw_partitions(cells, field, partitions, shares, new_tables(field, partitions), h, room, rng)
    amplitudes = np.zeros((len(parents) + 1, replicates, knots))
    # The root's parent is -1, so it finds A = 1 in the spare last row.
    for node in reversed(range(len(parents))):
        tilted = log_tilted_stable(alpha[node], amplitudes[parents[node]], h[node], rng)
        amplitudes[node] = np.logaddexp(tilted, _log_gamma(room[node], rng) - h[node])
    return amplitudes[:-1]


def _log_gamma(shape: Floats, rng: np.random.Generator) -> Floats:
    """Gamma(k) = Gamma(k + 1) U^(1/k), which does not underflow for small k."""
    with np.errstate(divide="ignore"):
        return np.log(rng.gamma(shape + 1)) - rng.exponential(size=shape.shape) / shape


@compiled
def _draw_partitions(
    log_z: Floats,
    field: Field,
    partitions: Partitions,
    shares: Shares,
    tables: Tables,
    h: Floats,
    room: Floats,
    rng: np.random.Generator,
) -> None:
    sum_cells(log_z, field, shares.sums)
    for n in range(len(log_z)):
        find_shares(n, log_z[n], field, shares)
        replicate = Replicate(n, log_z[n], field, partitions, shares)
        for _ in range(SWEEPS):
            move_storms(replicate, rng)
            unpack(n, field, partitions, tables)
            sweep(replicate, tables, False, rng)
        unpack(n, field, partitions, tables)
        for node in range(len(h)):
            for knot in range(h.shape[2]):
                h[node, n, knot] = shares.h[node, knot]
                room[node, n, knot] = max(tables.room[node, knot], 0.0)
