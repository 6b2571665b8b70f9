"""Join a model's chains, and extend them until they have converged."""

from nestmax.engine.job import Job
from nestmax.samplers.fitting import extend_until_converged
from sampling import new_chain, restored_chains, supervised


def main(job: Job) -> None:
    chains = restored_chains(job, new_chain)
    supervisor = supervised(job, "fit", chains, f"{job['tree']} all chains")
    fit = extend_until_converged(supervisor, job["draws"], **job["goal"])
    if not fit.attrs["converged"]:
        job.warn(f"{job['tree']} has not converged; raise mcmc.max_draws.")
    job.save(fit=fit)
    supervisor.finish()
