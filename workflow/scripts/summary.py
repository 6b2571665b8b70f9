"""Write the page of findings, or the page beside the paper."""

from job import Job, run
from nestmax.report.page import headline, paper_page, summary_page
from nestmax.stored import Study


def main(job: Job) -> None:
    study = Study(job.output("page").parent, job.all_inputs)
    captions = {path.stem: path.read_text("utf-8") for path in job.inputs["captions"]}
    if "headline" in job.outputs:
        job.save(page=summary_page(study, captions), headline=headline(study))
    else:
        job.save(page=paper_page(study, captions))


run(main)
