"""Join a model's chains, and extend them until they have converged."""

import sys

from job import Job, run
from nestmax.samplers.fitting import extend_until_converged
from sampling import new_chain, restored_chains, supervised


def main(job: Job) -> None:
    chains = restored_chains(job, new_chain)
    supervisor = supervised(job, "fit", chains, f"{job['tree']} all chains")
    fit = extend_until_converged(supervisor, job["draws"], **job["goal"])
    if not fit.attrs["converged"]:
        print(f"warning: {job['tree']} has not converged; raise mcmc.max_draws.", file=sys.stderr)
    job.save(fit=fit)
    supervisor.finish()


run(main)
