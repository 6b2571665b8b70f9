"""Real networks as they were published, against pandas on the same files."""

import gzip
import io

import numpy as np
import pandas as pd
import pytest

from data.samples import read_noting
from nestmax import read_maxima
from shared_files import shared


def test_mexico_city():
    folder = shared("data/networks/mexico-city")
    path = folder / "hourly/2023NO2.xls.gz"
    days, warned = read_noting(path, stations=folder / "stations.csv")
    hours = pd.read_excel(io.BytesIO(gzip.decompress(path.read_bytes())), engine="calamine")
    expected = hours.drop(columns="HORA").replace(-99, np.nan).groupby("FECHA").max()
    found = days.pivot(index="date", columns="site", values="value")
    np.testing.assert_array_equal(found, expected.dropna(axis=1, how="all")[found.columns])
    assert len(days) == expected.count().sum()
    assert days.latitude.between(19, 20).all()
    assert "-99 were taken as missing" in warned


def test_beijing():
    paths = sorted(shared("data/networks/beijing/hourly").glob("*_[AG]*.gz"))
    days, warned = read_noting(
        paths, variables=["CO", "NO2", "TEMP"], units=dict.fromkeys(["CO", "NO2"], "ug/m3")
    )
    expected = pd.read_csv(paths[0]).groupby(["year", "month", "day"]).NO2.max().dropna()
    found = days.query("site == 'Aotizhongxin' and variable == 'NO2'").value
    np.testing.assert_allclose(found, expected * 24.45 / 46.01)
    assert "TEMP at Guanyuan repeats the values at Aotizhongxin" in warned
    assert "sit at 10000" in warned


@pytest.mark.parametrize("file", ["swiss-rainfall/maxima.csv", "us-temperature/winter_min.csv"])
@pytest.mark.filterwarnings("ignore::nestmax.DataWarning")
def test_ready_made_maxima(file):
    path = shared(f"data/networks/{file}")
    expected = pd.read_csv(path, index_col="year")
    maxima = read_maxima(
        path,
        stations=path.with_name("stations.csv"),
        variable_of={"*": "x"},
        sites=expected.columns,
    )
    np.testing.assert_array_equal(maxima.sel(variable="x"), expected)
    assert maxima.x_km.notnull().all()
