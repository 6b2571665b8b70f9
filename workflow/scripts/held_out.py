"""Score one model on held-out years."""

from job import Job, run
from nestmax.checks.held_out import Scorer


def main(job: Job) -> None:
    job.save(scores=Scorer(job.load("cells"), **job["scorer"]).first_rounds(job["tree"]))


run(main)
