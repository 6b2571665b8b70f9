"""Rank the truth among posterior draws, for some data sets from the prior."""

from job import Job, run
from nestmax.checks.calibration import calibration_ranks


def main(job: Job) -> None:
    job.save(ranks=calibration_ranks(range(*job["datasets"]), job["seed"]))


run(main)
