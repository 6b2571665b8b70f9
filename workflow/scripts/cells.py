"""Lay out the knots, and gather what the fits need."""

from nestmax.data.geography import knot_grid, knots_within
from nestmax.engine.job import Job
from nestmax.margins.smoothing import site_positions
from nestmax.samplers.cells import cells_dataset
from nestmax.samplers.prior import tau_limit


def main(job: Job) -> None:
    margins = job.load("margins")
    sites = site_positions(margins)
    knots, spacing = knot_grid(sites, job["spacing_km"])
    knots = knots_within(knots, sites, job["within_km"])
    z, tau_max = margins["z"].dropna("month", how="all"), tau_limit(sites, job["tau_max_km"])
    cells = cells_dataset(z.values, z["variable"].values, sites, knots, tau_max=tau_max)
    job.save(cells=cells.assign_coords(month=z["month"].values).assign_attrs(spacing_km=spacing))
