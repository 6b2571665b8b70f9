"""Run one chain."""

from nestmax.engine.job import Job
from sampling import new_chain, run_chain


def main(job: Job) -> None:
    run_chain(job, new_chain(job, job["chain"]), job["draws"], job["tree"])
