import numpy as np
import pytest

from cases import random_case


@pytest.mark.parametrize("seed", range(10))
def test_the_exponent_is_homogeneous_and_between_its_bounds(seed):
    model, theta, rng = random_case(seed, sites=4, alphas=(0.01, 1), taus=(0.02, 2))
    z = 10 ** rng.uniform(-1, 8, (20, len(model.variables), 4))
    exponent = model.exponent(z, theta)
    np.testing.assert_allclose(model.exponent(7 * z, theta), exponent / 7, rtol=1e-12)
    assert (exponent >= (1 / z).max(axis=(1, 2)) * (1 - 1e-12)).all()
    assert (exponent <= (1 / z).sum(axis=(1, 2)) * (1 + 1e-12)).all()


def test_extremal_coefficients_are_the_exponent_of_a_pair():
    model, theta, _ = random_case(3)
    coefficients = model.extremal_coefficients(theta)
    for j, s, k, t in np.ndindex(coefficients.shape):
        z = np.full((1, 4, 2), np.nan)
        z[0, j, s] = z[0, k, t] = 1
        assert coefficients[j, s, k, t] == pytest.approx(model.exponent(z, theta)[0])
