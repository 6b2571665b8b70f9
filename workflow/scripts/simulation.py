"""Set the simulation study's estimates beside the truth."""

from job import Job, run
from nestmax.checks.simulation_study import simulation_table
from nestmax.files import load
from nestmax.notices import flagged, unconverged
from nestmax.samplers.posterior import convergence_table


def main(job: Job) -> None:
    fits = dict(zip(job["designs"], map(load, job.inputs), strict=True))
    convergence = convergence_table(fits)
    job.save(flagged(simulation_table(fits), unconverged(convergence)), convergence, *fits.values())


run(main)
