"""Simulate the data of one design of the simulation study."""

from job import Job, run
from nestmax.checks.simulation_study import simulated_cells


def main(job: Job) -> None:
    job.save(cells=simulated_cells(job["design"], job["replicates"], job["seed"]))


run(main)
