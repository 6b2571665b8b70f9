"""Test each series' margin."""

from nestmax.engine.job import Job
from nestmax.margins.goodness import goodness_of_fit, scale_table


def main(job: Job) -> None:
    margins = job.load("margins")
    job.save(margins=goodness_of_fit(margins, seed=job["seed"]), margin_scales=scale_table(margins))
