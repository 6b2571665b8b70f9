"""CPU time and peak memory of reading: python tests/benchmarks/reading.py [ROWS]

It reads a national hourly file of EPA's, which takes 1.6 GB at full size, and wide tables of the
size of Mexico City's network and of ten times that. The files are generated in a temporary folder.
Each reading runs in a process of its own, and its time leaves out imports.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

NATIONAL_ROWS = 7_000_000
HOURS = 8760
WIDE_FILES, WIDE_SITES = 14, 36  # 4.4 million cells, a file a variable and year
HEADER = (
    "State Code,County Code,Site Num,Parameter Code,POC,Latitude,Longitude,Datum,Parameter Name,"
    "Date Local,Time Local,Date GMT,Time GMT,Sample Measurement,Units of Measure,MDL,Uncertainty,"
    "Qualifier,Method Type,Method Code,Method Name,State Name,County Name,Date of Last Change"
)
USED_COLUMNS = [0, 1, 2, 3, 4, 5, 6, 9, 10, 13, 14, 23]

READINGS = {
    "study": "len(read_daily(path, variables=['O3'], sites=sites))",
    "whole": "len(read_daily(path))",
    "wide": "len(read_daily(path, variable_of={'*': 'wind'}))",
    "pandas": f"len(pandas.read_csv(path, usecols={USED_COLUMNS}))",
}
PROGRAM = """
import json, resource, sys, time, warnings
import pandas
from nestmax.data.daily import read_daily
path, sites = sys.argv[1], [f'98001{n:04d}' for n in range(int(sys.argv[2]))]
warnings.simplefilter("ignore")
start = time.process_time()
rows = READING
seconds = time.process_time() - start
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
peak *= 1 if sys.platform == "darwin" else 1024
print(json.dumps([rows, seconds, peak / 1e6]))
"""


def run(rows=NATIONAL_ROWS):
    figures = hourly_figures(rows) + wide_figures(max(1, round(WIDE_FILES * rows / NATIONAL_ROWS)))
    return [{"measure": m, "value": round(value, 2), "unit": unit} for m, value, unit in figures]


def wide_figures(years):
    results = []
    for sites in (WIDE_SITES, 10 * WIDE_SITES):
        with tempfile.TemporaryDirectory() as folder:
            write_wide(Path(folder), years, sites)
            results.append(measure("wide", folder, years * sites))
    (seconds, peak), (tenfold_seconds, tenfold_peak) = results
    return [
        ("cells in the wide tables", years * WIDE_SITES * HOURS, "cells"),
        ("time, wide tables", seconds, "s"),
        ("time, ten times their cells", tenfold_seconds, "s"),
        ("peak memory, wide tables", peak, "MB"),
        ("peak memory, ten times their cells", tenfold_peak, "MB"),
    ]


def write_wide(folder, years, sites):
    """A column a site, hours from 1 to 24, and -99 in a fifth of the cells."""
    generator = np.random.default_rng(1)
    for year in range(2001, 2001 + years):
        values = generator.gamma(2, 10, (HOURS, sites)).astype(int)
        table = pd.DataFrame(np.where(generator.random(values.shape) < 0.2, -99, values))
        hours = [pd.date_range(str(year), periods=HOURS // 24), range(1, 25)]
        table.index = pd.MultiIndex.from_product(hours, names=["date", "hour"])
        table.add_prefix("S").to_csv(folder / f"{year}.csv")


def hourly_figures(rows):
    monitors = 10 * max(1, round(rows / HOURS / 10))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "hourly.csv"
        write_hourly(path, monitors // 10)
        tenth_seconds, _ = measure("whole", path, monitors // 10)
        write_hourly(path, monitors)
        results = {
            reading: measure(reading, path, monitors) for reading in ("study", "whole", "pandas")
        }
    seconds = {reading: result[0] for reading, result in results.items()}
    return [
        ("rows in the hourly file", monitors * HOURS, "rows"),
        ("time, nine sites kept", seconds["study"], "s"),
        ("time, all sites kept", seconds["whole"], "s"),
        ("time, pandas.read_csv", seconds["pandas"], "s"),
        ("peak memory, nine sites kept", results["study"][1], "MB"),
        ("peak memory, all sites kept", results["whole"][1], "MB"),
        ("ratio to pandas.read_csv, nine sites kept", seconds["study"] / seconds["pandas"], "x"),
        ("ratio to pandas.read_csv, all sites kept", seconds["whole"] / seconds["pandas"], "x"),
        ("time for ten times the rows", seconds["whole"] / tenth_seconds, "x"),
    ]


def write_hourly(path, monitors):
    """A year of ozone at each monitor, in EPA's order and quoting."""
    local = pd.date_range("2015-01-01", periods=HOURS, freq="h")
    clocks = [times.strftime('"%Y-%m-%d","%H:%M"') for times in (local, local + pd.Timedelta("8h"))]
    stamps = [f"{here},{greenwich}" for here, greenwich in zip(*clocks, strict=True)]
    end = (
        '"Parts per million",0.005,"","","FEM","087","INSTRUMENTAL - ULTRA VIOLET ABSORPTION",'
        '"Simulated","Simulated","2016-03-01"\n'
    )
    generator = np.random.default_rng(1)
    with path.open("w") as file:
        file.write(",".join(f'"{heading}"' for heading in HEADER.split(",")) + "\n")
        for n in range(monitors):
            start = f'"98","001","{n:04d}","44201",1,{30 + n / 97:.6f},-97.123456,"WGS84","Ozone"'
            values = (generator.integers(0, 120, HOURS) / 1000).tolist()
            file.writelines(f"{start},{s},{v},{end}" for s, v in zip(stamps, values, strict=True))


def measure(reading, path, monitors):
    """Seconds and peak megabytes."""
    sites = min(9, monitors)
    command = [
        sys.executable,
        "-c",
        PROGRAM.replace("READING", READINGS[reading]),
        path,
        str(sites),
    ]
    rows, seconds, peak = json.loads(subprocess.check_output(command))
    assert rows == {"study": sites * 365, "pandas": monitors * HOURS}.get(reading, monitors * 365)
    return seconds, peak


if __name__ == "__main__":
    for figure in run(*map(int, sys.argv[1:])):
        print("{measure}: {value} {unit}".format(**figure))
