"""The Gibbs sweep that takes each item out of a nested partition and seats it again."""

from typing import NamedTuple

import numpy as np

from nestmax.arrays import Floats, Indices
from nestmax.jit import kernel
from nestmax.partitions.options import (
    Options,
    new_options,
    open_path,
    pick_option,
    weigh,
    weigh_in_logs,
)
from nestmax.partitions.seating import (
    NONE,
    Partitions,
    items,
    multiply_in,
    slots,
    sources,
    sum_log_shares,
)
from nestmax.partitions.shares import Field, Shares, rows
from nestmax.partitions.simd.lane_math import TINY, fill_row

_UNSEATED = -1  # In place of a level.


class Tables(NamedTuple):
    """One replicate's tables during a sweep. New ones are numbered on from the last slot."""

    above: Indices
    size: Indices
    knot: Indices
    following: Indices  # The next table of the same node and knot...
    leading: Indices  # ...and, by node and knot, the first.
    room: Floats
    slot: Indices  # The slot that a table will have after the sweep...
    in_slot: Indices  # ...and the other way round.
    opened: Indices  # One number: how many tables are numbered.
    options: Options


def new_tables(field: Field, partitions: Partitions) -> Tables:
    nodes, knots = len(field.parents), field.power.shape[1]
    depth = np.ones(nodes, int)
    for node, parent in enumerate(field.parents[:-1]):
        depth[parent] = max(depth[parent], depth[node] + 1)
    # Each item is reseated once, and opens at most one table at each node above it.
    most = partitions.first[-1] * (depth[-1] + 1)
    above, size, knot, following, slot, in_slot = np.zeros((6, most), np.uint32)
    leading, room = np.zeros((nodes, knots), np.uint32), rows(nodes + 1, knots)
    room[nodes] = 1
    opened, options = np.zeros(1, np.uint32), new_options(field)
    return Tables(above, size, knot, following, leading, room, slot, in_slot, opened, options)


@kernel
def sweep(
    log_z: Floats,
    n: int,
    field: Field,
    partitions: Partitions,
    shares: Shares,
    tables: Tables,
    brisk: bool,
    rng: np.random.Generator,
) -> None:
    """Reseat replicate n's cells, then its tables from the leaves up, and leave their rows filled.

    A table gets its new slot when its first item has been reseated, so tables are visited in an
    order that their own moves cannot change. When a table moves, `tables` is not updated beneath
    it, since that part is done.

    A `brisk` sweep is for a chain that also redraws its pools: it draws levels antithetically, and
    passes over tables of one item, which have just moved with that item.
    """
    first, count, seat = partitions
    options = tables.options
    unpack(n, field, partitions, tables)
    for source in sources(field):
        are_cells, (node, its_slots) = source < len(field.peak), items(n, source, field, partitions)
        levels, free = open_path(node, field, shares, options), first[node] + count[n, node]
        for slot in its_slots:
            if are_cells and log_z[slot] == np.inf:
                continue
            item = slot if are_cells else tables.in_slot[slot]
            if are_cells or not brisk or tables.size[item] > 1:
                point, held = rng.random(), _leave(item, field, tables)
                weight = weigh(slot, tables.room, levels, shares, options)
                if weight < TINY:
                    sum_log_shares(slot, log_z, n, field, partitions, shares)
                    weight, _ = weigh_in_logs(tables.room, levels, field, shares, options)
                mirror = brisk and held != _UNSEATED
                mass = _mirrored(point, held, levels, options) if mirror else point * weight
                level, knot = pick_option(options, levels, mass)
                _sit(item, level, knot, levels, field, tables, rng)
            table = tables.above[item]
            is_first = tables.slot[table] == NONE
            new = seat[n, slot] = tables.slot[table] = free if is_first else tables.slot[table]
            tables.in_slot[new] = table
            free += is_first
            multiply_in(slot, new, node, is_first, shares)
        count[n, node] = free - first[node]
    for block in slots(n, len(field.parents) - 1, partitions):
        seat[n, block] = tables.knot[tables.in_slot[block]]


