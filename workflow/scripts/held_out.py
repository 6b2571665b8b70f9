"""Score one model on held-out years."""

from nestmax.engine.job import Job
from scoring import scorer_of


def main(job: Job) -> None:
    job.save(scores=scorer_of(job).first_rounds(job["tree"]))
