"""Draw one figure. Each argument of its `draw` names a setting, or a result that its rule lists."""

import inspect
from importlib import import_module
from typing import Any

from job import Job, run
from nestmax.figures.style import journal_style, render
from nestmax.notices import SIMULATED, convergence_notices
from nestmax.stored import Study


def argument(job: Job, study: Study, name: str) -> Any:
    match name:
        case "fits":
            return study.raw_fits
        case "simulation":
            return study.simulation
        case "knots":
            return study.work["study/cells"]["knots"].values
        case "tree_texts":
            return study.tables["convergence"].set_index("model")["tree"].to_dict()
    return next(
        source[name] for source in (job.settings, study.work, study.tables) if name in source
    )


def main(job: Job) -> None:
    draw = import_module(f"nestmax.figures.{job['figure']}").draw
    study = Study(job.output("png").parents[1], job.all_inputs)
    notices = [SIMULATED] * job["simulated"] + convergence_notices(study.tables)
    with journal_style():
        figure = draw(*(argument(job, study, name) for name in inspect.signature(draw).parameters))
        png, pdf = render(figure, ["png", "pdf"], notices, job["dpi"])
    job.save(png=png, pdf=pdf)


run(main)
