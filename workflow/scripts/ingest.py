"""From daily files to monthly maxima."""

import sys

import pandas as pd

from job import Job, run
from nestmax.data.files.paths import find_files
from nestmax.data.ingest import ingest
from nestmax.digest import file_digest


def main(job: Job) -> None:
    paths = find_files([*job.inputs, *job["braced"]])
    found = ingest(paths, **job["ingest"])
    for message in found.warnings["message"]:
        print(f"warning: {message}", file=sys.stderr)
    files = [(str(path), path.stat().st_size, file_digest(path)) for path in paths]
    inputs = pd.DataFrame(files, columns=["file", "bytes", "sha256"])
    job.save(
        found.maxima, found.table, found.sites, found.dropped, found.quality, found.warnings, inputs
    )


run(main)
