"""The stages of a study, and how many of each one's jobs are done."""

from dataclasses import dataclass

DATA, TREES, FITS = "Reading the data", "Choosing trees", "Fitting the models"
CHECKS, RISK, FIGURES = "Comparing and checking", "Levels and maps", "Figures and pages"
_RULES = {
    DATA: "demo_data download refresh ingest margins check cells goodness_of_fit provenance",
    TREES: "search_trees choose_trees spatial_chain spatial_search",
    FITS: "compile simulate chain fit label_fit held_out posterior simulation",
    CHECKS: "comparison rivals checks coefficient_table calibration_batch calibration_tables",
    RISK: "aqi annual_tables site_levels held_out_backtest maps level_grid count_sites "
    "leave_site_out leave_one_out",
    FIGURES: "",  # Each figure has a rule of its own name.
}
_STAGE_OF = {rule: stage for stage, rules in _RULES.items() for rule in rules.split()}
# The jobs that a checkpoint's result adds to the plan belong to this stage.
ADDED_BY = {"choose_trees": FITS, "count_sites": RISK}


@dataclass
class Count:
    done: int = 0
    total: int = 0


def new_counts() -> dict[str, Count]:
    return {stage: Count() for stage in _RULES}


def stage_of(rule: str) -> str:
    return _STAGE_OF.get(rule, FIGURES)
