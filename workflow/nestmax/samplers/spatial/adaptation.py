"""Warm-up tunes the Hamiltonian step of the leaves' alphas and the taus, which every tree has."""

import numpy as np

from nestmax.samplers.collapsed import adaptation as collapsed
from nestmax.samplers.record import Advance
from nestmax.samplers.spatial.sampler import State

WARMUP = 500


class Adaptation(collapsed.Adaptation):
    def __init__(self, state: State, advance: Advance) -> None:
        variables, size = len(state.tree.now.labels), len(state.leaves.angle)
        super().__init__(state.leaves, advance, np.r_[:variables, size - variables : size])
