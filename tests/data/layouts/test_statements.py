"""What files say of their variables, units and averages, wherever they say it."""

import pytest

from data.samples import read_noting, write
from nestmax import NestmaxError
from nestmax.data.pollutants import pollutant_named

SPELLINGS = {
    "O3": ["Ozono", "Ozônio", "Ground-level ozone (O3)", "Ozone (air)", "臭氧"],
    "NO2": ["Dioxyde d'azote", "Dióxido de Nitrógeno", "Stickstoffdioxid", "Biossido di Azoto"],
    "NO": ["Nitric oxide", "Monóxido de nitrógeno", "Stikstofmonoxide"],
    "CO": ["Carbon monoxide", "Monoxyde de carbone", "Tlenek węgla"],
    "SO2": ["Sulphur dioxide", "Sulfur dioxide", "Dióxido de azufre", "Schwefeldioxid"],
    "PM25": [
        "PM2.5 - Principal",
        "Particules fines",
        "MP 2,5",
        "PM<sub>2.5</sub> particulate matter",
    ],
    "PM10": ["Particulate matter < 10 µm (aerosol)", "Feinstaub (PM10)", "PM10 Total 0-10um STP"],
    None: [
        "Volatile PM10",
        "PM10-2.5",
        "NO2 AQI",
        "Nitrogen oxides as nitrogen dioxide",
        "No.",
        "Coco",
        "Carbon dioxide",
        "Particulate matter",
        "O3 NO2",
    ],
}


def found(folder, text, *names, **options):
    days, warned = read_noting(write(folder, text), **options)
    return days[list(names or ("variable", "value"))].to_numpy().tolist(), warned


@pytest.mark.parametrize("name", SPELLINGS)
def test_spellings(name):
    assert [pollutant_named(text) for text in SPELLINGS[name]] == [name] * len(SPELLINGS[name])


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"variables": ["Ozone"]}, ["Ozone", 60]),
        ({"units": {"Ozone": "ppb"}}, ["Ozone", 60]),
        ({"columns": {"O3": "Ozone"}, "units": {"O3": "ppb"}}, ["O3", 0.06]),
        ({"variables": ["O3"], "units": {"Ozone": "ppb"}}, ["O3", 0.06]),
    ],
)
def test_a_config_may_name_a_pollutant_as_its_files_do(tmp_path, options, expected):
    values, warned = found(tmp_path, "site,date,Ozone\nA,2019-07-15,60\n", **options)
    assert values == [expected]
    assert ("call it O3" in warned) == (expected[0] == "Ozone")
    assert "matches no" not in warned


@pytest.mark.parametrize(
    ("top", "options"),
    [
        ("site,date,NO2 (ppm)", {"columns": {"NO2": "NO2 (ppm)"}}),
        ("site,date,gas_ppm", {"columns": {"NO2": "gas_ppm"}}),
        ("site,date,conc ppm", {"columns": {"value": "conc ppm"}, "variable_of": {"*": "NO2"}}),
        ("site,date,NO2（ppm）", {}),
        ("site,date,二氧化氮【ppm】", {}),
        ("site,date,Nitrogen dioxide in ppm", {}),
        ("site,date,Dioxyde d'azote / Nitrogen dioxide (ppm)", {}),
        ("Units: ppm\nsite,date,NO2", {}),
        ("# Unidad = ppm\n#\nsite,date,NO2", {}),
        (",,ppm\nsite,date,NO2", {}),
        ("NO2 = the gas (in ppm)\nsite,date,NO2", {}),
        ("All values are parts per million\nsite,date,NO2", {}),
        ("site,date,NO2\nSite,Fecha,NO2\n,,ppm", {}),
        ("Pollutant: Nitrogen dioxide\nUnit,ppm\nsite,date,value", {}),
    ],
)
def test_a_unit_counts_wherever_it_stands(tmp_path, top, options):
    assert found(tmp_path, top + "\nA,2019-07-15,0.04\n", **options)[0] == [["NO2", 40]]


