"""The lines of a run, from its events."""

import io
import subprocess
import sys

import pytest

from nestmax.outputs import PAGE_FOLDER, QUIET
from nestmax.terminal.progress import Progress


@pytest.fixture
def run(monkeypatch):
    monkeypatch.setenv(QUIET, "")
    monkeypatch.delenv(PAGE_FOLDER, raising=False)
    stream = io.StringIO()
    progress = Progress(stream)

    def lines():
        progress.close()
        return stream.getvalue().splitlines()

    return progress, lines


def do(progress, job, rule, total):
    progress.start(job, rule, [f"{rule}.out"])
    progress.finish(job)
    progress.expect(total)


def test_a_thousand_jobs_and_a_checkpoint_take_few_lines(run):
    progress, lines = run
    progress.plan({"choose_trees": 1, "chain": 4, "total": 5})
    do(progress, 0, "choose_trees", 1001)
    for job in range(1, 1001):
        progress.complain(f"remark {job}", is_error=False)
        do(progress, job, "chain", 1001)
    shown = lines()
    assert len(shown) < 20
    assert [line[8:] for line in shown if "done." in line] == [
        "1 of 1001 jobs. Choosing trees: done.",
        "1001 of 1001 jobs. Fitting the models: done.",
    ]


@pytest.mark.parametrize(
    ("log", "cause"),
    [
        (
            "warning: x\nnestmax: a.csv line 3: bad.\nMend it.",
            ["nestmax: a.csv line 3: bad.", "Mend it."],
        ),
        ("Traceback:\n  File x\nKeyError: 'y'\nmore", ["nestmax: KeyError: 'y'"]),
        ("", ["nestmax: the job chain failed."]),
    ],
)
def test_a_cause_that_two_jobs_share_shows_once(run, tmp_path, log, cause):
    progress, lines = run
    (tmp_path / "log").write_text(log)
    progress.plan({"chain": 2})
    for job in (1, 2):
        progress.complain("RuleException: a long command", is_error=True)
        progress.fail(job, "chain", [str(tmp_path / "log")])
    assert lines()[1:] == [*cause, f"The log is {tmp_path / 'log'}"]


def test_a_job_that_succeeds_when_tried_again_is_no_failure(run):
    progress, lines = run
    progress.plan({"chain": 1})
    progress.complain("RuleException", is_error=True)
    progress.fail(1, "chain", [])
    do(progress, 1, "chain", 1)
    assert lines()[-1] == "Done. The last job made chain.out."


def test_an_interrupted_run_quotes_no_old_finding(run, monkeypatch):
    progress, lines = run
    monkeypatch.setenv(PAGE_FOLDER, "results/old")
    progress.plan({"chain": 2})
    assert lines()[-1].startswith("Stopped.")


def test_loading_the_plugin_leaves_a_checkout_free_to_use_its_own_library():
    code = "import sys, snakemake_logger_plugin_nestmax; print('nestmax' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False\n"
