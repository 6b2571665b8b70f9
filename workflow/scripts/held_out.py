"""Score one model on held-out years."""

from nestmax.checks.held_out import Scorer
from nestmax.engine.job import Job


def main(job: Job) -> None:
    job.save(scores=Scorer(job.load("cells"), **job["scorer"]).first_rounds(job["tree"]))
