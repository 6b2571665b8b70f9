"""One Markov chain, which can stop and carry on with the same draws."""

import json
from collections.abc import Callable, Mapping
from time import perf_counter
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from nestmax.arrays import Floats
from nestmax.errors import NestmaxError
from nestmax.process import Model, check_count
from nestmax.samplers.collapsed import adaptation as collapsed_adaptation
from nestmax.samplers.collapsed import sampler as collapsed
from nestmax.samplers.dense import adaptation as dense_adaptation
from nestmax.samplers.dense import sampler as dense
from nestmax.samplers.latent import adaptation as latent_adaptation
from nestmax.samplers.latent import sampler as latent
from nestmax.samplers.prior import dispersed_start, new_prior, tau_limit
from nestmax.samplers.record import Record, advancer, joined

# Each is a sampler's module (see record), and the module of its adaptation.
SAMPLERS = {"collapsed": (collapsed, collapsed_adaptation), "latent": (latent, latent_adaptation)}
_WINDOW = 10  # So many warm-up iterations pass between adaptations.
_PAUSE_SECONDS = 0.2  # Compiled code returns about this often, to show progress and heed signals.


class MarkovChain:
    """`warmup_record` has every iteration of the warm-up, and `record` the draws kept after it.

    `modules` are a sampler's (see record) and its adaptation's. A draw has `width` numbers.
    """

    def __init__(
        self,
        modules: tuple[Any, Any],
        state: Any,
        width: int,
        rng: np.random.Generator,
        warmup: int | None,
        thin: int | None,
    ) -> None:
        (self.sampler, adaptation), self.state, self._rng = modules, state, rng
        self.warmup = adaptation.WARMUP if warmup is None else warmup
        self.thin = self.sampler.THIN if thin is None else thin
        check_count(self.warmup, "warmup")
        check_count(self.thin, "thin")
        self.moves = self.sampler.moves(state)
        self._advance = advancer(self.sampler.run, state, width, len(self.moves), rng)
        self._adaptation = adaptation.Adaptation(state, self._advance)
        self.warmup_record = self.record = self._advance(0, 1)

    @property
    def draws(self) -> Floats:
        """Draw x parameter."""
        return self.record.draws

    @property
    def iterations(self) -> int:
        return len(self.warmup_record.draws) + len(self.draws) * self.thin

    def run(self, draws: int, pause: Callable[[], None] = lambda: None) -> Self:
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
        state = {name: array.copy() for name, array in self._arrays().items()}
        return {**state, **warmup, **self.record._asdict(), "rng": rng}

    def restore(self, snapshot: Mapping[str, np.ndarray]) -> Self:
        for name, array in self._arrays().items():
            array[...] = snapshot[name]
        self.warmup_record = Record(*(snapshot[f"warmup_{name}"] for name in Record._fields))
        self.record = Record(*(snapshot[name] for name in Record._fields))
        self._rng.bit_generator.state = json.loads(str(snapshot["rng"]))
        return self

    def _arrays(self) -> dict[str, np.ndarray]:
        arrays = self.sampler.arrays(self.state) | self._adaptation.arrays()
        return {f"state_{name}": array for name, array in arrays.items()}


class Chain(MarkovChain):
    """Of a spatial model's alphas and taus. Without a `start` it takes a dispersed one."""

    def __init__(
        self,
        model: Model,
        z: ArrayLike,
        rng: np.random.Generator,
        sampler: str = "collapsed",
        tau_max: float | str | None = None,
        warmup: int | None = None,
        thin: int | None = None,
        start: Floats | None = None,
    ) -> None:
        if sampler not in SAMPLERS:
            raise NestmaxError(f"Unknown sampler {sampler!r}; choose {' or '.join(SAMPLERS)}.")
        self.model, self.sampler_name = model, sampler
        self.tau_max = tau_limit(model.sites, tau_max)
        log_z, prior = model.log_cells(z), new_prior(model.tree, self.tau_max)
        if start is None:
            start = dispersed_start(model.tree, self.tau_max, rng)
        is_dense = sampler == "collapsed" and dense.suits(model)
        modules = (dense, dense_adaptation) if is_dense else SAMPLERS[sampler]
        state = modules[0].init(model, log_z, prior, start, rng)
        super().__init__(modules, state, len(start), rng, warmup, thin)
