"""Each cell's and node's share of its parent at every knot, for one replicate at a time.

With x_i = (log w_l(site) - log z_i) / a_leaf for a cell and y_v = alpha_v h_v for a node,

    h_v = log sum exp(the x or y of v's children),

and a child's log share is its x or y less its parent's h. The root's is y_root, so that V is the
sum of the root's shares. A missing cell has log z = inf.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from nestmax.arrays import Floats, Ints
from nestmax.jit import compiled, inlined
from nestmax.model.kernel import log_kernel
from nestmax.model.parameters import path_products
from nestmax.partitions.simd.lane_math import LOG_ZERO, TINY, add_row, exp, fill_row, largest, log
from nestmax.partitions.simd.lanes import LANES, load, maximum, minimum, padded, spread, store

# Terms under 1e-308 underflow, so with sums above this a lost share is far under TINY.
_SMALLEST_SUM = 1e-80

# This is the model's own kernel, compiled for separations on lanes.
lane_kernel = inlined(log_kernel)


class Field(NamedTuple):
    """What the parameters fix for all replicates. Cell = leaf * sites + site; columns are knots."""

    sites: int
    parents: Ints
    alpha: Floats
    a: Floats
    padding: Floats  # One row: LOG_ZERO at the knots that only fill the last lanes, else 0.
    log_power: Floats  # log w^(1/a), by cell
    peak: Floats  # the largest log_power, by leaf
    power: Floats  # exp(log_power - peak), by cell


class Shares(NamedTuple):
    h: Floats
    node: Floats
    log_node: Floats
    item: Floats  # The cells' shares, room for each table's (see seating), and lastly `node`.
    log_item: Floats  # One row, for an item whose shares underflow.
    scale: Floats  # One row: z^(-1/a) for a leaf's cells, over its largest.
    work: Floats


def rows(count: int, width: int) -> Floats:
    """Zeros that start on a cache line, so that no load of lanes straddles two."""
    spare = np.zeros(count * padded(width) + 8)
    start = -spare.ctypes.data % 64 // 8
    return spare[start : start + count * padded(width)].reshape(count, padded(width))


def pad_knots(values: Floats) -> Floats:
    """Rows whose extra columns repeat the last knot; `Field.padding` keeps those unused."""
    knots = values.shape[-1]
    result = rows(values.size // knots, knots)
    result[:] = values.reshape(-1, knots)[:, np.minimum(np.arange(result.shape[1]), knots - 1)]
    return result


def new_field(log_w: Floats, alpha: Floats, parents: Sequence[int]) -> Field:
    variables, sites, knots = log_w.shape
    a = path_products(alpha, parents)
    padding = rows(1, knots)
    padding[0, knots:] = LOG_ZERO
    log_power = pad_knots(log_w / a[:variables, None, None])
    peak, power = rows(variables, knots), rows(variables * sites, knots)
    field = Field(sites, np.array(parents), np.array(alpha), a, padding, log_power, peak, power)
    _scale_powers(field)
    return field


def new_shares(field: Field, tables: int = 0) -> Shares:
    nodes, (cells, knots) = len(field.parents), field.power.shape
    item = rows(cells + tables + nodes, knots)
    return Shares(
        h=rows(nodes, knots),
        node=item[-nodes:],
        log_node=rows(nodes, knots),
        item=item,
        log_item=rows(1, knots),
        scale=rows(1, field.sites),
        work=rows(2, knots),
    )


@inlined
def fill_path_products(a: Floats, alpha: Floats, parents: Ints) -> None:
    """`path_products` for compiled code, which cannot allocate."""
    for node in range(len(parents) - 1, -1, -1):
        a[node] = alpha[node] * (a[parents[node]] if parents[node] >= 0 else 1.0)


@inlined
def scale_powers(field: Field) -> None:
    """Fill `peak` and `power` from `log_power`."""
    for leaf in range(len(field.peak)):
        first = leaf * field.sites
        for knot in range(0, field.power.shape[1], LANES):
            peak = spread(LOG_ZERO)
            for cell in range(first, first + field.sites):
                peak = maximum(peak, load(field.log_power, cell, knot))
            store(field.peak, leaf, knot, peak)
            for cell in range(first, first + field.sites):
                store(field.power, cell, knot, exp(load(field.log_power, cell, knot) - peak))


@compiled
def _scale_powers(field: Field) -> None:
    scale_powers(field)


@inlined
def find_shares(log_z: Floats, field: Field, shares: Shares) -> None:
    """Fill `shares` for one replicate's cells."""
    for leaf in range(len(field.peak)):
        if not _leaf_by_products(leaf, log_z, field, shares):
            _leaf_by_logs(leaf, log_z, field, shares)
    find_node_shares(field, shares)


