"""Small invented files, each of a kind that is easy to misread, and their right values."""

import json
from pathlib import Path

import pytest

from data.samples import read_noting

FOLDER = Path(__file__).parent / "cases"
WARNINGS = {
    "fill_values.csv": "-99 were taken as missing",
    "unit_spellings.csv": "at 25 °C",
    "footer.csv": "last 3 lines, from line 5",
}


@pytest.mark.parametrize(
    "case", json.loads((FOLDER / "cases.json").read_text("utf-8")), ids=lambda case: case["file"]
)
def test_case(case, monkeypatch):
    monkeypatch.chdir(FOLDER)
    days, warned = read_noting(case["file"], **case["options"])
    values = days.set_index(["site", "variable", days.date.dt.strftime("%Y-%m-%d")]).value
    for cell in case["expect"]:
        found = values.get((cell["site"], cell["variable"], cell["date"]))
        assert found == pytest.approx(cell["value"], abs=1e-6)
    assert WARNINGS.get(case["file"], "") in warned
