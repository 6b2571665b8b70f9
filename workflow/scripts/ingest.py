"""From the data files to block maxima."""

import sys

import pandas as pd

from job import Job, run
from nestmax.data.files.paths import find_files
from nestmax.data.ingest import ingest
from nestmax.errors import NestmaxError
from nestmax.reruns.inputs import data_digest, file_digests, input_files


def main(job: Job) -> None:
    made = job.inputs["made"]  # The demo's folder, or the downloads.
    paths = find_files(job["data"]["paths"] or made)
    found = ingest(paths, **job["ingest"])

    keyed = input_files(job.settings, made if job["data"]["source"] == "airdata" else [])
    if data_digest(keyed) != job["content"]:
        raise NestmaxError("The data files changed while the study was running. Run it again.")
    read = list(dict.fromkeys([*paths, *keyed]))
    sizes = [path.stat().st_size for path in read]
    inputs = pd.DataFrame({"file": map(str, read), "bytes": sizes, "sha256": file_digests(read)})

    unfinished = pd.DataFrame({"kind": "unfinished year", "message": job["unfinished"]}, dtype=str)
    warnings = pd.concat([found.warnings, unfinished], ignore_index=True)
    for message in warnings["message"]:
        print(f"warning: {message}", file=sys.stderr)
    job.save(
        dataset=found.maxima,
        maxima=found.table,
        sites=found.sites,
        dropped=found.dropped,
        data_quality=found.quality,
        warnings=warnings,
        inputs=inputs,
    )


run(main)
