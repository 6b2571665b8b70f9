"""Run TM-MCMC at each site."""

from job import Job, run
from nestmax.notices import flagged, unconverged
from nestmax.samplers.trees.site_trees import (
    as_dataset,
    probability_table,
    search_convergence,
    search_sites,
)


def main(job: Job) -> None:
    margins = job.load("margins")
    samples = search_sites(margins, job["iterations"], job["seed"])
    convergence = search_convergence(samples)
    table = flagged(probability_table(samples), unconverged(convergence), "site")
    job.save(
        site_trees=as_dataset(samples, margins["variable"].values.tolist(), job["thin"]),
        trees=table,
        tree_search=convergence,
    )


run(main)
