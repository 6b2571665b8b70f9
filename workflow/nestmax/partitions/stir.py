"""A reversible counterpart of the sweep, for methods that need the same kernel run backwards.

It reseats some leaves' cells, their tables and all storms, or with even chance does so in reverse.
"""

import numpy as np

from nestmax.jit import inlined
from nestmax.partitions.options import open_path
from nestmax.partitions.seating import Replicate, items, slots, sources
from nestmax.partitions.sweep import MIRRORED_LEVEL, move_storms, pack, reseat
from nestmax.partitions.tables import Tables, unpack

_CELLS, _LEAF_TABLES, _STORMS = range(3)


@inlined
def stir(replicate: Replicate, tables: Tables, movers: int, rng: np.random.Generator) -> None:
    """`movers` is a bit mask of the leaves.

    Upwards one pass serves all three kinds. Downwards each needs the rows from a new one.
    """
    is_reversed = rng.random() < 0.5
    for kind in range(_STORMS, -1 if is_reversed else _STORMS - 1, -1):
        _pass(replicate, tables, movers, kind if is_reversed else _CELLS, kind, is_reversed, rng)


@inlined
def _pass(
    replicate: Replicate,
    tables: Tables,
    movers: int,
    lowest: int,
    highest: int,
    is_reversed: bool,
    rng: np.random.Generator,
) -> None:
    n, log_z, field, partitions, shares = replicate
    leaves = len(field.peak)
    unpack(n, field, partitions, tables)
    for turn in sources(field):
        kind, leaf = divmod(turn, leaves)
        source = kind * leaves + leaves - 1 - leaf if is_reversed and kind < _STORMS else turn
        node, its_slots = items(n, source, field, partitions)
        if lowest <= kind <= min(highest, _LEAF_TABLES) and movers >> source % leaves & 1:
            levels = open_path(node, field, shares, tables.options)
            for passed in range(len(its_slots)):
                slot = its_slots.stop - 1 - passed if is_reversed else its_slots.start + passed
                item = slot if kind == _CELLS else tables.in_slot[slot]
                if log_z[slot] < np.inf if kind == _CELLS else tables.size[item] > 1:
                    reseat(item, slot, levels, MIRRORED_LEVEL, replicate, tables, rng)
        for slot in its_slots:
            if kind > _CELLS or log_z[slot] < np.inf:
                pack(
                    slot if kind == _CELLS else tables.in_slot[slot], slot, node, replicate, tables
                )
    for storm in slots(n, len(field.parents) - 1, partitions):
        partitions.seat[n, storm] = tables.knot[tables.in_slot[storm]]
    if highest == _STORMS:
        move_storms(replicate, rng)
