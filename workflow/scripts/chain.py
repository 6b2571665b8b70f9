"""Run one chain."""

from job import Job, run
from nestmax.samplers.checkpoints import packed
from sampling import new_chain, supervised


def main(job: Job) -> None:
    chains = [new_chain(job, job["chain"])]
    supervisor = supervised(job, "chain", chains, f"{job['tree']} chain {job['chain']}")
    supervisor.run(job["draws"])
    job.save(chain=packed([chains[0].snapshot()]))
    supervisor.finish()


run(main)