@inlined
def find_node_shares(field: Field, shares: Shares) -> None:
    """The part of `find_shares` that needs only the leaves' h."""
    root = len(field.parents) - 1
    for node in range(len(field.peak), root + 1):
        _cluster(node, field, shares)
    for knot in range(0, shares.h.shape[1], LANES):
        y = field.alpha[root] * load(shares.h, root, knot) + load(field.padding, 0, knot)
        store(shares.log_node, root, knot, y)
        store(shares.node, root, knot, exp(y))


@inlined
def add_log_share(cell: int, log_z: Floats, field: Field, shares: Shares) -> None:
    """Add a cell's log shares to `log_item`."""
    leaf = cell // field.sites
    shift = log_z[cell] / field.a[leaf]
    for knot in range(0, shares.h.shape[1], LANES):
        log_share = load(field.log_power, cell, knot) - shift - load(shares.h, leaf, knot)
        store(shares.log_item, 0, knot, load(shares.log_item, 0, knot) + log_share)


@inlined
def _leaf_by_products(leaf: int, log_z: Floats, field: Field, shares: Shares) -> bool:
    """The leaf's sums as a scaled matrix product. False if scaling was not enough."""
    first, width, inverse = leaf * field.sites, shares.h.shape[1], 1 / field.a[leaf]
    lowest = np.inf
    for site in range(field.sites):
        lowest = min(lowest, log_z[first + site])
    if lowest == np.inf:
        fill_row(shares.h, leaf, LOG_ZERO)
        return True
    for site in range(field.sites):
        shares.scale[0, site] = (lowest - log_z[first + site]) * inverse
    for site in range(0, field.sites, LANES):
        store(shares.scale, 0, site, exp(load(shares.scale, 0, site)))
    fill_row(shares.work, 0, 0.0)
    for site in range(field.sites):
        add_row(shares.work, 0, field.power, first + site, shares.scale[0, site])
    smallest = spread(1.0)
    for knot in range(0, width, LANES):
        smallest = minimum(smallest, load(shares.work, 0, knot))
    if largest(0.0 - smallest) > -_SMALLEST_SUM:
        return False
    for knot in range(0, width, LANES):
        sums = load(shares.work, 0, knot)
        store(shares.h, leaf, knot, log(sums) + load(field.peak, leaf, knot) - lowest * inverse)
        store(shares.work, 0, knot, 1.0 / sums)
    for site in range(field.sites):
        cell, scale = first + site, shares.scale[0, site]
        for knot in range(0, width, LANES):
            share = scale * load(shares.work, 0, knot) * load(field.power, cell, knot)
            store(shares.item, cell, knot, share)
    return True


@inlined
def _leaf_by_logs(leaf: int, log_z: Floats, field: Field, shares: Shares) -> None:
    """The leaf's sums scaled knot by knot, which costs an exp for each cell and knot."""
    first, last = leaf * field.sites, (leaf + 1) * field.sites
    for knot in range(0, shares.h.shape[1], LANES):
        top, sums = spread(-math.inf), spread(0.0)
        for cell in range(first, last):
            x = load(field.log_power, cell, knot) - log_z[cell] / field.a[leaf]
            store(shares.item, cell, knot, x)
            top = maximum(top, x)
        for cell in range(first, last):
            weight = exp(load(shares.item, cell, knot) - top)
            store(shares.item, cell, knot, weight)
            sums += weight
        store(shares.h, leaf, knot, top + log(sums))
        inverse = 1.0 / sums
        for cell in range(first, last):
            store(shares.item, cell, knot, load(shares.item, cell, knot) * inverse)


@inlined
def _cluster(node: int, field: Field, shares: Shares) -> None:
    """A cluster's h and its children's shares, scaled by the largest child's y."""
    width, work, top, sums = shares.h.shape[1], shares.work, 0, 1
    # From these starts a cluster with no children acts like a leaf with no cells.
    fill_row(work, top, LOG_ZERO)
    fill_row(work, sums, TINY)
    for child in range(node):
        if field.parents[child] == node:
            for knot in range(0, width, LANES):
                y = field.alpha[child] * load(shares.h, child, knot)
                store(shares.log_node, child, knot, y)
                store(work, top, knot, maximum(y, load(work, top, knot)))
    for child in range(node):
        if field.parents[child] == node:
            for knot in range(0, width, LANES):
                weight = exp(load(shares.log_node, child, knot) - load(work, top, knot))
                store(shares.node, child, knot, weight)
                store(work, sums, knot, weight + load(work, sums, knot))
    for knot in range(0, width, LANES):
        store(shares.h, node, knot, load(work, top, knot) + log(load(work, sums, knot)))
        store(work, sums, knot, 1.0 / load(work, sums, knot))
    for child in range(node):
        if field.parents[child] == node:
            for knot in range(0, width, LANES):
                share = load(shares.node, child, knot) * load(work, sums, knot)
                store(shares.node, child, knot, share)
                log_share = load(shares.log_node, child, knot) - load(shares.h, node, knot)
                store(shares.log_node, child, knot, log_share)
