"""The density of a replicate: summed exactly over its partitions if it is small, else estimated."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from nestmax.arrays import Floats, Ints
from nestmax.model.exponent import path_products, soft_maxima
from nestmax.partitions.particles import log_density_estimate

EXACT_CELLS = 10
_BATCH = 256  # replicates, to bound the memory of 2^10 subsets each


def log_density(
    log_z: Floats,
    log_w: Floats,
    alpha: Floats,
    parents: Sequence[int],
    particles: int,
    rng: np.random.Generator,
) -> Floats:
    result = np.zeros(len(log_z))
    seen = np.isfinite(log_z)
    counts = seen.sum(axis=(1, 2))
    large = counts > EXACT_CELLS
    if large.any():
        result[large] = log_density_estimate(log_z[large], log_w, alpha, parents, particles, rng)
    for pattern in np.unique(seen[~large & (counts > 0)], axis=0):
        alike = np.flatnonzero((seen == pattern).all(axis=(1, 2)))
        for batch in np.split(alike, range(_BATCH, len(alike), _BATCH)):
            result[batch] = exact_log_density(log_z[batch], log_w, alpha, parents)
    return result


def exact_log_density(
    log_z: Floats, log_w: Floats, alpha: Floats, parents: Sequence[int]
) -> Floats:
    """For replicates that share their observed cells. The work grows as 3^cells."""
    leaves, sites = np.nonzero(np.isfinite(log_z[0]))
    a = path_products(alpha, parents)
    g = soft_maxima(log_z, log_w, a, parents)
    cells = log_z[:, leaves, sites].T
    log_shares = (log_w[leaves, sites, None] - cells[..., None] - g[leaves]) / a[leaves, None, None]
    blocks = _log_blocks(leaves, log_shares, g, alpha, parents)
    jacobian = cells.sum(axis=0) + np.log(a[leaves]).sum()
    return _sum_over_partitions(blocks) - np.exp(g[-1]).sum(axis=1) - jacobian


def _log_blocks(
    leaves: Ints, log_shares: Floats, g: Floats, alpha: Floats, parents: Sequence[int]
) -> Floats:
    """Subset (as a bit mask) x replicate: the log weight of those cells forming one block."""
    a, root = path_products(alpha, parents), len(parents) - 1
    seatings = [_log_seatings(value, len(leaves)) for value in alpha]

    @cache
    def tables(node: int, counts: tuple[int, ...]) -> dict[int, Floats]:
        """For these numbers of cells by leaf: the log weight of each number of tables at node."""
        items = {counts[node] if node < len(counts) else 0: np.zeros(g.shape[1:])}
        for child in range(node):
            if parents[child] == node:
                items = _convolve(items, tables(child, counts))
        weights = {}
        for j in range(min(min(items), 1), 2 if node == root else max(items) + 1):
            terms = [weight + seatings[node][m, j] for m, weight in items.items()]
            weights[j] = np.logaddexp.reduce(terms)
            if j:
                parent = parents[node]
                weights[j] += j * (g[node] if node == root else (g[node] - g[parent]) / a[parent])
        return weights

    blocks = np.zeros((2 ** len(leaves), g.shape[1]))
    for subset in range(1, len(blocks)):
        members = np.flatnonzero(subset >> np.arange(len(leaves)) & 1)
        counts = np.bincount(leaves[members], minlength=len(set(range(root + 1)) - set(parents)))
        by_knot = log_shares[members].sum(axis=0) + tables(root, tuple(counts))[1]
        blocks[subset] = np.logaddexp.reduce(by_knot, axis=1)
    return blocks


def _log_seatings(alpha: float, items: int) -> Floats:
    """log C(m, j), the weight of all ways to seat m items at j tables."""
    ways = np.zeros((items + 1, items + 1))
    ways[0, 0] = 1
    for m in range(items):
        ways[m + 1, 1:] = alpha * ways[m, :-1] + (m - np.arange(1, items + 1) * alpha) * ways[m, 1:]
    with np.errstate(divide="ignore"):
        return np.log(ways)


def _convolve(left: dict[int, Floats], right: dict[int, Floats]) -> dict[int, Floats]:
    product: dict[int, Floats] = {}
    for i, x in left.items():
        for j, y in right.items():
            product[i + j] = np.logaddexp(product[i + j], x + y) if i + j in product else x + y
    return product


def _sum_over_partitions(blocks: Floats) -> Floats:
    """Each subset's sum picks the block of its lowest cell, and looks up the rest."""
    sums, subsets = np.zeros_like(blocks), np.arange(len(blocks))
    for whole in range(1, len(blocks)):
        firsts = subsets[(subsets & whole == subsets) & (subsets & whole & -whole > 0)]
        sums[whole] = np.logaddexp.reduce(blocks[firsts] + sums[whole - firsts])
    return sums[-1]
