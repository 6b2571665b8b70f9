"""Hold the settings of later stages against the data, before any sampling."""

from nestmax.engine.job import Job
from nestmax.risk.feasible import check_enough_data
from nestmax.risk.maps import episode_month
from nestmax.risk.points import lay_out
from nestmax.risk.scope import baseline_month


def main(job: Job) -> None:
    margins = job.load("margins")
    check_enough_data(margins)
    baseline_month(margins, job["baseline"])
    episode_month(margins, job["episode"], standards={})
    lay_out(margins, job["places"], 2)
    job.save(verdict="The settings fit the data.\n")