def test_one_unit_above_several_variables_is_for_those_that_it_suits(tmp_path):
    text = "Unit,ppb\nsite,date,O3,PM10,wind\nA,2019-07-15,60,30,4\n"
    expected = [[0.06, "ppm"], [30, "µg/m³"], [4, ""]]
    assert found(tmp_path, text, "value", "unit")[0] == expected


@pytest.mark.parametrize(
    ("values", "unit", "cause"),
    [
        ([77], "", "assumed for want of a unit. They are probably in ppb"),
        ([0.04] * 200 + [77], "ppm", r"faults or fill values: set data.missing: \[77\]"),
        ([0.04] * 30, "ppb", "cannot be in ppb, as stated. They are probably in ppm"),
    ],
)
def test_values_that_the_unit_does_not_allow(tmp_path, values, unit, cause):
    rows = "".join(f"A,{1900 + n}-07-15,O3,{value},{unit}\n" for n, value in enumerate(values))
    with pytest.raises(NestmaxError, match=f"O3 at A: .*{cause}"):
        found(tmp_path, "site,date,variable,value,unit\n" + rows)


@pytest.mark.parametrize(
    "option",
    [
        {"units": {"NO3": "ppb"}},
        {"valid_flags": ["V"]},
        {"missing": ["NoData"]},
        {"missing": [-1]},
        {"columns": {"O3": "Ozzone"}},
        {"variable_of": {"x*": "NO2"}},
        {"site_of": {"x*": "A"}},
    ],
)
def test_a_key_that_matches_nothing_is_named(tmp_path, option):
    text = "site,date,variable,value,unit\nA,2019-07-15,NO2,4,ppb\n"
    assert found(tmp_path, text)[1] == ""
    assert found(tmp_path, text, **option)[1].startswith(f"data.{next(iter(option))}: ")


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("2019-07-15,5,bad", "flags"),
        ("2019-07-15,-999,ok", "fill values"),
        ("2001-07-15,5,ok", "period"),
    ],
)
def test_a_filter_that_removes_a_site_is_named(tmp_path, row, cause):
    text = f"site,date,rain,flag\nA,2019-07-15,4,ok\nB,{row}\n"
    warned = found(tmp_path, text, valid_flags=["ok"], start="2019")[1]
    assert any("no values left at B" in line and cause in line for line in warned.splitlines())


def test_codes_and_ids_are_no_variables(tmp_path):
    text = "site,date,SOUID,sensor_id,TG,Q_TG,QN_4,Q_max,humid,flow,flow_cd\n"
    text += "A,2019-07-15,1,2,3,4,5,6,7,8,9\n"
    assert [name for name, _ in found(tmp_path, text)[0]] == ["Q_max", "TG", "flow", "humid"]


@pytest.mark.parametrize(
    "top", ["Daily mean concentrations\nsite,date,NO2", "Averaging period: 24 hours\nsite,date,NO2"]
)
def test_a_stated_daily_mean_is_no_largest_hour(tmp_path, top):
    text = top + "\nA,2019-07-15,4\nA,2019-07-16,5\n"
    with pytest.raises(NestmaxError, match="only as 24-hour"):
        found(tmp_path, text)
    means = {"NO2": {"duration": "24 HOUR"}}
    assert found(tmp_path, text, "average", parameters=means)[0] == [["24-hour"]] * 2


def test_a_value_that_may_be_a_daily_mean_gets_a_warning(tmp_path):
    text = "site,date,NO2 (ppb)\nA,2019-07-15,4\n"
    assert "If these are daily means" in found(tmp_path, text)[1]
    assert found(tmp_path, text, parameters={"NO2": {"duration": "1-hour"}})[1] == ""
    hours = "".join(f"B,2019-07-15 {hour}:00,4\n" for hour in range(24))
    assert found(tmp_path, text + hours)[1].startswith("NO2 at A has one value a day")
    assert found(tmp_path, "Daily maximum\n" + text)[1] == ""


