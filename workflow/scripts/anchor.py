"""Score large blocks under the anchor, from which every model's scores start."""

from nestmax.engine.job import Job
from scoring import scorer_of


def main(job: Job) -> None:
    job.save(anchor=scorer_of(job).new_anchor())
