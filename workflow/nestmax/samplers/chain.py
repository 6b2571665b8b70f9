"""One Markov chain of a spatial model, which can stop and carry on with the same draws."""

import json
from collections.abc import Callable, Mapping
from time import perf_counter

import numpy as np
from numpy.typing import ArrayLike

from nestmax.arrays import Floats
from nestmax.errors import NestmaxError
from nestmax.process import Model, check_count
from nestmax.samplers.collapsed import adaptation as collapsed_adaptation
from nestmax.samplers.collapsed import sampler as collapsed
from nestmax.samplers.latent import adaptation as latent_adaptation
from nestmax.samplers.latent import sampler as latent
from nestmax.samplers.prior import dispersed_start, new_prior, tau_limit
from nestmax.samplers.record import Record, advancer, joined

# Each is a sampler's module (see record), and the module of its adaptation.
SAMPLERS = {"collapsed": (collapsed, collapsed_adaptation), "latent": (latent, latent_adaptation)}
_WINDOW = 10  # So many warm-up iterations pass between adaptations.
_PAUSE_SECONDS = 0.2  # Compiled code returns about this often, to show progress and heed signals.


class Chain:
    """`warmup_record` has every iteration of the warm-up, and `record` the draws kept after it."""

    def __init__(
        self,
        model: Model,
        z: ArrayLike,
        rng: np.random.Generator,
        sampler: str = "collapsed",
        tau_max: float | str | None = None,
        warmup: int | None = None,
        thin: int | None = None,
    ) -> None:
        if sampler not in SAMPLERS:
            raise NestmaxError(f"Unknown sampler {sampler!r}; choose {' or '.join(SAMPLERS)}.")
        self.sampler, adaptation = SAMPLERS[sampler]
        self.warmup = adaptation.WARMUP if warmup is None else warmup
        self.thin = self.sampler.THIN if thin is None else thin
        check_count(self.warmup, "warmup")
        check_count(self.thin, "thin")
        self.model, self.sampler_name, self._rng = model, sampler, rng
        self.tau_max = tau_limit(model.sites, tau_max)
        log_z, prior = model.log_cells(z), new_prior(model.tree, self.tau_max)
        start = dispersed_start(model.tree, self.tau_max, rng)
        self.state = self.sampler.init(model, log_z, prior, start, rng)
        self.moves = self.sampler.moves(self.state)
        self._advance = advancer(self.sampler.run, self.state, len(start), len(self.moves), rng)
        self._adaptation = adaptation.Adaptation(self.state, self._advance)
        self.warmup_record = self.record = self._advance(0, 1)

    @property
    def draws(self) -> Floats:
        """Draw x parameter."""
        return self.record.draws

    @property
    def iterations(self) -> int:
        return len(self.warmup_record.draws) + len(self.draws) * self.thin

    def run(self, draws: int, pause: Callable[[], None] = lambda: None) -> "Chain":
        """Go on until there are this many draws. Where it pauses has no effect on them."""
        while (done := len(self.warmup_record.draws)) < self.warmup:
            window = self._adaptation.window(min(_WINDOW, self.warmup - done), done, self.warmup)
            self.warmup_record = joined([self.warmup_record, window])
            pause()
        batch = 1
        while len(self.draws) < draws:
            start = perf_counter()
            more = self._advance(min(batch, draws - len(self.draws)), self.thin)
            batch *= 2 if perf_counter() - start < _PAUSE_SECONDS else 1
            self.record = joined([self.record, more])
            pause()
        return self

    def snapshot(self) -> dict[str, np.ndarray]:
        warmup = {f"warmup_{name}": rows for name, rows in self.warmup_record._asdict().items()}
        rng = np.array(json.dumps(self._rng.bit_generator.state))
        return {**self._arrays(), **warmup, **self.record._asdict(), "rng": rng}

    def restore(self, snapshot: Mapping[str, np.ndarray]) -> "Chain":
        for name, array in self._arrays().items():
            array[...] = snapshot[name]
        self.warmup_record = Record(*(snapshot[f"warmup_{name}"] for name in Record._fields))
        self.record = Record(*(snapshot[name] for name in Record._fields))
        self._rng.bit_generator.state = json.loads(str(snapshot["rng"]))
        return self

    def _arrays(self) -> dict[str, np.ndarray]:
        arrays = self.sampler.arrays(self.state) | self._adaptation.arrays()
        return {f"state_{name}": array for name, array in arrays.items()}
