"""The paper's illustrations of the model."""

from nestmax.report.results import Results
from nestmax.report.said import Said


def section(results: Results) -> Said:
    return Said(["A tree ties the variables, and each variable is a process in space."])
