"""Test the ranks for uniformity."""

import sys

import pandas as pd

from job import Job, run
from nestmax.checks.calibration import uniformity_table


def main(job: Job) -> None:
    ranks = pd.concat(job.load_each("ranks").values(), ignore_index=True)
    table = uniformity_table(ranks)
    for name in table.loc[~table["uniform"], "parameter"]:
        print(f"warning: the ranks of {name} are not uniform.", file=sys.stderr)
    job.save(calibration_ranks=ranks, calibration=table)


run(main)