@kernel
def unpack(n: int, field: Field, partitions: Partitions, tables: Tables) -> None:
    """Move replicate n's tables out of `partitions`."""
    first, count, seat = partitions
    nodes = len(field.parents)
    for node in range(nodes):
        fill_row(tables.room, node, 0.0)
        for knot in range(tables.leading.shape[1]):
            tables.leading[node, knot] = NONE
    for node in range(nodes - 1, -1, -1):
        for table in slots(n, node, partitions):
            is_block = node == nodes - 1
            knot = seat[n, table] if is_block else tables.knot[seat[n, table]]
            _open(table, node, knot, tables)
            tables.room[node, knot] -= field.alpha[node]
            if not is_block:
                _join(table, seat[n, table], field.parents[node], tables)
        count[n, node] = 0
    for leaf in range(len(field.peak)):
        for cell in range(leaf * field.sites, (leaf + 1) * field.sites):
            tables.above[cell] = NONE
            if seat[n, cell] != NONE:
                _join(cell, seat[n, cell], leaf, tables)
    tables.opened[0] = first[nodes]


@kernel
def _open(table: int, node: int, knot: int, tables: Tables) -> None:
    tables.above[table] = tables.slot[table] = NONE
    tables.size[table], tables.knot[table] = 0, knot
    tables.following[table] = tables.leading[node, knot]
    tables.leading[node, knot] = table


@kernel
def _join(item: int, table: int, node: int, tables: Tables) -> None:
    tables.above[item] = table
    tables.size[table] += 1
    tables.room[node, tables.knot[table]] += 1


@kernel
def _leave(item: int, field: Field, tables: Tables) -> int:
    """Take the item out and delete the tables that this empties. Returns the level that it held."""
    table, level = tables.above[item], 0
    if table == NONE:
        return _UNSEATED
    knot = tables.knot[table]
    while table != NONE:
        node = tables.options.path[level]
        tables.size[table] -= 1
        if tables.size[table] > 0:
            tables.room[node, knot] -= 1
            break
        # Summed anew: a rounding error left in an empty room could outweigh every true option.
        room, other, kept = 0.0, tables.leading[node, knot], np.uint32(NONE)
        while other != NONE:
            following = tables.following[other]
            if other != table:
                room += tables.size[other] - field.alpha[node]
                tables.following[other], kept = kept, other
            other = following
        tables.room[node, knot], tables.leading[node, knot] = room, kept
        table, level = tables.above[table], level + 1
    return level


@kernel
def _mirrored(point: float, held: int, levels: int, options: Options) -> float:
    """A uniform point of the held level's weight, mirrored within the total.

    This keeps the conditional law, as a fresh draw would, but makes successive table counts
    negatively correlated, and it is their noise that holds the alphas back.
    """
    return options.before[levels] - options.before[held + 1] + point * options.weight[held]


@kernel
def _sit(
    item: int,
    level: int,
    knot: int,
    levels: int,
    field: Field,
    tables: Tables,
    rng: np.random.Generator,
) -> None:
    """Open `level` tables at the knot, and join a table of the node so reached."""
    options = tables.options
    for passed in range(level):
        node, table = options.path[passed], tables.opened[0]
        tables.opened[0] += 1
        _open(table, node, knot, tables)
        tables.above[item], tables.size[table] = table, 1
        tables.room[node, knot] += 1 - field.alpha[node]
        item = table
    if level < levels - 1:
        node = options.path[level]
        table = tables.leading[node, knot]
        if tables.following[table] != NONE:
            mass = rng.random() * tables.room[node, knot]
            while tables.following[table] != NONE:
                mass -= tables.size[table] - field.alpha[node]
                if mass < 0:
                    break
                table = tables.following[table]
        _join(item, table, node, tables)
