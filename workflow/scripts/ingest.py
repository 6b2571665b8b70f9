"""From the data files to block maxima."""

import pandas as pd

from nestmax.covariates import with_covariates
from nestmax.data.covariates import read_covariates
from nestmax.data.files.paths import find_files, input_files
from nestmax.data.ingest import ingest
from nestmax.engine.inputs import data_digest, file_digests
from nestmax.engine.job import Job
from nestmax.errors import NestmaxError
from nestmax.notices import Kind


def main(job: Job) -> None:
    made = job.paths("made")  # The demo's folder, or the downloads.
    paths, covariates = find_files(job["data"]["paths"] or made), job["data"]["covariates"]
    if covariates:
        table, own = read_covariates(covariates, job["ingest"]["encoding"]), find_files(covariates)
        paths = [path for path in paths if not path.samefile(own[0])]  # It may lie among the data.
    found = ingest(paths, **job["ingest"])
    maxima = with_covariates(found.maxima, table, covariates) if covariates else found.maxima

    keyed = input_files(job["data"], made if job["data"]["source"] == "airdata" else [])
    if data_digest(keyed) != job["content"]:
        raise NestmaxError("The data files changed while the study was running. Run it again.")
    read = list(dict.fromkeys([*paths, *keyed]))
    sizes = [path.stat().st_size for path in read]
    inputs = pd.DataFrame({"file": map(str, read), "bytes": sizes, "sha256": file_digests(read)})

    unfinished = pd.DataFrame(
        {"kind": Kind.UNFINISHED_YEAR, "message": job["unfinished"]}, dtype=str
    )
    warnings = pd.concat([found.warnings, unfinished], ignore_index=True)
    for message in warnings["message"]:
        job.warn(message)
    job.save(
        dataset=maxima,
        maxima=found.table,
        sites=found.sites,
        dropped=found.dropped,
        dropped_totals=found.dropped_totals,
        data_quality=found.quality,
        warnings=warnings,
        inputs=inputs,
    )
