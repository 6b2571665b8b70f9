"""A model's density for held-out years, with everything latent summed out.

A month's score is the log of the mean, over posterior draws, of an unbiased estimate of its
density, so the estimate's noise averages out inside the logarithm.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from nestmax.arrays import Floats, Ints
from nestmax.errors import NestmaxError
from nestmax.margins.seasons import year_folds
from nestmax.model.kernel import log_weights
from nestmax.model.parameters import split
from nestmax.partitions.particles import log_density_estimate
from nestmax.process import Model
from nestmax.samplers.cells import model_and_z
from nestmax.samplers.chain import Chain
from nestmax.seeds import stream

_THIN = 2


def checked_folds(months: Sequence[str], folds: int) -> Ints:
    if not (fold_of := year_folds(months, folds)).any():
        raise NestmaxError(f"Comparing models needs two years or more, not only {months[0][:4]}.")
    return fold_of


def short_fit(
    model: Model, z: Floats, tau_max: float, draws: int, rng: np.random.Generator
) -> Floats:
    """Draw x parameter, from one chain of the collapsed sampler."""
    return Chain(model, z, rng, tau_max=tau_max, thin=_THIN).run(draws).draws


@dataclass(frozen=True)
class Scorer:
    """A round is one short fit without a fold, and the densities of that fold's months."""

    cells: xr.Dataset
    folds: int
    draws: int
    particles: int
    seed: int

    @property
    def fold_of(self) -> Ints:
        return checked_folds(self.cells["month"].values.tolist(), self.folds)

    def round(self, tree: str, fold: int, number: int) -> Floats:
        """Log densities, as draw x held-out month."""
        model, z = model_and_z(self.cells, tree)
        held, rng = self.fold_of == fold, stream(self.seed, "held out", tree, fold, number)
        log_z, parents, densities = model.log_cells(z[held]), model.tree.parents, []
        vectors = short_fit(model, z[~held], self.cells.attrs["tau_max"], self.draws, rng)
        for alpha, tau in zip(*split(vectors, len(model.nodes)), strict=True):
            log_w = log_weights(model.separations, tau)
            densities.append(
                log_density_estimate(log_z, log_w, alpha, parents, self.particles, rng)
            )
        return np.array(densities)

    def first_rounds(self, tree: str) -> xr.Dataset:
        densities = np.empty((self.draws, len(self.fold_of)))
        for fold in np.unique(self.fold_of).tolist():
            densities[:, self.fold_of == fold] = self.round(tree, fold, 0)
        return xr.Dataset({"log_density": (("draw", "month"), densities)}, attrs={"tree": tree})
