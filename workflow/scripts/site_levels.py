"""Annual levels of each variable at each site."""

from job import Job, run
from nestmax.risk.site_levels import site_levels


def main(job: Job) -> None:
    job.save(
        site_levels=site_levels(job.load("margins"), baseline=job["baseline"], seed=job["seed"])
    )


run(main)
