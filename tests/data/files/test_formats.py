"""Workbooks, Parquet and NetCDF give what text gives, within the same limits."""

import gzip
import io
import zipfile

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from data.samples import read_noting, triples, write
from nestmax import NestmaxError, read_daily
from nestmax.data.files import limits

DATES = pd.date_range("2019-07-01", periods=3)
RAIN = np.array([[1.234, np.nan, 3.0], [4.5, 5.0, 6.125]], dtype=np.float32)
EXPECTED = [
    (site, f"{date:%Y-%m-%d}", float(str(value)))
    for site, row in zip("AB", RAIN, strict=True)
    for date, value in zip(DATES, row, strict=True)
    if not np.isnan(value)
]
LONG = pd.DataFrame(EXPECTED, columns=["site", "date", "rain"])


def ods(rows):
    names = "office", "table", "text"
    spaces = " ".join(f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in names)
    body = f'<office:spreadsheet><table:table table:name="S">{rows}</table:table>'
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body>{body}"
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return content.getvalue()


def ods_row(*cells, more=""):
    kinds = {"string": "string-value", "date": "date-value", "float": "value"}
    texts = (
        f'<table:table-cell office:value-type="{kind}" office:{kinds[kind]}="{value}" {more}/>'
        for kind, value in cells
    )
    return f"<table:table-row>{''.join(texts)}</table:table-row>"


def stations():
    return xr.Dataset(
        {"rain": (("time", "station"), RAIN.T, {"units": "mm"}), "height": ("station", [5, 7])},
        coords={
            "time": DATES,
            "label": ("station", np.array([b"A", b"B"]), {"cf_role": "timeseries_id"}),
            "lat": ("station", [47.0, 47.5]),
            "lon": ("station", [8.0, 8.5]),
        },
    )


def ragged(counted):
    readings = {"time": ("obs", pd.to_datetime(LONG.date)), "rain": ("obs", LONG.rain)}
    owners = (
        ("station", [2, 3], {"sample_dimension": "obs"})
        if counted
        else ("obs", [0, 0, 1, 1, 1], {"instance_dimension": "station"})
    )
    return stations().drop_dims("time").assign(**readings, owners=owners)


def netcdf(dataset, engine="h5netcdf", **options):
    return bytes(dataset.to_netcdf(engine=engine, **options))


ODS = ods_row(*(("string", name) for name in LONG)) + "".join(
    ods_row(*zip(("string", "date", "float"), row, strict=True)) for row in EXPECTED
)
EMPTY_ROWS = '<table:table-row table:number-rows-repeated="1048570"><table:table-cell/>'
FILES = {
    "ods": lambda: ods(f"{ODS}{EMPTY_ROWS}</table:table-row>"),
    "parquet": lambda: LONG.astype({"rain": "float32", "date": "datetime64[ns]"}).to_parquet(),
    "parquet in gzip": lambda: gzip.compress(LONG.astype({"site": "category"}).to_parquet()),
    "parquet with an index": lambda: LONG.set_index("date").to_parquet(),
    "netcdf 4": lambda: netcdf(stations(), encoding={"rain": {"_FillValue": -1.0}}),
    "netcdf 3": lambda: netcdf(stations().transpose(), "scipy"),
    "netcdf with counts": lambda: netcdf(ragged(counted=True)),
    "netcdf with indices": lambda: netcdf(ragged(counted=False)),
}


@pytest.mark.parametrize("kind", FILES)
def test_formats(tmp_path, kind):
    assert triples(read_daily(write(tmp_path, FILES[kind]()))) == EXPECTED


def test_netcdf_gives_units_and_positions_of_one_station_too(tmp_path):
    days = read_daily(write(tmp_path, netcdf(stations().isel(station=1))))
    assert days.iloc[0][["site", "unit", "latitude", "longitude"]].tolist() == [
        "B",
        "mm",
        47.5,
        8.5,
    ]


def test_parquet_times_are_read_on_their_own_clock(tmp_path):
    times = pd.date_range("2019-07-01", periods=48, freq="h", tz="Asia/Tokyo")
    table = pd.DataFrame({"site": "A", "time": times, "wind": np.arange(48.0)})
    assert read_noting(write(tmp_path, table.to_parquet()))[0].value.tolist() == [23, 47]


def test_a_grid_is_refused(tmp_path):
    coordinates = {"time": DATES, "lat": [1.0, 2.0], "lon": [3.0, 4.0]}
    grid = xr.DataArray(np.ones((3, 2, 2)), coordinates, name="rain").to_dataset()
    with pytest.raises(NestmaxError, match="a grid, not station series"):
        read_daily(write(tmp_path, netcdf(grid)))


@pytest.mark.parametrize("kind", ["ods", "parquet", "netcdf 4", "netcdf 3"])
def test_cut_off_files_are_named(tmp_path, kind):
    content = FILES[kind]()
    with pytest.raises(NestmaxError, match=r"data\.csv: the file is damaged or cut off"):
        read_daily(write(tmp_path, content[: len(content) // 2]))


@pytest.mark.parametrize(
    ("kind", "limit", "size"),
    [
        ("ods", "SHEET_CELLS", 10),
        ("ods", "WHOLE_BYTES", 1000),
        ("parquet", "FILE_BYTES", 100),
        ("parquet", "UNPACKED_BYTES", 100),
        ("parquet", "WHOLE_BYTES", 2),
        ("netcdf 4", "SHEET_CELLS", 10),
        ("netcdf 3", "WHOLE_BYTES", 100),
    ],
)
def test_limits(tmp_path, monkeypatch, kind, limit, size):
    monkeypatch.setattr(limits, limit, size)
    with pytest.raises(NestmaxError, match=r"data\.csv.*the limit of"):
        read_daily(write(tmp_path, FILES[kind]()))


def test_a_repeated_cell_is_counted_before_it_is_read(tmp_path):
    row = ods_row(("float", 1), more='table:number-columns-repeated="16000"')
    row = row.replace("<table:table-row", '<table:table-row table:number-rows-repeated="1000000"')
    with pytest.raises(NestmaxError, match="over the limit of 32,000,000 cells"):
        read_daily(write(tmp_path, ods(row)))
