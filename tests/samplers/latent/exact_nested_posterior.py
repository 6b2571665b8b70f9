"""The paper's sampler against the exact posterior of a nested tree.

It needs a million iterations before its errors can be trusted, which takes about seven minutes.
So pytest does not collect this file unless it is named: ./run-tests PATH
"""

from cases import assert_exact_posterior


def test_the_exact_posterior_of_a_nested_tree():
    assert_exact_posterior(1, "latent", 40_000)
