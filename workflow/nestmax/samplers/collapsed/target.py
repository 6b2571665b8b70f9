"""What the collapsed sampler holds: the data, the partitions, and all that the parameters fix."""

import math
from collections.abc import Sequence
from copy import deepcopy
from typing import NamedTuple

import numpy as np

from nestmax.arrays import Floats, Indices, Ints
from nestmax.jit import inlined
from nestmax.model.parameters import Vector, new_vector
from nestmax.partitions.field import (
    Field,
    fill_path_products,
    lane_kernel,
    new_field,
    pad_knots,
    rows,
    scale_powers,
)
from nestmax.partitions.masses import Masses, new_masses
from nestmax.partitions.pool_draws import Dealing, new_dealing
from nestmax.partitions.pools import MOST_ITEMS, Polynomials, Pools, new_polynomials, new_pools
from nestmax.partitions.seating import Partitions, copy_replicate, new_partitions
from nestmax.partitions.shares import Shares
from nestmax.partitions.simd.lane_math import exp, total
from nestmax.partitions.simd.lanes import LANES, load, spread, store
from nestmax.partitions.tables import Tables, new_tables
from nestmax.process import Model
from nestmax.samplers.collapsed.gradient import Sums, new_sums
from nestmax.samplers.prior import Prior


class Work(NamedTuple):
    """Space for one replicate at a time."""

    shares: Shares
    tables: Tables
    masses: Masses
    pools: Pools
    polynomials: Polynomials
    dealing: Dealing
    size: Indices  # by slot
    storm: Indices  # by slot: the one that it is in
    inverse: Floats  # by a storm's slot: 1 over the sum of its row


class Target(NamedTuple):
    log_z: Floats  # replicate x cell
    separations: Floats
    prior: Prior
    theta: Vector
    by_log: Vector  # d log p / d log theta
    by_log_z: Floats  # d log (p z) / d log z, if this has a row for each replicate
    log_w_slope: Floats  # by cell: d log w / d log tau
    observed: Ints  # cells, by leaf
    log_z_sum: float
    field: Field
    partitions: Partitions
    proposal: Partitions
    sums: Sums
    work: Work
    proposals: Ints  # by replicate: the moves of its large storms that go with each sweep


def new_target(
    model: Model,
    parents: Sequence[int],
    log_z: Floats,
    prior: Prior,
    most_items: int = MOST_ITEMS,
) -> Target:
    """For the model's sites and knots, under the tree that `parents` give."""
    replicates, variables, sites = log_z.shape
    nodes, knots, cells = len(parents), len(model.knots), variables * sites
    field = new_field(np.zeros((variables, sites, knots)), np.ones(nodes), parents)
    partitions, shares = new_partitions(field, replicates)
    polynomials, seen = new_polynomials(field, most_items), np.isfinite(log_z)
    tables = new_tables(field, partitions)
    work = Work(
        shares,
        tables,
        new_masses(field, tables, model.knots),
        new_pools(field, partitions, most_items),
        polynomials,
        new_dealing(partitions, polynomials),
        size=np.zeros(partitions.first[-1], np.uint32),
        storm=np.zeros(partitions.first[-1], np.uint32),
        inverse=np.zeros(partitions.first[-1]),
    )
    return Target(
        log_z=log_z.reshape(replicates, cells),
        separations=pad_knots(model.separations),
        prior=prior,
        theta=new_vector(nodes, variables),
        by_log=new_vector(nodes, variables),
        by_log_z=np.zeros((0, cells)),
        log_w_slope=rows(cells, knots),
        observed=seen.sum(axis=(0, 2)),
        log_z_sum=float(log_z[seen].sum()),
        field=field,
        partitions=partitions,
        proposal=deepcopy(partitions),
        sums=new_sums(field),
        work=work,
        proposals=np.zeros(replicates, int),
    )


@inlined
def set_field(target: Target) -> None:
    """Bring the field and `log_w_slope` in line with `theta`."""
    field, theta = target.field, target.theta
    for node, alpha in enumerate(theta.alpha):
        field.alpha[node] = alpha
    fill_path_products(field.a, field.alpha, field.parents)
    for leaf, tau in enumerate(theta.tau):
        for site in range(field.sites):
            _set_weights(leaf, site, tau, target.separations, field, target.log_w_slope)
    scale_powers(field)


@inlined
def _set_weights(
    leaf: int, site: int, tau: float, separations: Floats, field: Field, log_w_slope: Floats
) -> None:
    """log w = log g - log sum g, so its slope is that of log g less their mean under w."""
    cell, inverse = leaf * field.sites + site, 1 / field.a[leaf]
    sums, moments = spread(0.0), spread(0.0)
    for knot in range(0, separations.shape[1], LANES):
        log_g, slope = lane_kernel(load(separations, site, knot), tau)
        g = exp(log_g + load(field.padding, 0, knot))
        sums += g
        moments += g * slope
    log_sum, mean_slope = math.log(total(sums)), total(moments) / total(sums)
    for knot in range(0, separations.shape[1], LANES):
        log_g, slope = lane_kernel(load(separations, site, knot), tau)
        store(field.log_power, cell, knot, (log_g - log_sum) * inverse)
        store(log_w_slope, cell, knot, slope - mean_slope)


@inlined
def adopt(target: Target) -> None:
    """Take over the partitions that were drawn with an accepted step."""
    for n in range(len(target.log_z)):
        copy_replicate(n, target.partitions, target.proposal)
