import numpy as np
import pytest

from cases import assert_mean
from nestmax.model.stable import log_tilted_stable


@pytest.mark.parametrize(("alpha", "mass", "tilt"), [(0.3, 0.5, 2), (0.8, 40, 3), (0.05, 8, 1e5)])
def test_tilted_stable_has_its_laplace_transform(alpha, mass, tilt):
    logs = np.log([[mass], [tilt]]).repeat(20_000, axis=1)
    x = np.exp(log_tilted_stable(alpha, *logs, np.random.default_rng(1)))
    t = np.array([0.3, 1, 3]) / (mass * alpha * tilt ** (alpha - 1))
    assert_mean(np.exp(-x[:, None] * t), np.exp(-mass * ((tilt + t) ** alpha - tilt**alpha)))
