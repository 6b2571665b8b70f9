"""Backtest the largest AQI on years that neither the margins nor the dependence have seen."""

from dependence import doubtful_models
from job import Job, run
from nestmax.lineup import is_tree_label
from nestmax.notices import flagged
from nestmax.risk.backtest import held_out_backtest
from nestmax.risk.refits import Refits


def main(job: Job) -> None:
    cells, settings = job.load("cells"), job["backtest"]
    fits = job.load("convergence")
    trees = {row.model: row.tree for row in fits.itertuples() if is_tree_label(row.model)}
    refits = Refits(trees, cells["knots"].values, cells.attrs["tau_max"], settings["seed"])
    table = held_out_backtest(job.load("maxima"), refits, **settings)
    job.save(held_out_backtest=flagged(table, doubtful_models(job)))


run(main)
