"""What a script is given by its rule."""

import json
import os
import subprocess
import sys

from shared_files import PROJECT

SWAP = "job.run(lambda job: job.save(second=job.load('two'), first=job.load('one')))"


def script(folder, code, *arguments):
    paths = os.pathsep.join([str(PROJECT / "workflow/scripts"), str(PROJECT / "workflow")])
    return subprocess.run(
        [sys.executable, "-c", code, "--log", "log", *arguments],
        cwd=folder,
        env=os.environ | {"NESTMAX_OPTIONS": "{}", "PYTHONPATH": paths},
        capture_output=True,
        text=True,
    )


def named(folder, outputs):
    (folder / "one.json").write_text("1")
    (folder / "two.json").write_text("2")
    names = {"input": {"two": [0], "one": [1]}, "output": outputs}
    files = ["--input", "two.json", "one.json", "--output", "a.json", "b.json"]
    return script(folder, f"import job; {SWAP}", *files, "--names", json.dumps(names))


def test_files_go_by_their_names_and_not_their_order(tmp_path):
    assert named(tmp_path, {"first": [0], "second": [1]}).returncode == 0
    assert [json.loads((tmp_path / f"{name}.json").read_text()) for name in "ab"] == [1, 2]


def test_an_output_that_the_rule_does_not_name_is_refused(tmp_path):
    assert (
        "The rule makes ['first', 'third']" in named(tmp_path, {"first": [0], "third": [1]}).stderr
    )
    assert not (tmp_path / "a.json").exists()


def test_a_job_runs_where_there_is_no_resource_module(tmp_path):
    code = "import sys; sys.modules['resource'] = None; import job; job.run(lambda job: None)"
    script(tmp_path, code, "--names", json.dumps({"input": {}, "output": {}})).check_returncode()
    assert (tmp_path / "log").read_text().endswith("CPU s.\n")
