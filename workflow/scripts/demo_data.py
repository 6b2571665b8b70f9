"""Write the demo's daily files."""

from nestmax.demo.records import write_demo
from nestmax.engine.job import Job


def main(job: Job) -> None:
    write_demo(job.output("folder"), job["seed"])
