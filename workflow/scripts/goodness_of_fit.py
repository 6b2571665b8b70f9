"""Test each series' margin."""

from job import Job, run
from nestmax.margins.goodness import goodness_of_fit, scale_table


def main(job: Job) -> None:
    margins = job.load("margins")
    job.save(tests=goodness_of_fit(margins, seed=job["seed"]), margin_scales=scale_table(margins))


run(main)
