"""Fetch one of AirData's files."""

import os

from job import Job, run
from nestmax.airdata.download import Server, download


def main(job: Job) -> None:
    server = Server(job["base_url"], job.options["timeout"], job.options["retries"])
    download(job.output("archive"), server, refresh=bool(os.environ.get("NESTMAX_FORCED")))


run(main)
