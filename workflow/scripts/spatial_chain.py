"""Run one chain over the spatial model's trees."""

from nestmax.engine.job import Job
from sampling import run_chain
from tree_chains import new_tree_chain


def main(job: Job) -> None:
    run_chain(job, new_tree_chain(job, job["chain"]), job["iterations"], "spatial trees")
