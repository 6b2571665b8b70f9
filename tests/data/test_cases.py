"""Small invented files, each of a kind that is easy to misread, and their right values."""

import json
import warnings
from pathlib import Path

import pytest

from data.samples import read_noting
from nestmax import read_maxima

FOLDER = Path(__file__).parent / "cases"
FINER_MOLE = ("status_with_unit.csv", "eea.parquet")
WARNINGS = {
    "fill_values.csv": "-99 were taken as missing",
    "unit_spellings.csv": "at 25 °C",
    "footer.csv": "last 3 lines, from line 5",
    "spelt_out.csv": "'Ozone' in the files was read as O3",
    "daily_means.csv": "NO2 has no values left at XX02: they were left out for being another",
    "converted_fill.csv": "3 values of -28316.81836 were taken as missing",
    "trace.csv": "a trace was taken as 0",
}


def read(case):
    if case.get("reader") == "read_maxima":
        with warnings.catch_warnings(action="ignore"):
            maxima = read_maxima(case["file"], **case["options"])
        return maxima.transpose("site", "variable", "time").to_series(), ""
    days, warned = read_noting(case["file"], **case["options"])
    return days.set_index(["site", "variable", days.date.dt.strftime("%Y-%m-%d")]).value, warned


@pytest.mark.parametrize(
    "case", json.loads((FOLDER / "cases.json").read_text("utf-8")), ids=lambda case: case["file"]
)
def test_case(case, monkeypatch):
    monkeypatch.chdir(FOLDER)
    values, warned = read(case)
    for cell in case["expect"]:
        found = values.get((cell["site"], cell["variable"], cell["date"]))
        # Some of the cases weigh NO2 at 46.0055 g a mole, where we and the others use 46.01.
        slack = cell["value"] * 1e-4 if case["file"] in FINER_MOLE else 1e-6
        assert found == pytest.approx(cell["value"], abs=slack)
    assert WARNINGS.get(case["file"], "") in warned
