"""Test the ranks for uniformity."""

import sys

import pandas as pd

from job import Job, run
from nestmax.checks.calibration import uniformity_table


def main(job: Job) -> None:
    tables: dict[str, pd.DataFrame] = {}
    for design, name in {"sparse": "calibration", "dense": "calibration_dense"}.items():
        ranks = pd.concat(job.load_each(design).values(), ignore_index=True)
        table = uniformity_table(ranks)
        for parameter in table.loc[~table["uniform"], "parameter"]:
            print(f"warning: the ranks of {parameter} are not uniform.", file=sys.stderr)
        tables |= {name: table, f"{name}_ranks": ranks}
    job.save(**tables)


run(main)
