"""The collapsed sampler's warm-up, for all kinds of round."""

import numpy as np

from nestmax.samplers.collapsed import adaptation as collapsed
from nestmax.samplers.collapsed.densities import GIVEN_STORMS
from nestmax.samplers.dense.sampler import State, prober
from nestmax.samplers.record import Advance

WARMUP = 100  # An iteration has more rounds than the collapsed sampler's.


class Adaptation(collapsed.Adaptation):
    """Given the storms, the alphas above the leaves stay as they are."""

    def __init__(self, state: State, advance: Advance) -> None:
        theta = state.tuned.target.theta
        own = np.r_[: len(theta.tau), len(theta.alpha) : len(theta.whole)]
        leaves = [leaf.dense.target for part in state.parts for leaf in part.leaves]
        super().__init__(state.tuned, advance, {GIVEN_STORMS: own}, prober(state), leaves)
