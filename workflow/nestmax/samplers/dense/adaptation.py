"""The collapsed sampler's warm-up, for both kinds of round."""

from nestmax.samplers.collapsed import adaptation as collapsed
from nestmax.samplers.dense.sampler import State, prober
from nestmax.samplers.record import Advance

WARMUP = 100  # An iteration has more rounds than the collapsed sampler's.


class Adaptation(collapsed.Adaptation):
    def __init__(self, state: State, advance: Advance) -> None:
        super().__init__(state.whole, advance, probe=prober(state))
