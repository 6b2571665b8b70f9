"""Summarise the fits."""

import sys

import pandas as pd

from job import Job, run
from nestmax.notices import flagged, unconverged
from nestmax.samplers.posterior import (
    ceiling_warnings,
    convergence_table,
    knot_warnings,
    posterior_table,
)


def main(job: Job) -> None:
    fits = job.load_each("fits")
    convergence = convergence_table(fits)
    warnings = knot_warnings(fits, job.load("cells").attrs["spacing_km"])
    warnings += ceiling_warnings(fits)
    for message in warnings:
        print(f"warning: {message}", file=sys.stderr)
    table = flagged(posterior_table(fits), unconverged(convergence))
    job.save(
        posterior=table, convergence=convergence, fit_warnings=pd.DataFrame({"message": warnings})
    )


run(main)
