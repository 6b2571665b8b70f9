"""Annual levels between the monitors."""

from job import Job, run
from nestmax.risk.level_grid import level_grid


def main(job: Job) -> None:
    job.save(level_grid=level_grid(job.load("margins"), **job["grid"]))


run(main)
