"""Fit the margins, and turn the maxima into unit Frechet values."""

from job import Job, run
from nestmax.margins.fit import fit_dataset


def main(job: Job) -> None:
    job.save(margins=fit_dataset(job.load("maxima"), **job["margins"], seed=job["seed"]))


run(main)
