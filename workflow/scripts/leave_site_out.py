"""Predict one site from the others, and score the predictions."""

import xarray as xr

from leading import leading_fit
from nestmax.engine.job import Job
from nestmax.process import Draws
from nestmax.risk.leave_one_out import score_site
from nestmax.risk.refits import Refits
from nestmax.samplers.posterior import model_of


def main(job: Job) -> None:
    maxima, fit = job.load("maxima"), leading_fit(job)[1]
    site = str(maxima["site"].values[job["number"] - 1])
    refits = Refits(model_of(fit).knots, fit.attrs["kernel"], fit.attrs["tau_max"], job["seed"])

    def refit(tree: str, margins: xr.Dataset) -> Draws:
        return refits.fit(tree, margins, ("refit", site, tree), job["draws"])

    settings = {"margin_settings": job["margins"], "seed": job["seed"]}
    job.save(
        scores=score_site(maxima, site, fit.attrs["tree"], refit, job.load("ground"), **settings)
    )
