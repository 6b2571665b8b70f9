"""Hours named by their ends, time zones, days of 25 hours, and dates of few digits."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from data.samples import read_noting, write
from nestmax import NestmaxError


def by_day(path, **options):
    days, _ = read_noting(path, **options)
    return dict(zip(days.date.dt.strftime("%Y-%m-%d"), days.value, strict=True))


def table(folder, times, values, variable="PM10"):
    rows = "".join(f"A,{time},{value}\n" for time, value in zip(times, values, strict=True))
    return write(folder, f"site,date,{variable}\n{rows}")


def netcdf(folder, values, times, time=(), bounds=None, **attributes):
    time = {"units": "hours since 2019-07-15"} | dict(time) | ({"bounds": "ends"} if bounds else {})
    name = attributes.pop("name", "x")
    dataset = xr.Dataset({name: ("time", values, attributes)}, {"time": ("time", times, time)})
    dataset = dataset.assign(ends=(("time", "nv"), bounds)) if bounds else dataset
    dataset.assign(station_id="A").to_netcdf(folder / "a.nc", engine="h5netcdf")
    return folder / "a.nc"


@pytest.mark.parametrize("step", ["h", "15min"])
@pytest.mark.parametrize("form", ["%Y-%m-%d %H:%M", "%Y-%m-%dT%H:%M%z"])
def test_a_day_of_25_hours_has_the_mean_of_all(tmp_path, step, form):
    times = pd.date_range("2019-11-03", "2019-11-04", freq=step, tz="US/Eastern", inclusive="left")
    values = (times - times[0]) // pd.Timedelta("1h") * 10
    path = table(tmp_path, times.strftime(form), values)
    assert by_day(path) == {"2019-11-03": 120}
    again = write(tmp_path, path.read_text() + "\n", "again.csv")
    assert by_day([path, again]) == {"2019-11-03": 120}


def test_running_means_take_both_passes_of_the_hour(tmp_path):
    times = pd.date_range("2019-11-02", "2019-11-04", freq="h", tz="US/Eastern", inclusive="left")
    values = pd.Series(np.random.default_rng(1).random(49), times) + 5 * (times.hour == 1)
    expected = values.rolling(8).mean()["2019-11-03"].max()
    path = table(tmp_path, times, values.round(8), "CO")
    assert by_day(path)["2019-11-03"] == pytest.approx(expected)


def test_an_hour_25(tmp_path):
    rows = "".join(f"A,2019-10-27,{hour},{hour}\n" for hour in range(1, 26))
    assert by_day(write(tmp_path, "site,date,hour,PM10\n" + rows)) == {"2019-10-27": 13}


@pytest.mark.parametrize(("hours", "day"), [("auto", 16), ("starting", 16), ("ending", 15)])
def test_whose_midnight_is(tmp_path, hours, day):
    times = pd.date_range("2019-07-15 01:00", periods=24, freq="h")
    path = table(tmp_path, times, [1] * 23 + [9], "x")
    assert by_day(path, hours=hours)[f"2019-07-{day}"] == 9
    assert by_day(table(tmp_path, ["2019-07-15"], [1], "x"), hours=hours) == {"2019-07-15": 1}


def test_a_title_on_hours_does_not_move_days(tmp_path):
    path = write(tmp_path, "All Data GMT hour ending\nsite,date,x\nA,2019-07-15,1\n")
    assert by_day(path) == {"2019-07-15": 1}


@pytest.mark.parametrize("zone", ["America/Los_Angeles", "UTC-8", "-08:00"])
@pytest.mark.parametrize("ending", ["Z", "+00:00", ""])
def test_days_are_those_of_the_zones_standard_time(tmp_path, zone, ending):
    times = [f"2019-07-16T{hour:02d}:00{ending}" for hour in (6, 7, 8, 9)]
    path = table(tmp_path, times, [1, 2, 3, 4], "x")
    assert by_day(path, timezone=zone) == {"2019-07-15": 2, "2019-07-16": 4}


@pytest.mark.parametrize("option", [{"timezone": "Mars/Olympus"}, {"hours": "end"}])
def test_bad_options(tmp_path, option):
    with pytest.raises(NestmaxError, match=next(iter(option.values()))):
        by_day(table(tmp_path, ["2019-07-15"], [1]), **option)


@pytest.mark.parametrize(
    ("heading", "cell", "options"),
    [
        ("Date (DDMMYY)", "50719", {}),
        ("yymmdd", "190705", {}),
        ("date", "070519", {"date_order": "month-first"}),
    ],
)
def test_six_digits(tmp_path, heading, cell, options):
    path = write(tmp_path, f"site,{heading},x\nA,{cell},1\n")
    assert by_day(path, **options) == {"2019-07-05": 1}


def test_a_date_without_its_day(tmp_path):
    days, warned = read_noting(table(tmp_path, ["1951-06-00"], [1], "x"))
    assert (str(days.date[0])[:10], "is 00" in warned) == ("1951-06-01", True)


def test_netcdf_is_in_utc_unless_it_says_otherwise(tmp_path):
    path = netcdf(tmp_path, [1.0, 2, 3, 4], [14, 15, 16, 17])
    assert "set data.timezone" in read_noting(path)[1]
    assert by_day(path, timezone="Asia/Shanghai") == {"2019-07-15": 2, "2019-07-16": 4}
    path = netcdf(tmp_path, [1.0, 2], [22, 23], {"units": "hours since 2019-07-15 0:0:0 -6:00"})
    assert by_day(path) == {"2019-07-15": 2}


def test_netcdf_bounds_and_methods(tmp_path):
    spans = {"times": [24, 48], "bounds": [[0, 24], [24, 48]], "name": "NO2", "units": "1e-9"}
    path = netcdf(tmp_path, [1.0, 2], **spans, cell_methods="time: maximum")
    assert (by_day(path), read_noting(path)[1]) == ({"2019-07-15": 1, "2019-07-16": 2}, "")
    with pytest.raises(NestmaxError, match="only as 24-hour"):
        by_day(netcdf(tmp_path, [1.0, 2], **spans, cell_methods="time: mean"))


@pytest.mark.parametrize(
    ("bad", "attributes"),
    [(-32767, {}), (501, {"valid_max": np.int16(500)}), (-1, {"valid_range": np.int16([0, 500])})],
)
def test_netcdf_limits_go_by_the_stored_numbers(tmp_path, bad, attributes):
    path = netcdf(tmp_path, np.int16([400, bad]), [0, 24], scale_factor=0.5, **attributes)
    assert by_day(path) == {"2019-07-15": 200}


def test_a_calendar_of_360_days_keeps_each_months_values(tmp_path):
    time = {"units": "days since 2019-01-01", "calendar": "360_day"}
    path = netcdf(tmp_path, [1.0, 5, 2], [57, 59, 60], time)
    assert by_day(path) == {"2019-02-28": 5, "2019-03-01": 2}
