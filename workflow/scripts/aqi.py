"""Quantiles of the largest AQI under each model, and their backtest."""

from job import Job, run
from nestmax.notices import flagged, unconverged
from nestmax.risk.backtest import backtest
from nestmax.risk.return_levels import return_levels
from nestmax.samplers.posterior import draws_of
from nestmax.samplers.trees.site_trees import from_dataset


def main(job: Job) -> None:
    fits, count = job.load_folder("fits"), job["draws"]
    samples = from_dataset(job.load("site_trees.nc"))
    models = (
        job.load("margins.nc"),
        {label: draws_of(fits[label], count) for label in job["labels"]},
        {name: draws_of(fits[label], count) for name, label in job["alone"].items()},
        {site: s.draws(thin=-(-len(s.labels) // count)) for site, s in samples.items()},
    )
    doubtful = [label for label, fit in fits.items() if not fit.attrs["converged"]]
    doubtful += ["tm_mcmc"] if unconverged(job.load("tree_search.csv")) else []
    standard = job["ozone_standard"]
    levels = return_levels(*models, baseline=job["baseline"], seed=job["seed"], standard=standard)
    job.save(flagged(levels, doubtful), flagged(backtest(*models, standard=standard), doubtful))


run(main)
