"""Whether past years bear the levels out."""

from collections.abc import Iterator

from nestmax.report.results import Results
from nestmax.report.said import Said
from nestmax.risk.scope import aqi_variables


def section(results: Results) -> Said:
    return Said([*backtests(results)])


def backtests(results: Results) -> Iterator[str]:
    checks = {
        "held_out_backtest": "With each year predicted by a fit that had not seen it",
        "backtest": "On the years that were fitted",
    }
    for name, opening in checks.items():
        if not (table := results.tables[name]).empty:
            rows = table.set_index(["model", "probability"])
            own, independent = rows.loc[results.best, 0.9], rows.loc["independent", 0.9]
            verdict = results.backtest_verdict(name)
            ending = f", so the levels are {verdict}" if verdict else ", which is within chance"
            yield (
                f"{opening}, {own['exceeded']:.0f} of {own['months']:.0f} {results.block}s passed "
                f"the 90 % quantile of their largest AQI under tree {results.best}, where "
                f"{own['expected']:.0f} should{ending}. Under independence, "
                f"{independent['exceeded']:.0f} did."
            )
        elif aqi_variables(results.margins):
            yield "The record is too short to fit with years left out, so no backtest does that."
