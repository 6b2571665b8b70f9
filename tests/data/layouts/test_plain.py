"""Tables of every shape give the readings that a long one gives."""

import numpy as np
import pandas as pd
import pytest

from data.samples import read_noting, triples, write
from nestmax import NestmaxError, read_daily

TIMES = pd.date_range("2019-07-12", periods=72, freq="h")
HOURS = pd.concat(
    pd.DataFrame({"site": site, "time": TIMES, "NO2": values})
    for site, values in zip("AB", np.random.default_rng(1).integers(1, 90, (2, 72)), strict=True)
)
# The last hour of a day is the largest, so that a day that is shifted by an hour shows.
HOURS["NO2"] += 100 * (HOURS.time.dt.hour == 23)
EXPECTED = [
    (*key, value)
    for key, value in HOURS.groupby(["site", HOURS.time.dt.strftime("%F")]).NO2.max().items()
]
SPLIT = HOURS.assign(date=HOURS.time.dt.strftime("%F"), hour=HOURS.time.dt.hour).drop(
    columns="time"
)
PARTS = {"Year": HOURS.time.dt.year, "Month": HOURS.time.dt.month, "Day": HOURS.time.dt.day}
BY_SITE = HOURS.pivot(index="time", columns="site", values="NO2")
BY_HOUR = SPLIT.pivot(index=["site", "date"], columns="hour", values="NO2")
NAMED = {"variable_of": {"*": "NO2"}}


def text(table, **options):
    return table.to_csv(**{"index": False} | options)


def below_header(content, line):
    header, _, rows = content.partition("\n")
    return f"{header}\n{line}\n{rows}"


