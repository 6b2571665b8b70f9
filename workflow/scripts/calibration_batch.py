"""Rank the truth among posterior draws, for some data sets from the prior."""

from nestmax.checks.calibration import DESIGNS, calibration_ranks
from nestmax.engine.job import Job


def main(job: Job) -> None:
    datasets = range(*job["datasets"])
    job.save(**{design: calibration_ranks(datasets, job["seed"], design) for design in DESIGNS})
