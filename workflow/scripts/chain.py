"""Run one chain."""

from job import Job, run
from sampling import new_chain, run_chain


def main(job: Job) -> None:
    run_chain(job, new_chain(job, job["chain"]), job["draws"], job["tree"])


run(main)