SHAPES = {
    "a column a variable": (text(HOURS.assign(wd="NW", ws=1.5)), {"variables": ["NO2"]}),
    "numbered rows": (text(HOURS.reset_index(drop=True).rename_axis("No"), index=True), {}),
    "a column a site": (BY_SITE.to_csv(), NAMED),
    "dates without a heading": (BY_SITE.rename_axis(None).to_csv(), NAMED),
    "a column of variables": (BY_SITE.assign(pollutant="NO2").to_csv(), {}),
    "columns 0 to 23": (BY_HOUR.to_csv(), NAMED),
    "columns H01 to H24": (BY_HOUR.rename(columns=lambda h: f"H{h + 1:02d}").to_csv(), NAMED),
    "columns to 00:00": (BY_HOUR.rename(columns=lambda h: f"{(h + 1) % 24}:00").to_csv(), NAMED),
    "hours 1 to 24": (text(SPLIT.assign(hour=SPLIT.hour + 1)), {}),
    "hours to 24:00": (text(SPLIT.assign(hour=SPLIT.hour.map(lambda h: f"{h + 1}:00"))), {}),
    "hours 0 to 2300": (text(SPLIT.assign(hour=SPLIT.hour * 100)), {}),
    "a clock of twelve": (text(HOURS, date_format="%m/%d/%y %I:%M %p"), {}),
    "run together": (text(HOURS, date_format="%Y%m%d%H"), {}),
    "a date in parts": (text(SPLIT.drop(columns="date").assign(**PARTS)), {}),
    "parts by any name": (
        text(SPLIT.drop(columns="date").assign(**PARTS), header=[*"svhymd"]),
        {"columns": {"site": "s", "NO2": "v", "hour": "h", "date": [*"ymd"]}},
    ),
    "a row of units": (
        below_header(text(HOURS.assign(NO2=HOURS.NO2 / 1000)), ",yyyy-mm-dd,(ppm)"),
        {},
    ),
    "a unit in the heading": (
        text(HOURS.assign(**{"no2_ppm": HOURS.NO2 / 1000}).iloc[:, [0, 1, 3]]),
        {},
    ),
    "remarks in headings": (
        text(
            HOURS.assign(NO2=HOURS.NO2 / 1000),
            header=["Station No.", "Date (local)", "Value [ppm]"],
        ),
        NAMED,
    ),
    "a row of no units": (below_header(BY_SITE.to_csv(), ",-,-"), NAMED),
    "a title and totals": (f"Date of export,2020\n{BY_SITE.to_csv()}Mean,1,2\n* checked", NAMED),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_shapes(tmp_path, shape):
    content, options = SHAPES[shape]
    days, _ = read_noting(write(tmp_path, content), **options)
    assert triples(days) == EXPECTED
    assert set(days.variable) == {"NO2"}


def test_a_column_a_day_knows_the_length_of_february(tmp_path):
    header, row = ",".join(map(str, range(1, 32))), ",".join(["5"] * 27 + ["7"] + ["0"] * 3)
    path = write(tmp_path, f"site,year,month,{header}\nA,2019,2,{row}\n")
    days = read_daily(path, variable_of={"*": "rain"})
    assert (len(days), triples(days)[-1]) == (28, ("A", "2019-02-28", 7))


def test_the_files_name_gives_the_site_or_the_variable(tmp_path):
    one = text(HOURS[HOURS.site == "A"].drop(columns="site"))
    stations = write(tmp_path, "site,lat,lon\nElm,1,2\nElm Park,3,4\n", "sites.csv")
    paths = [write(tmp_path, one, f"obs_{name}_2019.csv") for name in ("Elm", "Elm Park")]
    days, _ = read_noting(paths, stations=stations)
    assert days.groupby("site").latitude.first().to_dict() == {"Elm": 1, "Elm Park": 3}
    days, warned = read_noting(paths[0])
    assert set(days.site) == {"obs_Elm_2019"}
    assert "named after the file" in warned
    assert set(read_noting(paths[0], site_of={"*Elm*": "E"})[0].site) == {"E"}

    paths = [write(tmp_path, BY_SITE.to_csv(), f"2019{name}.csv") for name in ("NO", "NO2")]
    for options in ({}, {"variable_of": {"*NO*": "NO", "*NO2*": "NO2"}}):
        days, _ = read_noting(paths, **options)
        assert days.variable.value_counts().to_dict() == {"NO": 6, "NO2": 6}


FLAGGED = "site,date,rain,{0},wind,{1}\nA,2019-07-01,1,V,2,N\nA,2019-07-02,bad,N,4,v\n"


@pytest.mark.parametrize(
    ("headings", "columns"),
    [
        (("rain_flag", "wind_flag"), None),
        (("status", "status"), {"flag": "status"}),
        (("rain mark", "wind mark"), {"flag": "mark"}),
    ],
)
def test_each_column_may_have_its_own_flag(tmp_path, headings, columns):
    path = write(tmp_path, FLAGGED.format(*headings))
    days = read_daily(path, columns=columns, valid_flags=["V"])
    assert days[["variable", "value"]].to_numpy().tolist() == [["rain", 1], ["wind", 4]]


def test_a_flag_that_nobody_explained_is_warned_of(tmp_path):
    path = write(tmp_path, "site,date,rain,QC\nA,2019-07-01,1,0\nA,2019-07-02,900,3\n")
    days, warned = read_noting(path)
    assert days.value.tolist() == [1, 900]
    assert "QC looks like a flag" in warned
    assert read_daily(path, valid_flags=[0]).value.tolist() == [1]


@pytest.mark.parametrize(
    ("dates", "order", "first"),
    [
        (["99-12-31", "00-01-01"], "auto", "1999-12-31"),
        (["19-07-01", "19-07-02"], "year-first", "2019-07-01"),
        (["31/12/48", "01/01/49"], "auto", "1948-12-31"),
    ],
)
def test_two_digit_years(tmp_path, dates, order, first):
    path = write(tmp_path, "site,date,rain\n" + "".join(f"A,{date},1\n" for date in dates))
    assert triples(read_daily(path, date_order=order))[0][1] == first


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (BY_SITE.to_csv(), {}, r"columns are 'time', 'A', 'B'.*variable_of: {\"data.csv\""),
        ("wo,wann,x\nA,2019-07-01,1\n", {}, r"'wo', 'wann', 'x'.*columns: {date: \"wann\""),
        ("site,lat,lon\nA,1,2\n", {}, r"If this is the table of sites.*stations: "),
        (text(HOURS), {"columns": {"site": "sight"}}, "no table has a column 'sight'"),
        (text(HOURS), {"columns": {"stie": "site"}}, "columns.stie: the keys are"),
        (text(HOURS), {"variables": ["O3"]}, "the files hold NO2.*THAT_NAME"),
        (text(HOURS.assign(ok=1)), {"columns": {"flag": "ok"}}, "valid_flags; the first are '1'"),
        (text(HOURS.assign(flag=1)), {"valid_flags": ["V"]}, "No value has one of the flags"),
        ("date,A,A\n2019-07-01,1,2\n", NAMED, "more than one column is like 'A'"),
        ("date,A\n2019-07-01,1\nsoon,2\n2019-07-03,3\n", NAMED, "line 3: 'soon' is not a date"),
        ("site,date,x\nA,2019-07-01,1\nA\n", {}, "line 3: the row has 1 cells"),
        ("site,year,doy,x\nA,2019,1,1\nA,2019,2,2\n", {}, "several values for 2019"),
        ("site,year,x\nA,2019,1\n", {}, "one value a year. Use read_maxima"),
    ],
    ids=lambda given: given[:20] if isinstance(given, str) else "",
)
def test_what_is_not_understood_is_explained(tmp_path, content, options, message):
    with pytest.raises(NestmaxError, match=f"(?s){message}"):
        read_daily(write(tmp_path, content), **options)
