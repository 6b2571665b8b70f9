"""config/quick.yaml from end to end, and then exactly what reruns after each kind of change."""

import json
import os
import re
import shutil
import subprocess
import sys
from contextlib import contextmanager

import arviz
import pandas as pd
import pytest
from scipy.stats import binom

from nestmax import open_study
from nestmax.checks.simulation_study import truth_by_name
from nestmax.config.loading import load_config
from nestmax.demo import records as demo
from nestmax.digest import file_digest
from nestmax.process import Parameters
from shared_files import PROJECT
from studies import jobs, snakemake

pytestmark = pytest.mark.long

RELEASED = PROJECT / "tests/released/5b2800f/quick"
SAMPLERS = {"search_trees", "chain", "fit", "held_out"}
LAST = {"provenance", "summary", "paper", "study"}
COLUMNS = {
    "maxima": "site variable month maximum days",
    "trees": "site tree probability",
    "posterior": "model parameter median lower upper ess_bulk r_hat",
    "comparison": "model elpd se difference difference_se mc_error",
    "return_levels": "model probability aqi lower upper",
    "rivals": "model gain se weight",
    "checks": "statistic variable_1 variable_2 observed lower upper p_value misfit",
    "annual_levels": "model years aqi lower upper",
    "site_levels": "site variable years level lower upper unit",
    "held_out_backtest": "model probability months expected exceeded rate lower upper",
}


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    """A copy of the project, whose code the tests may edit, with the quick study done."""
    copy = tmp_path_factory.mktemp("project")
    for name in ("workflow", "config", "envs", "profiles"):
        shutil.copytree(PROJECT / name, copy / name, ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copy(PROJECT / "Snakefile", copy)
    run(copy)
    return copy


def run(project, *arguments):
    options = ("--cores", 2, "--configfile", "config/quick.yaml")
    return snakemake(project, *options, *arguments, project=project)


def planned(project, *arguments):
    return jobs(run(project, "--dry-run", *arguments))


def table(project, name):
    return pd.read_csv(project / f"results/quick/tables/{name}.csv")


@contextmanager
def edited(path, old, new):
    text = path.read_text()
    assert old in text
    path.write_text(text.replace(old, new))
    try:
        yield
    finally:
        path.write_text(text)


def test_the_outputs_are_those_promised(project):
    results = project / "results/quick"
    for name, columns in COLUMNS.items():
        assert [c for c in table(project, name) if c != "warning"] == columns.split()
    assert (
        len(list(results.glob("figures/*.png"))) == len(list(results.glob("figures/*.pdf"))) == 22
    )
    assert arviz.from_netcdf(results / "fits/A.nc").posterior.attrs["simulated_data"]
    record = json.loads((results / "provenance.json").read_text())
    assert (record["seed"], record["config"]["name"], len(record["inputs"])) == (1, "quick", 50)
    assert record["inputs"][0]["sha256"] == file_digest(project / record["inputs"][0]["file"])


def test_the_defaults_keep_the_columns_of_every_released_table(project):
    new, old = open_study(project / "results/quick"), open_study(RELEASED)
    for name in old.tables:
        assert [c for c in new.tables[name] if c != "warning"] == [
            c for c in old.tables[name] if c != "warning"
        ], name
    pd.testing.assert_frame_equal(new.tables["maxima"], old.tables["maxima"])


def test_the_page_leads_with_levels_that_the_years_bear_out(project):
    page = (project / "results/quick/summary.html").read_text()
    levels = table(project, "annual_levels").set_index(["model", "years"]).loc["B"]
    first = re.search(r'class="finding">.*?</p>', page)[0]
    quoted = [int(number) for number in re.findall(r"(?:passes|and|interval|to) (\d+)", first)]
    assert quoted == levels.loc[[2, 20], ["aqi", "lower", "upper"]].values.ravel().tolist()
    assert len(page.encode()) < 3e6 and 'href="paper.html"' in page and "traces_two" not in page
    assert 'id="traces_two_layers"' in (project / "results/quick/paper.html").read_text()
    assert "NO has no AQI; T has no AQI" in page
    passed = (table(project, "annual_maxima")["aqi"] > levels.loc[2, "aqi"]).sum()
    assert binom.ppf(0.001, 10, 0.5) <= passed <= binom.ppf(0.999, 10, 0.5)
    counts = table(project, "held_out_backtest").query("model == 'B'")
    errors = (counts["expected"] * counts["probability"]) ** 0.5
    assert (counts["months"] == 120).all()
    assert (abs(counts["exceeded"] - counts["expected"]) < 4 * errors).all()


def test_the_true_tree_wins_and_its_intervals_cover_the_truth(project):
    assert table(project, "trees").groupby("tree")["probability"].sum().idxmax() == demo.TREE
    best = table(project, "comparison")["model"][0]
    assert best == "B"
    assert table(project, "convergence").set_index("model")["tree"][best] == demo.TREE
    fit = table(project, "posterior").query("model == @best")
    truth = fit["parameter"].map(truth_by_name(Parameters(demo.ALPHA, demo.TAU)))
    assert truth.between(fit["lower"], fit["upper"]).sum() >= binom.ppf(0.001, len(fit), 0.95)


def test_data_from_the_model_show_no_misfit_and_beat_the_rival(project):
    assert not table(project, "checks")["misfit"].any()
    assert table(project, "rival_verdicts")["better"][0] == "B"
    rivals = table(project, "rivals").set_index("model")
    assert rivals["weight"].sum() == pytest.approx(1, abs=0.005)
    gaps = rivals["gain"] - table(project, "comparison").set_index("model")["elpd"]
    assert gaps.max() - gaps.min() < 0.005  # The two differ by independence's score.


def test_the_papers_ten_effective_sample_sizes_stand_beside_ours(project):
    papers = table(project, "simulation").set_index(["model", "parameter"])["paper_ess"].dropna()
    assert (len(papers), papers["T1", "alpha[B]"], papers["T2", "alpha[A+B]"]) == (10, 907, 108)


def test_simulated_data_and_short_chains_are_flagged(project):
    page = (project / "results/quick/summary.html").read_text()
    assert "simulated data" in page
    assert "not converged: A" in page
    assert table(project, "convergence").set_index("model").loc["A", "min_ess_bulk"] < 400
    for name in ("posterior", "comparison", "return_levels"):
        assert (
            table(project, name).set_index("model")["warning"].loc[["A"]].eq("not converged").all()
        )


def test_auto_labels_the_leading_trees(project):
    run(project, "--config", "trees=auto", "--", "results/quick/work/trees.json")
    chosen = json.loads((project / "results/quick/work/trees.json").read_text())
    ranked = table(project, "trees").groupby("tree")["probability"].sum().nlargest(3)
    assert chosen == dict(zip("ABC", ranked.index, strict=True))


def test_a_second_run_does_nothing(project):
    assert "Nothing to be done" in run(project)


def test_the_report_has_captions(project):
    run(project, "--report", "report.html")
    report = (project / "report.html").read_text()
    assert "Crosses above the dots" in report and "{{ block" not in report
    assert len(set(re.findall(r"figures/\w+\.png", report))) == 22


def test_a_plot_setting_reruns_only_figures(project):
    rerun = planned(project, "--config", "figures={dpi: 100}")
    figures = {path.stem for path in project.glob("results/quick/figures/*.png")}
    assert set(rerun) == figures | LAST


def test_an_edit_to_plotting_code_reruns_that_figure(project):
    with edited(project / "workflow/nestmax/figures/model_comparison.py", '"best"', '"top"'):
        assert set(planned(project)) == {"model_comparison"} | LAST


def test_a_new_baseline_reruns_no_sampler(project):
    rerun = planned(project, "--config", "risk={baseline: 2010-07, draws: 50}")
    assert {"check", "aqi", "maps", "aqi_quantiles"} <= set(rerun)
    assert not SAMPLERS & set(rerun)


def test_adding_a_tree_refits_no_other(project):
    trees = load_config()["trees"]
    trees["D"] = "((CO,T),(NO,O3),NO2)"
    trees["E"] = "((T,O3,NO2),(NO,CO))"  # B again, spelt another way
    rerun = planned(project, "--config", f"trees={json.dumps(trees)}")
    assert [rerun[rule] for rule in ("chain", "fit", "held_out", "search_trees")] == [2, 1, 1, 0]


def test_an_edit_to_the_sampler_reruns_the_chains_but_nothing_before_them(project):
    with edited(project / "workflow/nestmax/samplers/collapsed/hamiltonian.py", "= 5.0", "= 6.0"):
        rerun = planned(project)
    assert [rerun[rule] for rule in ("chain", "fit", "held_out", "aqi")] == [22, 11, 9, 1]
    assert not {"ingest", "margins", "search_trees", "site_map"} & set(rerun)


def test_a_new_seed_reruns_what_is_random(project):
    rerun = planned(project, "--config", "seed=2")
    assert {"demo_data", "search_trees", "simulate", "chain", "dependence_fields"} <= set(rerun)
    assert "tree_two_layers" not in rerun


def test_a_comment_edit_reruns_nothing(project):
    with (
        edited(project / "workflow/nestmax/partitions/field.py", "# One row:", "# A single row:"),
        edited(project / "workflow/scripts/chain.py", '"""Run one chain."""', '"""Runs."""  # new'),
        edited(project / "workflow/rules/fits.smk", "# Needs cells", "# It needs cells"),
    ):
        assert not planned(project)


def test_a_deleted_figure_reruns_alone(project):
    picture = project / "results/quick/figures/posterior_trees.png"
    before = picture.read_bytes()
    picture.unlink()
    assert set(planned(project)) <= {"posterior_trees", "summary", "study"}
    assert set(jobs(run(project, "--", "posterior_trees"))) == {"posterior_trees"}
    assert picture.read_bytes() == before


def test_an_edited_callee_never_runs_as_stale_compiled_code(project, tmp_path):
    code = (
        "import numpy as np; from nestmax.partitions.field import new_field;"
        "print(new_field(np.zeros((1, 1, 1)), np.ones(1), [-1]).power[0, 0])"
    )
    settings = {"PYTHONPATH": str(project / "workflow"), "NUMBA_CACHE_DIR": str(tmp_path)}

    def exp_of_zero():
        return float(
            subprocess.check_output([sys.executable, "-c", code], env=os.environ | settings)
        )

    assert exp_of_zero() == 1
    assert list(tmp_path.rglob("*.nbc"))
    with edited(
        project / "workflow/nestmax/partitions/simd/lane_math.py", "[1 / math.fac", "[2 / math.fac"
    ):
        assert exp_of_zero() == 2
