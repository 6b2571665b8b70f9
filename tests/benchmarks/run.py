"""Run the benchmarks: python tests/benchmarks/run.py [NAME ...]

Use a quiet machine. The data are simulated, but `pooling`, `levels` and `repeatability` use the
real files in ../shared where they are there. docs/performance.md leads to the current figures.
"""

import json
import os
import subprocess
import sys
from importlib import import_module
from pathlib import Path

NAMES = ("sampler", "scaling", "trees", "particles", "pooling", "levels", "maps", "reading")
NAMES += ("dense", "spatial", "suitability", "repeatability", "budgets", "latent", "trends")
NAMES += ("intervals", "joint", "joint_calibration", "fitted_trees", "knots", "heights")

if __name__ == "__main__":
    names = sys.argv[1:] or NAMES
    if names[0] == "--alone":
        for row in import_module(names[1]).run():
            print(json.dumps(row), flush=True)
        sys.exit()
    if unknown := set(names) - set(NAMES):
        sys.exit(f"Unknown benchmark {min(unknown)}; there are {', '.join(NAMES)}.")
    for name in names:  # Each in a process of its own, so that peak memory is its own too.
        print(name, flush=True)
        settings = {"OPENBLAS_NUM_THREADS": "1", "PYTHONPATH": str(Path(__file__).parents[1])}
        command = [sys.executable, __file__, "--alone", name]
        for line in subprocess.check_output(command, env=os.environ | settings).splitlines():
            print("  {measure}: {value:.4g} {unit}".format(**json.loads(line)), flush=True)
