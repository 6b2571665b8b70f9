"""A model's density for held-out years, with everything latent summed out.

A block's score is the log of the mean, over posterior draws, of an unbiased estimate of its
density, so the estimate's noise averages out inside the logarithm.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr
from scipy.special import softmax

from nestmax.arrays import Floats, Ints
from nestmax.blocks import Block
from nestmax.errors import NestmaxError
from nestmax.margins.seasons import year_folds
from nestmax.partitions.particles import log_density_estimate
from nestmax.process import Model
from nestmax.samplers.cells import model_and_z
from nestmax.samplers.chain import Chain
from nestmax.samplers.dense import sampler as dense
from nestmax.seeds import stream

_THIN, _SHORT_WARMUP = 2, 60
_DOMINANT, _MORE_PARTICLES = 8, 32
# In larger blocks a dominant estimate is the rule. The particles then go to a few estimates, as the
# filter's noise far outweighs the differences between draws.
_MOST_CELLS, _FEW_ESTIMATES, _DRAWS_BY_ESTIMATE = 100, 12, 3
_LARGE_ROUND = 15


def checked_folds(months: Sequence[str], folds: int) -> Ints:
    if not (fold_of := year_folds(months, folds)).any():
        year = Block.parse(months[0]).year
        raise NestmaxError(f"Comparing models needs two years or more, not only {year}.")
    return fold_of


def short_fit(
    model: Model,
    z: Floats,
    tau_max: float,
    draws: int,
    rng: np.random.Generator,
    start: Floats | None = None,
) -> Floats:
    """Draw x parameter, from one collapsed chain. A `start` from a like fit cuts its warm-up."""
    warmup = None if start is None else _SHORT_WARMUP
    thin = 1 if dense.suits(model) else _THIN  # The dense sampler's iterations have more rounds.
    return Chain(model, z, rng, "collapsed", tau_max, warmup, thin, start).run(draws).draws


@dataclass(frozen=True)
class Scorer:
    """A round is one short fit without a fold, and the densities of that fold's blocks."""

    cells: xr.Dataset
    folds: int
    draws: int
    particles: int
    seed: int

    @property
    def fold_of(self) -> Ints:
        return checked_folds(self.cells["month"].values.tolist(), self.folds)

    @property
    def is_large(self) -> bool:
        return bool(self.cells["z"].count(["variable", "site"]).mean() > _MOST_CELLS)

    @property
    def estimates(self) -> int:
        """Of each block's density in a round."""
        return min(self.draws, _FEW_ESTIMATES) if self.is_large else self.draws

    @property
    def round_worth(self) -> int:
        """How many a round counts for. One of large blocks takes about as long as so many."""
        return _LARGE_ROUND if self.is_large else 1

    def round(self, tree: str, fold: int, number: int, start: Floats | None = None) -> Floats:
        """Log densities, as estimate x held-out block."""
        return self._round(tree, fold, number, start)[0]

    def first_rounds(self, tree: str) -> xr.Dataset:
        """One round for each fold: the log densities, and the draws behind them."""
        densities, draws = np.empty((self.estimates, len(self.fold_of))), list[Floats]()
        for fold in np.unique(self.fold_of).tolist():
            start = draws[-1][-1] if draws else None
            densities[:, self.fold_of == fold], vectors = self._round(tree, fold, 0, start)
            draws.append(vectors)
        contents = {
            "log_density": (("estimate", "month"), densities),
            "draws": (("fold", "draw", "parameter"), np.array(draws)),
        }
        return xr.Dataset(contents, attrs={"tree": tree})

    def _round(
        self, tree: str, fold: int, number: int, start: Floats | None
    ) -> tuple[Floats, Floats]:
        model, z = model_and_z(self.cells, tree)
        held, rng = self.fold_of == fold, stream(self.seed, "held out", tree, fold, number)
        length = min(self.draws, _DRAWS_BY_ESTIMATE * self.estimates)
        vectors = short_fit(model, z[~held], self.cells.attrs["tau_max"], length, rng, start)
        log_z = model.log_cells(z[held])

        def estimate(vector: Floats, blocks: Floats, particles: int) -> Floats:
            alpha, _, log_w = model.unpack(model.theta(vector))
            return log_density_estimate(blocks, log_w, alpha, model.tree.parents, particles, rng)

        chosen = vectors[np.linspace(0, length - 1, self.estimates).astype(int)]
        effort = self.draws // self.estimates
        densities = np.array(
            [estimate(vector, log_z, effort * self.particles) for vector in chosen]
        )
        for draw, block in dominant(densities) if effort == 1 else ():
            more = _MORE_PARTICLES * self.particles
            densities[draw, block] = estimate(chosen[draw], log_z[[block]], more)[0]
        return densities, vectors


def dominant(densities: Floats) -> Iterator[tuple[int, int]]:
    """Each draw and block whose estimate is many times the block's mean, as the caller mends them.

    Very rarely a particle filter overshoots a hundredfold or more. One such estimate decides its
    block's score, while the runs that lack it cannot know that it exists.
    """
    checked = np.zeros(densities.shape, dtype=bool)
    while (found := ~checked & (softmax(densities, axis=0) > _DOMINANT / len(densities))).any():
        checked |= found
        yield from map(tuple, np.argwhere(found))
