"""Label the leading trees."""

from nestmax.engine.job import Job
from nestmax.samplers.trees.site_trees import leading_trees
from nestmax.samplers.trees.votes import ties_by_vote


def main(job: Job) -> None:
    ranking = job.load("tree_ranking")
    if "spatial_trees" in job.inputs:
        ranking = ties_by_vote(job.load("spatial_trees"), ranking)
    job.save(chosen=leading_trees(ranking, job["variables"], job["labels"]))
