"""Backtest the largest AQI on years that neither the margins nor the dependence have seen."""

from dependence import doubtful_models
from nestmax.engine.job import Job
from nestmax.flags import flagged
from nestmax.lineup import is_tree_label
from nestmax.risk.backtest import held_out_backtest
from nestmax.risk.refits import Refits


def main(job: Job) -> None:
    cells, settings = job.load("cells"), job["backtest"]
    fits = job.load("convergence")
    trees = {row.model: row.tree for row in fits.itertuples() if is_tree_label(row.model)}
    refits = Refits(
        cells["knots"].values,
        cells.attrs["kernel"],
        cells.attrs["tau_max"],
        settings["seed"],
        trees,
    )
    table = held_out_backtest(job.load("maxima"), refits, **settings, warn=job.warn)
    job.save(held_out_backtest=flagged(table, doubtful_models(job)))
