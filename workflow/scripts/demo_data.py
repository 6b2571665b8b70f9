"""Write the demo's daily files."""

from job import Job, run
from nestmax.demo.records import write_demo


def main(job: Job) -> None:
    write_demo(job.output("folder"), job["seed"])


run(main)
