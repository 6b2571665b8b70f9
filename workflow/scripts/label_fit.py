"""File a fit under its label, spelt as its tree was written."""

from nestmax.engine.job import Job
from nestmax.samplers.posterior import rewritten


def main(job: Job) -> None:
    fit = rewritten(job.load("fit"), job["tree"])
    fit.attrs["simulated_data"] = fit["posterior"].attrs["simulated_data"] = int(job["simulated"])
    job.save(fit=fit)
