"""One Markov chain of either sampler, which can stop and carry on with the same draws."""

import json
from collections.abc import Callable, Mapping
from time import perf_counter

import numpy as np
from numpy.typing import ArrayLike

from nestmax.errors import NestmaxError
from nestmax.process import Model, check_count
from nestmax.samplers.collapsed.sampler import Collapsed
from nestmax.samplers.latent.sampler import Latent
from nestmax.samplers.prior import tau_limit

SAMPLERS: dict[str, type[Collapsed | Latent]] = {"collapsed": Collapsed, "latent": Latent}
_WINDOW = 10  # Warm-up iterations between adaptations.
_PAUSE_SECONDS = 0.2  # Compiled code returns about this often, to show progress and heed signals.


class Chain:
    """Rows of `warmup_draws` and `draws` hold the alphas, the taus and the sampler's trace."""

    def __init__(
        self,
        model: Model,
        z: ArrayLike,
        rng: np.random.Generator,
        sampler: str = "collapsed",
        tau_max: float | None = None,
        warmup: int | None = None,
        thin: int | None = None,
    ) -> None:
        if sampler not in SAMPLERS:
            raise NestmaxError(f"Unknown sampler {sampler!r}; choose {' or '.join(SAMPLERS)}.")
        kind = SAMPLERS[sampler]
        self.warmup = kind.WARMUP if warmup is None else warmup
        self.thin = kind.THIN if thin is None else thin
        check_count(self.warmup, "warmup")
        check_count(self.thin, "thin")
        self.model, self.sampler_name, self.tau_max = (
            model,
            sampler,
            tau_limit(model.sites, tau_max),
        )
        self.sampler = kind(model, model.log_cells(z), self.tau_max, rng)
        self.warmup_draws = self.draws = np.empty((0, len(model.nodes) + len(model.variables) + 1))
        self._rng = rng

    @property
    def iterations(self) -> int:
        return len(self.warmup_draws) + len(self.draws) * self.thin

    def run(self, draws: int, pause: Callable[[], None] = lambda: None) -> "Chain":
        """Go on until there are this many draws. Where it pauses has no effect on them."""
        while (done := len(self.warmup_draws)) < self.warmup:
            out = np.empty((min(_WINDOW, self.warmup - done), self.draws.shape[1]))
            self.sampler.warm_up(out, done, self.warmup)
            self.warmup_draws = np.concatenate([self.warmup_draws, out])
            pause()
        batch = 1
        while len(self.draws) < draws:
            out = np.empty((min(batch, draws - len(self.draws)), self.draws.shape[1]))
            start = perf_counter()
            self.sampler.sample(out, self.thin)
            batch *= 2 if perf_counter() - start < _PAUSE_SECONDS else 1
            self.draws = np.concatenate([self.draws, out])
            pause()
        return self

    def snapshot(self) -> dict[str, np.ndarray]:
        rng = np.array(json.dumps(self._rng.bit_generator.state))
        own = {"warmup_draws": self.warmup_draws, "draws": self.draws, "rng": rng}
        return {**self.sampler.arrays(), **own}

    def restore(self, snapshot: Mapping[str, np.ndarray]) -> "Chain":
        for name, array in self.sampler.arrays().items():
            array[...] = snapshot[name]
        self.warmup_draws, self.draws = snapshot["warmup_draws"], snapshot["draws"]
        self._rng.bit_generator.state = json.loads(str(snapshot["rng"]))
        return self
