"""The rounds that are given the large storms, without the collapsed round that goes with them."""

import numpy as np
import pytest
from scipy.special import softmax
from scipy.stats import beta

from cases import KNOTS, SITES, assert_chain_mean, assert_mean, knots_of_cells
from nestmax import Model, Parameters
from nestmax.checks.simulation_study import square_grid
from nestmax.partitions.masses import table_sizes
from nestmax.samplers.chain import Chain
from nestmax.samplers.dense import sampler as dense
from nestmax.samplers.prior import new_prior
from nestmax.samplers.record import new_record
from nestmax.samplers.transforms import to_angles

pytestmark = pytest.mark.long  # They compile a second sampler.

TAU_MAX = 3.0
WIDE = Model("A", square_grid(7, 0, 3), square_grid(4, 0, 3)[1:])


def simulated(model, alpha, tau, replicates):
    z = model.simulate(Parameters({"A": alpha}, {"A": tau}), replicates, seed=1)
    z[np.random.default_rng(1).random(z.shape) < 0.15] = np.nan
    return z


def held(model, z, alpha, tau):
    """Before warm-up the steps have length zero, so only the partitions move."""
    prior, rng = new_prior(model.tree, TAU_MAX), np.random.default_rng(1)
    return dense.init(model, model.log_cells(z), prior, np.array([alpha, tau]), rng)


def storm_rounds(state, iterations):
    record, rng = new_record(1, 2, len(dense.ROUNDS)), np.random.default_rng(2)
    for _ in range(iterations):
        state.storm_rounds(state.whole, state.dense, record, rng)
        yield state.whole.angle.copy()


@pytest.mark.parametrize(("alpha", "tau"), [(0.1, 0.5), (0.5, 1.2), (0.97, 2.5)])
def test_the_gradient_is_that_of_the_density(alpha, tau):
    z = simulated(WIDE, alpha, tau, 6)
    z[2] = np.nan
    probe = dense.prober(held(WIDE, z, alpha, tau))
    slopes = [
        (probe(dense.GIVEN_STORMS, step)[0] - probe(dense.GIVEN_STORMS, -step)[0]) / 2e-6
        for step in 1e-6 * np.eye(2)
    ]
    assert probe(dense.GIVEN_STORMS, 0.0)[1] == pytest.approx(slopes, rel=1e-5, abs=1e-4)


def test_they_give_the_posterior_that_quadrature_gives():
    model = Model("A", [*SITES, [1.8, 1.6]], KNOTS)
    z = model.simulate(Parameters({"A": 0.45}, {"A": 1.0}), 8, seed=1)
    z[0, 0, 1] = np.nan
    nodes, weights = np.polynomial.legendre.leggauss(24)
    grid = np.array([[a, TAU_MAX * t] for a in (nodes + 1) / 2 for t in (nodes + 1) / 2])
    logs = [model.log_density(z, Parameters({"A": a}, {"A": t})).sum() for a, t in grid]
    prior = np.outer(weights, weights).ravel() * beta(2, 5, scale=TAU_MAX).pdf(grid[:, 1])
    posterior, state = softmax(logs + np.log(prior)), held(model, z, 0.5, 1.0)
    exact = np.array([to_angles(point, state.whole.target.prior) for point in grid])
    state.whole.root[dense.GIVEN_STORMS] = np.diag(
        np.sqrt(np.cov(exact.T, aweights=posterior).diagonal()) / 2
    )
    angles = np.array(list(storm_rounds(state, 15_000)))
    for own, draws in zip(exact.T, angles.T, strict=True):
        mean = posterior @ own
        assert_chain_mean([draws], mean, ess=600)
        assert_chain_mean([(draws - mean) ** 2], posterior @ (own - mean) ** 2, ess=600)


def test_large_storms_keep_the_law_that_sweeps_give():
    z, summaries = simulated(WIDE, 0.4, 1.2, 1).repeat(1000, axis=0), []
    swept, lifted = held(WIDE, z, 0.4, 1.2), held(WIDE, z, 0.4, 1.2)
    swept.plain_round(swept.plain, new_record(1, 2, 1), 150, np.random.default_rng(3))
    list(storm_rounds(lifted, 10))
    for partitions in (swept.whole.target.partitions, lifted.whole.target.partitions):
        at_knots = (knots_of_cells(partitions)[..., None] == np.arange(15)).sum(axis=1)
        summaries.append(np.column_stack([table_sizes(partitions), partitions.counts, at_knots]))
    assert summaries[0][:, 0].mean() > 8
    assert_mean(summaries[1] - summaries[0], 0)


def test_where_products_underflow_the_collapsed_round_carries_on_alone():
    z = simulated(WIDE, 0.003, 1.0, 4)
    chain = Chain(WIDE, z, np.random.default_rng(1), tau_max=TAU_MAX).run(600)
    assert chain.record.accepted[-100:, 1:].max() == 0 < chain.record.accepted[-100:, 0].mean()
    assert np.median(chain.draws, axis=0) == pytest.approx([0.003, 1.0], rel=0.4)


def test_a_restored_chain_repeats_the_draws():
    def new_chain(seed):
        return Chain(WIDE, simulated(WIDE, 0.4, 1.2, 5), np.random.default_rng(seed), thin=2)

    chain, snapshots = new_chain(1), []
    chain.run(20, lambda: snapshots.append(chain.snapshot()))
    assert "large storms" in chain.moves[-1]
    for snapshot in (snapshots[3], snapshots[-3]):
        np.testing.assert_equal(new_chain(2).restore(snapshot).run(20).snapshot(), chain.snapshot())
