"""Label the leading trees."""

from job import Job, run
from nestmax.samplers.trees.site_trees import leading_trees


def main(job: Job) -> None:
    job.save(chosen=leading_trees(job.load("tree_ranking"), job["variables"], job["labels"]))


run(main)
