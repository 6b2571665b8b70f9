"""The annealed jumps are exact only if this kernel is reversible."""

import numpy as np
import pytest
from scipy.stats import chi2

from cases import KNOTS, SITES, knots_of_cells
from nestmax import Model
from nestmax.jit import compiled
from nestmax.partitions.seating import Replicate
from nestmax.partitions.shares import find_shares
from nestmax.partitions.stir import stir
from nestmax.samplers.collapsed import sampler as collapsed
from nestmax.samplers.prior import new_prior
from nestmax.samplers.record import new_record


@compiled
def stir_all(target, rng):
    field, shares = target.field, target.work.shares
    for n, log_z in enumerate(target.log_z):
        find_shares(n, log_z, field, shares)
        stir(Replicate(n, log_z, field, target.partitions, shares), target.work.tables, 3, rng)


@pytest.mark.long
def test_each_change_of_knots_is_as_frequent_as_its_reverse():
    model, rng = Model("(A,B)", SITES[:2], KNOTS[:3]), np.random.default_rng(1)
    log_z = np.log([[[2.0, 3.0], [1.5, np.inf]]]).repeat(100_000, axis=0)
    start = np.array([0.6, 0.7, 0.7, 1.3, 1.3])
    state = collapsed.init(model, log_z, new_prior(model.tree, 10), start, rng)
    collapsed.run(state, new_record(1, len(start), len(state.rounds)), 4, rng)
    before = knots_of_cells(state.target.partitions)[:, :3] @ [1, 3, 9]
    stir_all(state.target, rng)
    after = knots_of_cells(state.target.partitions)[:, :3] @ [1, 3, 9]
    changes = np.bincount(27 * before + after, minlength=27**2).reshape(27, 27)
    both = np.triu(changes + changes.T, 1)
    common = both > 20
    assert common.sum() > 100
    assert chi2.sf(((changes - changes.T)[common] ** 2 / both[common]).sum(), common.sum()) > 1e-3
