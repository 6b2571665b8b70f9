"""Count the sites, of which each is left out in a job of its own."""

from nestmax.engine.job import Job


def main(job: Job) -> None:
    job.save(number=len(job.load("sites")))
