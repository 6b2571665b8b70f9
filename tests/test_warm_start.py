"""Jobs that a server forks behave like jobs that start by themselves."""

import os
import select
import shutil
import subprocess
import sys

import pytest

from shared_files import PROJECT

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the server runs only on Linux")

SERVER = (
    "import os; from nestmax import warm_start as w; w.start({});"
    "print(os.environ[w.ADDRESS], flush=True); input()"
)
JOB = (
    "import sys; from pathlib import Path; from nestmax.warm_start import delegate;"
    "print('status', delegate(Path('script.py').absolute(), []))"
)


@pytest.fixture
def start_job(tmp_path):
    """With a server on a copy of the package, which a test may edit."""
    shutil.copytree(PROJECT / "workflow/nestmax", tmp_path / "nestmax")
    options = {"cwd": tmp_path, "stdout": subprocess.PIPE, "text": True}
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    command = [sys.executable, "-c", SERVER]
    with subprocess.Popen(command, stdin=subprocess.PIPE, env=environment, **options) as server:
        address = server.stdout.readline().strip()

        def start(script, *arguments, **variables):
            (tmp_path / "script.py").write_text(f"import os, sys, time\n{script}")
            own = environment | {"NESTMAX_WARM_START": address} | variables
            job = [sys.executable, "-c", JOB, *arguments]
            return subprocess.Popen(job, env=own, stderr=subprocess.STDOUT, **options)

        yield start
        server.communicate("\n")
    assert not os.path.lexists(address)


@pytest.mark.parametrize(
    ("script", "ending"),
    [
        (
            "print(sys.argv[1], os.environ['MARK'], os.path.exists('script.py'))",
            "a b x True\nstatus 0",
        ),
        ("sys.exit('nestmax: no')", "nestmax: no\nstatus 1"),
        ("sys.exit(130)", "status 130"),
        ("1 / 0", "ZeroDivisionError: division by zero\nstatus 1"),
        ("os.kill(os.getpid(), 9)", "memory may have run out.\nstatus 1"),
        ("import no_such_library", "status None"),
    ],
)
def test_a_job_has_its_own_arguments_streams_and_status(start_job, script, ending):
    assert start_job(script, "a b", MARK="x").communicate()[0].endswith(ending + "\n")


def test_a_killed_job_takes_its_work_with_it(start_job):
    with start_job("print('begun', flush=True); time.sleep(600)") as job:
        assert job.stdout.readline() == "begun\n"
        job.kill()
        assert select.select([job.stdout], [], [], 60)[0]
        assert job.stdout.read() == ""  # The pipe ends only once the fork is gone too.


def test_a_job_starts_by_itself_without_a_server_or_after_an_edit(start_job, tmp_path):
    assert start_job("", NESTMAX_WARM_START="gone").communicate()[0] == "status None\n"
    assert start_job("").communicate()[0] == "status 0\n"
    (tmp_path / "nestmax/errors.py").touch()
    assert start_job("").communicate()[0] == "status None\n"
