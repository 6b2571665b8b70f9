import numpy as np
import pytest

from cases import random_case
from nestmax.model.parameters import from_vector
from nestmax.samplers.chain import Chain


@pytest.mark.parametrize("seed", [0, 2, 4])
def test_the_updated_likelihood_is_that_of_the_hierarchy(seed):
    """After many updates in a row, against the paper's formula for the cells given the X."""
    model, theta, rng = random_case(seed, sites=3)
    z = model.simulate(theta, 4, rng)
    z[0, 0, 0] = np.nan
    chain = Chain(model, z, rng, "latent", warmup=100, thin=50).run(1)
    _, a, log_w = model.unpack(from_vector(model.tree, chain.draws[-1]))
    expected = 0
    for leaf in range(len(model.variables)):
        log_amplitude = sum(chain.state.pairs.log_x[:, v] * a[v] for v in model.tree.path(leaf))
        terms = log_amplitude[:, None] + log_w[leaf] - np.log(z[:, leaf, :, None])
        t = np.exp(terms / a[leaf]).sum(axis=2)
        expected += np.nansum(np.log(t / (a[leaf] * z[:, leaf])) - t)
    assert chain.record.lp[-1] == pytest.approx(expected, rel=1e-8)
