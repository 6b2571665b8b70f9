"""Whether past years bear the levels out."""

from collections.abc import Iterator

from nestmax.report.results import Results
from nestmax.report.said import Said
from nestmax.report.wording import listed
from nestmax.risk.scope import aqi_variables

_LOOSE = 0.3  # An interval that ends here cannot tell a 10-year level from a 3-year one.


def section(results: Results) -> Said:
    of_aqi = [*backtests(results)]
    return Said([*of_aqi[:1], *annual(results), *of_aqi[1:]], leading=1 + bool(of_aqi))


def annual(results: Results) -> Iterator[str]:
    table, misfits = results.tables["level_backtest"], results.level_misfits
    if table.empty:
        yield "The record is too short to test the annual levels on years left out of the fit."
        return
    tenth = table[table["years"] == 10]
    rates = [f"{100 * row.rate:.0f} % for {row.variable}" for row in tenth.itertuples()]
    weak = ", but so few years test little" * bool((tenth["upper"] > _LOOSE).any())
    failures = [
        f"The {row.years}-year level of {row.variable} was passed {row.verdict}."
        for row in misfits.itertuples()
    ]
    yield (
        "A site's 10-year level should be passed in 10 % of the years that are left out of its "
        f"fit. The share was {listed(rates)}. "
    ) + " ".join(failures or [f"For 2, 5 and 10 years the counts are within chance{weak}."])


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
