"""Ask the server for newer versions of the study's downloads."""

from pathlib import Path

from job import Job, run
from nestmax.airdata.download import Server, refresh_all


def main(job: Job) -> None:
    server = Server(job["base_url"], job.options["timeout"], job.options["retries"])
    refresh_all([Path(name) for name in job["files"]], server)


run(main)
