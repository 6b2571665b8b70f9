"""Predict one site from the others, and score the predictions."""

import numpy as np
import xarray as xr

from job import Job, run
from leading import leading_fit
from nestmax.checks.held_out import short_fit
from nestmax.margins.smoothing import site_positions
from nestmax.process import Draws, Model
from nestmax.risk.leave_one_out import score_site
from nestmax.samplers.posterior import model_of
from nestmax.samplers.prior import as_parameters
from nestmax.seeds import stream


def main(job: Job) -> None:
    maxima, fit = job.load("maxima.nc"), leading_fit(job)[1]
    site = str(maxima["site"].values[job["number"] - 1])

    def refit(tree: str, margins: xr.Dataset) -> Draws:
        model = Model(tree, site_positions(margins), model_of(fit).knots)
        z = np.ascontiguousarray(margins["z"].sel(variable=model.variables).values)
        rng = stream(job["seed"], "refit", site, tree)
        vectors = short_fit(model, z, fit.attrs["tau_max"], job["draws"], rng)
        return [(model, as_parameters(model, vector)) for vector in vectors]

    settings = {"margin_settings": job["margins"], "seed": job["seed"]}
    job.save(score_site(maxima, site, fit.attrs["tree"], refit, **settings))


run(main)
