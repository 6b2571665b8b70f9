"""A smooth path between two neighbouring trees, through trees of three layers.

Two clusters merge as a node above them, the field's last slot, grows from alpha = 1 to the merged
cluster's alpha, while their own alphas fade to 1. A split runs the same *leg* backwards. To share
out two clusters' variables anew takes both legs. Each leaf keeps its path product all the way.
"""

import math
from typing import NamedTuple

from nestmax.jit import inlined
from nestmax.partitions.field import Field
from nestmax.samplers.spatial.atlas import Atlas
from nestmax.samplers.spatial.likelihood import cluster_alpha, set_tree
from nestmax.samplers.trees.tree_moves import Position, count_clusters

_MOST_POINTS = 300  # on a leg


class Bridge(NamedTuple):
    union: int  # This is the mask of the variables whose clusters change...
    merged: float  # ...and this their alpha as one cluster.
    merging: int  # The points on each leg.
    splitting: int


@inlined
def plan_bridge(
    start: int, goal: int, now: Position, new: Position, atlas: Atlas, density: float
) -> Bridge:
    """A leg gets `density` points for each unit of alpha that a variable gains or loses on it.

    The bridge back is the same one reversed, as an exact jump needs.
    """
    old_masks, new_masks = atlas.masks[start], atlas.masks[goal]
    union, size, weakest, merged, old_bonds, new_bonds = 0, 0, 0.0, 0.0, 0.0, 0.0
    for k in range(len(old_masks)):
        if old_masks[k] != new_masks[k]:
            union, size = union | 1 << k, size + 1
            old, young = _alpha_of(k, now, old_masks[k]), _alpha_of(k, new, new_masks[k])
            weakest = max(weakest, old % 1, young % 1)  # A lone variable's 1 does not count.
            old_bonds, new_bonds = old_bonds + 1 - old, new_bonds + 1 - young
    merges = splits = True
    for k in range(len(old_masks)):
        if old_masks[k] == union:
            merges, merged = False, _alpha_of(k, now, union)
        if new_masks[k] == union:
            splits, merged = False, _alpha_of(k, new, union)
    if merges and splits:
        merged = weakest  # Under this one, every leaf's alpha stays below 1.
    merging = min(math.ceil(density * (old_bonds + size * (1 - merged))), _MOST_POINTS)
    splitting = min(math.ceil(density * (new_bonds + size * (1 - merged))), _MOST_POINTS)
    return Bridge(union, merged, merging * merges, splitting * splits)


@inlined
def _alpha_of(k: int, position: Position, cluster: int) -> float:
    return 1.0 if cluster == 1 << k else cluster_alpha(position.alpha[position.labels[k]])


@inlined
def set_point(point: int, bridge: Bridge, now: Position, new: Position, field: Field) -> None:
    """Point 0 is the tree `now`, and the point after those of both legs is the tree `new`."""
    if point <= bridge.merging:
        (labels, alpha), passed, points = now, point, bridge.merging
    else:
        points = bridge.splitting
        (labels, alpha), passed = new, bridge.merging + points + 1 - point
    set_tree(field, labels, alpha, count_clusters(labels))
    if passed:
        # The density changes fastest where an alpha leaves 1, so the points crowd at the ends.
        _merge(math.sin((passed - 0.5) / points * math.pi / 2) ** 2.5, bridge, field)


@inlined
def _merge(share: float, bridge: Bridge, field: Field) -> None:
    """Go this share of the way from the field's tree to the merged one."""
    root = len(field.parents) - 1
    outer = root - 1
    field.alpha[outer] = bridge.merged**share
    for leaf in range(len(field.peak)):
        if bridge.union >> leaf & 1:
            parent, above = field.parents[leaf], field.alpha[root] * field.alpha[outer]
            if parent == root:
                field.parents[leaf] = outer
            else:
                if field.parents[parent] == root:
                    field.parents[parent] = outer
                    field.alpha[parent] **= 1 - share
                above *= field.alpha[parent]
            field.alpha[leaf] = field.a[leaf] / above
