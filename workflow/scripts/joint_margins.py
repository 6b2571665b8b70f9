"""The margins as the best tree's joint fit has them."""

from leading import leading_fit
from nestmax.engine.job import Job
from nestmax.margins.joint import with_draws


def main(job: Job) -> None:
    job.save(joint=with_draws(job.load("margins"), leading_fit(job)[1]["posterior"].to_dataset()))
