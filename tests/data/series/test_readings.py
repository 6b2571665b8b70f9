"""Fill values, minutes, units, and readings that are not what they seem."""

import numpy as np
import pandas as pd
import pytest

from data.samples import read_noting, write
from nestmax.data.units import conversion, unit_name


def read(folder, variable, freq="D", options=None, **sites):
    table = pd.DataFrame(sites)
    table.index = pd.date_range("2019-01-01", periods=len(table), freq=freq, name="date")
    path = write(folder, table.to_csv())
    return read_noting(path, variable_of={"*": variable}, **options or {})


@pytest.mark.parametrize(
    ("variable", "kept", "fills"),
    [
        ("NO2", [31, -0.4, 28], [-99, -999, 9999, 9.999, -9.999, -9, 999.9]),
        ("O3", [0.031, 0.064], [9.999, 99.99]),
        ("temperature", [5, -9, 12, -9.9], [-99.9, 999.9]),
        ("rain", [0, 0, 12.5, 99.9], [-9.9, 9999]),
        ("PM10", [620, 999, 80], [9999]),
        ("pressure", [1003.2, 999.9, 998.0], [9999.9]),
        ("flow", [9999, 12000, 9.999, 3.217], [-9999]),
    ],
)
def test_fills_are_told_from_readings(tmp_path, variable, kept, fills):
    days, warned = read(tmp_path, variable, A=kept + fills)
    assert days.value.tolist() == kept
    assert all(f"values of {fill} were" in warned for fill in fills)


def test_further_marks_of_a_missing_value(tmp_path):
    days, _ = read(tmp_path, "rain", options={"missing": [-1, "M"]}, A=[3, "-1.0", "m", 0])
    assert days.value.tolist() == [3, 0]


def test_an_hour_needs_most_of_its_minutes(tmp_path):
    quarters = [10, 20, 30, 40, 50, 50, 50, None, 900, None, None, None, *[1] * 12]
    assert read(tmp_path, "NO2", "15min", A=quarters)[0].value.tolist() == [50]


def test_each_variable_has_its_own_daily_average(tmp_path):
    hours = np.where(np.arange(24) == 12, 90.0, 10.0)
    options = {"units": {"O3": "ppb"}, "parameters": {"mean": {"duration": "24 HOUR"}}}
    expected = {"O3": 0.02, "CO": 20, "PM25": 13.3, "NO2": 90, "wind": 90, "mean": 320 / 24}
    for variable, value in expected.items():
        assert read(tmp_path, variable, "h", options, A=hours)[0].value[0] == pytest.approx(value)
    days, _ = read(tmp_path, "wind", "h", {"minima": ["wind"]}, A=100 - hours)
    assert days[["value", "average", "sign"]].to_numpy().tolist() == [[10, "1-hour", -1]]


def test_carbon_monoxide_is_rounded_no_coarser_than_its_readings(tmp_path):
    days, _ = read(tmp_path, "CO", "h", A=[0.4, 0.5, 0.4] * 2, B=[0.41, 0.5, 0.41] * 2)
    assert days.value.tolist() == [0.4, 0.44]


def test_a_gauge_that_is_read_at_seven_gives_days(tmp_path):
    path = write(tmp_path, "site,date,PM25\nA,2019-01-01 07:00,12\nA,2019-01-02 07:00,15\n")
    days, warned = read_noting(path)
    assert days.value.tolist() == [12, 15]
    assert "one reading a day" in warned


@pytest.mark.parametrize(
    "spelling",
    [
        "ug.m-3",
        "µg m⁻³",
        "UG/M^3",
        "ugm-3 (TEOM)",
        "µg/Nm3",
        "micrograms per cubic metre",
        "Âµg/mÂ³",
    ],
)
def test_spellings_of_micrograms(spelling):
    assert unit_name(spelling) == "µg/m³"


def test_other_units_stay_as_they_are():
    assert [unit_name(text) for text in ("m3/s", "ug/m3 (as N)")] == ["m3/s", "ug/m3 (as N)"]


@pytest.mark.parametrize(("gas", "atoms"), [("CO", "CO"), ("NO2", "NOO"), ("SO2", "SOO")])
def test_mass_converts_by_the_ideal_gas_law(gas, atoms):
    grams = sum({"C": 12.011, "N": 14.007, "O": 15.999, "S": 32.06}[atom] for atom in atoms)
    litres = 8.314462 * 298.15 / 101.325
    # EPA's customary 24.45 litres is 0.06 % short of the ideal gas's.
    assert conversion("mg/m³", "ppm", gas)[0] == pytest.approx(litres / grams, rel=1e-3)
    assert conversion("mg/m³", "ppm", "dust") is None


def test_copies_and_caps_are_warned_of(tmp_path):
    a, b = np.random.default_rng(1).gumbel(50, 10, (2, 400)).round(1)
    assert read(tmp_path, "x", A=a, B=b)[1] == ""
    _, warned = read(tmp_path, "x", A=a, B=b, C=np.where(np.arange(400) < 300, a, b))
    assert "x at C repeats the values at A." in warned
    assert "x at B: " in read(tmp_path, "x", A=a, B=b.clip(max=80))[1]
    assert "x at 2 sites: " in read(tmp_path, "x", A=a.clip(max=80), B=b.clip(max=80))[1]


def test_dry_spells_are_no_copies(tmp_path):
    generator = np.random.default_rng(1)
    a, b = generator.gamma(2, 5, (2, 400)).round(1) * (generator.random((2, 400)) < 0.03)
    assert read(tmp_path, "rain", A=a, B=b)[1] == ""


def test_names_that_nearly_agree_are_warned_of_and_can_be_joined(tmp_path):
    rows = "A,2019-01-01,NH3,1,ppb\nA,2019-01-02,NH 3,2,ppb\n"
    path = write(tmp_path, "site,date,variable,value,unit\n" + rows)
    assert "differ only by a space or a sign" in read_noting(path)[1]
    assert '{"NH3": "NH 3"}' in read_noting(path)[1]
    days, warned = read_noting(path, variables=["NH3"], columns={"NH3": "NH 3"})
    assert (days.variable.tolist(), warned) == (["NH3", "NH3"], "")
