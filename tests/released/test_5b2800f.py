"""What release 5b2800f promised. These tests use public names alone, and are never to be edited.

The folder beside this file holds that release's program, its config and its stored quick study,
whose data are simulated.
"""

import json
import subprocess
import sys
from pathlib import Path

import arviz
import numpy as np
import pandas as pd
import pytest
import yaml

RELEASE = Path(__file__).with_name("5b2800f")
STORED = RELEASE / "quick"
STORED_CONFIG = json.loads((STORED / "provenance.json").read_text())["config"]
TABLES = sorted(path.stem for path in STORED.glob("tables/*.csv"))
FITS = sorted(path.stem for path in STORED.glob("fits/*.nc"))


def run(folder, *arguments):
    done = subprocess.run(
        [sys.executable, *map(str, arguments)], cwd=folder, capture_output=True, text=True
    )
    assert done.returncode == 0, (done.stdout + done.stderr)[-5000:]
    return done.stdout


def table(study, name):
    return pd.read_csv(study / f"tables/{name}.csv", dtype={"site": str})


def settings(config, prefix=""):
    for key, value in config.items():
        if isinstance(value, dict) and value:
            yield from settings(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


@pytest.fixture(scope="module")
def fresh(tmp_path_factory):
    """The stored study run again, with margins fitted alone, as that release fitted them."""
    folder = tmp_path_factory.mktemp("release")
    config = STORED_CONFIG | {"margins": STORED_CONFIG["margins"] | {"pooling": "none"}}
    (folder / "stored.yaml").write_text(yaml.safe_dump(config, sort_keys=False))
    run(folder, "-m", "nestmax", "--cores", 2, "--configfile", "stored.yaml")
    return folder / "results/quick"


def test_its_program_runs(tmp_path):
    assert "The program of release 5b2800f runs." in run(tmp_path, RELEASE / "program.py")


def test_its_config_is_accepted(tmp_path):
    plan = run(tmp_path, "-m", "nestmax", "--dry-run", "--configfile", RELEASE / "config.yaml")
    assert "results/demo/summary.html" in plan


@pytest.mark.parametrize("label", FITS)
def test_its_fits_open_whole(label):
    posterior = arviz.from_netcdf(STORED / f"fits/{label}.nc").posterior
    rows = table(STORED, "posterior").query("model == @label")
    assert len(rows) == posterior.sizes["node"] + posterior.sizes["variable"]
    for parameter, median in zip(rows["parameter"], rows["median"], strict=True):
        name, place = parameter.removesuffix("]").split("[")
        draws = posterior[name].sel({"node" if name == "alpha" else "variable": place})
        assert draws.shape == (2, 150)
        assert float(draws.median()) == pytest.approx(median, abs=5e-5)  # Four decimals.


@pytest.mark.long
def test_a_new_run_writes_every_table_with_its_columns(fresh):
    assert len(TABLES) == 20
    for name in TABLES:
        # The last column `warning` is there only while a fit has not converged.
        new, old = ([c for c in table(study, name) if c != "warning"] for study in (fresh, STORED))
        assert new == old, name


@pytest.mark.long
def test_a_new_run_writes_every_other_file(fresh):
    others = (RELEASE / "other_outputs.txt").read_text().split()
    stored = [path.relative_to(STORED) for path in STORED.rglob("*.*")]
    assert [name for name in [*others, *stored] if not (fresh / name).is_file()] == []


@pytest.mark.long
def test_every_key_keeps_its_value(fresh):
    used = dict(settings(json.loads((fresh / "provenance.json").read_text())["config"]))
    assert dict(settings(STORED_CONFIG)).items() <= used.items()


@pytest.mark.long
@pytest.mark.parametrize("name", ["maxima", "sites", "margins"])
def test_tables_that_no_chain_enters_are_unchanged(fresh, name):
    pd.testing.assert_frame_equal(table(fresh, name), table(STORED, name), rtol=1e-6)


@pytest.mark.long
def test_the_quantiles_of_independent_margins_are_unchanged(fresh):
    new, old = (
        table(study, "return_levels").query("model == 'independent'")[["aqi", "lower", "upper"]]
        for study in (fresh, STORED)
    )
    np.testing.assert_array_equal(new, old)