@pytest.mark.parametrize(
    "top",
    [
        ",Elm,,Oak,\ndate,PM10,rain,PM10,rain",
        "date,Elm,Elm,Oak,Oak\n,PM10,rain,PM10,rain",
        "date,Elm,,Oak,\n,PM10,rain,PM10,rain\n,ug/m3,mm,ug/m3,mm",
        "site,Elm,Elm,Oak,Oak\nvariable,PM10,rain,PM10,rain\ndate,,,,",
    ],
)
def test_headers_over_several_rows(tmp_path, top):
    expected = [["Elm", "PM10", 1], ["Elm", "rain", 2], ["Oak", "PM10", 3], ["Oak", "rain", 4]]
    assert (
        found(tmp_path, top + "\n2019-07-15,1,2,3,4\n", "site", "variable", "value")[0] == expected
    )


def test_each_table_of_a_stack_has_its_own_title_and_columns(tmp_path):
    text = "# Site: Elm\n# Lat: 44°30'N Lon: 78°15'W\ndate,PM10\n2019-07-15,1\n\n"
    text += "# Site: Oak\ndate,rain,PM10\n2019-07-15,2,3\n"
    values = found(tmp_path, text, "site", "variable", "value", "longitude")[0]
    assert [row[:3] for row in values] == [
        ["Elm", "PM10", 1],
        ["Oak", "PM10", 3],
        ["Oak", "rain", 2],
    ]
    assert [str(row[3]) for row in values] == ["-78.25", "nan", "nan"]
    with pytest.raises(NestmaxError, match="line 9: 'x' is not a number"):
        found(tmp_path, text + "2019-07-16,2,x\n")


@pytest.mark.parametrize(
    "top",
    [
        "Location: 44.1 N, 78.2 W\nsite,date,rain",
        "latitude,longitude,elevation\n44.1,-78.2,100\n\nsite,time,rain",
        "% a comment\n" * 300 + "% Lat: 44.1\n% Lon: -78.2\nSitio (Site),Date/Date,rain",
        "Latitude,44.1,north\nLongitude,-78.2\nsite,date,rain\nlieu,jour,pluie",
    ],
    ids=["hemispheres", "a small table", "comments", "labels"],
)
def test_positions_above_the_header(tmp_path, top):
    values = found(tmp_path, top + "\nA,2019-07-15,T\n", "site", "value", "latitude", "longitude")
    assert values[0] == [["A", 0, 44.1, -78.2]]


def test_a_column_may_say_which_rows_are_means(tmp_path):
    text = "site,date,variable,value,statistic\nA,2019-07-15,NO2,9,max\nB,2019-07-15,NO2,4,mean\n"
    assert found(tmp_path, text)[0] == [["NO2", 9]]


def test_marks(tmp_path):
    text = "site,date,rain\nA,2019-07-15,No  data\nA,2019-07-16,<0.5\nA,2019-07-17,7 E\n"
    values, warned = found(tmp_path, text, missing=["No  data", "<"], valid_flags=["E"])
    assert (values, warned) == ([["rain", 7]], "")


@pytest.mark.parametrize(
    ("values", "kept"),
    [
        ([-5572.78, 3, -4, 12, 9, 1], 5),  # -9999 °F
        ([-72.8, 3, -4, 12, 9, 1], 5),  # -99 °F
        ([3047.7, 3047.7, 3, 4, 12, 9], 4),  # 9999 ft
        ([3047.7, 3, 4, 12, 9, 1], 6),
        ([-31.5, 3, -4, 12, 9, 1], 6),
        ([-0.4, 3, 4, 12, 9, 1], 6),
    ],
)
def test_fills_after_a_change_of_unit(tmp_path, values, kept):
    rows = "".join(f"A,2019-07-{day + 1:02d},{value}\n" for day, value in enumerate(values))
    assert len(found(tmp_path, "site,date,level\n" + rows)[0]) == kept
