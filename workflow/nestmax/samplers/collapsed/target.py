"""What the collapsed sampler holds: the data, the partitions, and all that the parameters fix."""

import math
from copy import deepcopy
from typing import NamedTuple

import numpy as np

from nestmax.arrays import Floats, Indices, Ints
from nestmax.jit import kernel
from nestmax.partitions.pool_draws import Dealing, new_dealing
from nestmax.partitions.pools import Polynomials, Pools, new_polynomials, new_pools
from nestmax.partitions.seating import Partitions, copy_replicate, new_partitions
from nestmax.partitions.shares import Field, Shares, new_field, pad_knots, rows, scale_powers
from nestmax.partitions.simd.lane_math import exp, total
from nestmax.partitions.simd.lanes import LANES, load, spread, store
from nestmax.partitions.sweep import Tables, new_tables
from nestmax.process import Model
from nestmax.samplers.collapsed.gradient import Sums, new_sums


class Work(NamedTuple):
    """Space for one replicate at a time."""

    shares: Shares
    tables: Tables
    pools: Pools
    polynomials: Polynomials
    dealing: Dealing
    size: Indices  # by slot
    block: Indices  # by slot: the one that it is in
    inverse: Floats  # by a block's slot: 1 over the sum of its row


class Target(NamedTuple):
    log_z: Floats  # replicate x cell
    distances: Floats
    log_w_slope: Floats  # by cell: d log w / d log tau
    observed: Ints  # cells, by leaf
    log_z_sum: float
    field: Field
    partitions: Partitions
    proposal: Partitions
    sums: Sums
    work: Work


def new_target(model: Model, log_z: Floats) -> Target:
    replicates, variables, sites = log_z.shape
    nodes, knots, cells = len(model.nodes), len(model.knots), variables * sites
    field = new_field(np.zeros((variables, sites, knots)), np.ones(nodes), model.tree.parents)
    partitions, shares = new_partitions(field, replicates)
    polynomials, seen = new_polynomials(field), np.isfinite(log_z)
    work = Work(
        shares,
        new_tables(field, partitions),
        new_pools(field, partitions),
        polynomials,
        new_dealing(partitions, polynomials),
        size=np.zeros(partitions.first[-1], np.uint32),
        block=np.zeros(partitions.first[-1], np.uint32),
        inverse=np.zeros(partitions.first[-1]),
    )
    return Target(
        log_z=log_z.reshape(replicates, cells),
        distances=pad_knots(model.distances),
        log_w_slope=rows(cells, knots),
        observed=seen.sum(axis=(0, 2)),
        log_z_sum=float(log_z[seen].sum()),
        field=field,
        partitions=partitions,
        proposal=deepcopy(partitions),
        sums=new_sums(field),
        work=work,
    )


@kernel
def set_parameters(target: Target, theta: Floats) -> None:
    """theta holds each node's alpha, then each variable's tau."""
    field, distances = target.field, target.distances
    nodes, width = len(field.parents), distances.shape[1]
    for node in range(nodes - 1, -1, -1):
        field.alpha[node] = theta[node]
        field.a[node] = theta[node] * (field.a[field.parents[node]] if node < nodes - 1 else 1.0)
    for leaf in range(len(field.peak)):
        rate, inverse = -0.5 / theta[nodes + leaf] ** 2, 1 / field.a[leaf]
        for site in range(field.sites):
            cell, sums, moments = leaf * field.sites + site, spread(0.0), spread(0.0)
            for knot in range(0, width, LANES):
                g = rate * load(distances, site, knot)
                weight = exp(g + load(field.padding, 0, knot))
                sums += weight
                moments += weight * g
            log_sum, mean = math.log(total(sums)), total(moments) / total(sums)
            for knot in range(0, width, LANES):
                g = rate * load(distances, site, knot)
                store(field.log_power, cell, knot, (g - log_sum) * inverse)
                store(target.log_w_slope, cell, knot, 2.0 * (mean - g))
    scale_powers(field)


@kernel
def adopt(target: Target) -> None:
    for n in range(len(target.log_z)):
        copy_replicate(n, target.partitions, target.proposal)
