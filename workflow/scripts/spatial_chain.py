"""Run one chain over the spatial model's trees."""

from job import Job, run
from nestmax.samplers.checkpoints import packed
from sampling import supervised
from tree_chains import new_tree_chain


def main(job: Job) -> None:
    chain = new_tree_chain(job, job["chain"])
    supervisor = supervised(job, "chain", [chain], f"spatial trees chain {job['chain']}")
    supervisor.run(job["iterations"])
    job.save(chain=packed([chain.snapshot()]))
    supervisor.finish()


run(main)
