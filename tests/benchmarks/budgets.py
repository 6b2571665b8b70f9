"""Whole studies on two cores, each from empty results and with nothing compiled."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from designs import figure
from memory import peak_megabytes


def seconds(folder, *arguments):
    command = [sys.executable, "-m", "nestmax", *arguments, "--cores", "2"]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(Path(folder, "compiled"))}
    start = time.perf_counter()
    subprocess.run(command, cwd=folder, env=environment, check=True, capture_output=True)
    return time.perf_counter() - start


def run():
    with tempfile.TemporaryDirectory() as folder:
        yield figure("config/quick.yaml", seconds(folder, "--configfile", "quick"), "s")
    with tempfile.TemporaryDirectory() as folder:
        yield figure("the default demo", seconds(folder), "s")
        for name in ("aqi_quantiles", "risk_map"):
            Path(folder, f"results/demo/figures/{name}.png").unlink()
            yield figure(f"{name} again", seconds(folder, name), "s")
    peak = peak_megabytes(children=True)
    yield figure("peak memory of any job", peak, "MB")
