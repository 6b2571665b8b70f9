"""Write the page of findings."""

from job import Job, run
from nestmax.report.page import summary_page
from nestmax.stored import Study


def main(job: Job) -> None:
    study = Study(job.output("page").parent, job.all_inputs)
    captions = {path.stem: path.read_text("utf-8") for path in job.inputs["captions"]}
    job.save(page=summary_page(study, captions))


run(main)
