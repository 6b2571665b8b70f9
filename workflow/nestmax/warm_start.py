"""Start local jobs as forks of one process, so that a study imports each library once.

Importing takes seconds, which is longer than most jobs run. The workflow `start`s a server. A job
hands it its script, folder, environment and streams (`delegate`), and waits for the exit status.
Without a server, as on a cluster, the job runs its script itself, with the same result.
"""

import ast
import atexit
import json
import os
import runpy
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import traceback
from collections.abc import Mapping
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any, NoReturn

from nestmax.locations import PACKAGE

ADDRESS = "NESTMAX_WARM_START"  # This environment variable holds the server's socket.
_STREAMS = [0, 1, 2]
# By module: what it would import only on first use, and so in every job anew.
_LATE_IMPORTS = {
    "nestmax.files": ("h5netcdf", "h5py"),
    "matplotlib": ("matplotlib.backends.backend_agg", "matplotlib.backends.backend_pdf"),
}


def start(environment: Mapping[str, str]) -> None:
    """Serve this process's jobs until it ends. Only on Linux is such a fork safe."""
    if sys.platform != "linux":
        return
    folder = tempfile.mkdtemp(prefix="nestmax-")  # Only its owner can enter it.
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    with suppress(OSError), socket.socket(socket.AF_UNIX) as listener:
        listener.bind(f"{folder}/socket")
        listener.listen(socket.SOMAXCONN)
        server = subprocess.Popen(
            [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
            env={**os.environ, **environment},
            stdin=subprocess.PIPE,
            stdout=listener.fileno(),
        )
        atexit.register(server.communicate)  # This closes its input, at which it ends.
        os.environ[ADDRESS] = listener.getsockname()


def delegate(script: Path, modules: list[str]) -> int | None:
    """The script's exit status, or None if no server ran it. It will import these `modules`."""
    order: dict[str, Any] = {"script": str(script), "modules": modules, "arguments": sys.argv}
    order |= {"folder": str(Path.cwd()), "environment": dict(os.environ)}
    with socket.socket(socket.AF_UNIX) as link:
        try:
            link.connect(os.environ[ADDRESS])
            socket.send_fds(link, [b" "], _STREAMS)
            link.sendall(json.dumps(order).encode() + b"\n")
            if link.recv(1) != b"+":
                return None
        except (KeyError, OSError):
            return None
        if not (status := link.recv(1)):
            print(f"nestmax: {script.stem} was killed; memory may have run out.", file=sys.stderr)
        return status[0] if status else 1


def serve() -> None:
    """The server's loop. Its standard output is the listening socket."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the jobs.
    listener, first_state = socket.socket(fileno=os.dup(1)), _state_of_code()
    os.dup2(2, 1)
    threading.Thread(target=_end_with_input, daemon=True).start()
    while True:
        with listener.accept()[0] as link, suppress(OSError, ValueError):
            streams = socket.recv_fds(link, 1, len(_STREAMS))[1]
            try:
                order = json.loads(link.makefile("rb").readline())
                # After an edit, the code held here is no longer what the job's digest describes.
                if _state_of_code() == first_state and _prepare(order) and not os.fork():
                    listener.close()
                    _run(order, link, streams)
            finally:
                for stream in streams:
                    os.close(stream)
        with suppress(ChildProcessError):
            while os.waitpid(-1, os.WNOHANG)[0]:
                pass


def _end_with_input() -> None:
    os.read(0, 1)
    os._exit(0)


def _state_of_code() -> list[tuple[Path, int]]:
    return [(path, path.stat().st_mtime_ns) for path in PACKAGE.rglob("*.py")]


def _prepare(order: dict[str, Any]) -> bool:
    """Import what the script will. If that fails, the job is left to meet the fault itself."""
    script = Path(order["script"])
    if str(script.parent) not in sys.path:
        sys.path.insert(0, str(script.parent))
    try:
        body = ast.parse(script.read_bytes()).body
        imports = [line for line in body if isinstance(line, ast.Import | ast.ImportFrom)]
        exec(compile(ast.Module(list(imports), []), script, "exec"), {})
        late = [name for key in _LATE_IMPORTS if key in sys.modules for name in _LATE_IMPORTS[key]]
        for module in [*order["modules"], *late]:
            import_module(module)
        if jit := sys.modules.get("nestmax.jit"):
            jit.prepare()
    except Exception:
        return False
    return True


def _run(order: dict[str, Any], link: socket.socket, streams: list[int]) -> NoReturn:
    """Become the job."""
    status = 1
    try:
        for own, given in zip(_STREAMS, streams, strict=True):
            os.dup2(given, own)
        os.chdir(order["folder"])
        os.environ.clear()
        os.environ.update(order["environment"])
        sys.argv = order["arguments"]
        signal.signal(signal.SIGINT, signal.default_int_handler)
        link.sendall(b"+")
        threading.Thread(target=_end_with_job, args=[link], daemon=True).start()
        runpy.run_path(order["script"], run_name="__main__")
        status = 0
    except SystemExit as end:
        if isinstance(end.code, str):
            print(end.code, file=sys.stderr)
        else:
            status = int(end.code or 0)
    except BaseException:
        traceback.print_exc()
    finally:
        with suppress(OSError):
            sys.stdout.flush()
            link.sendall(bytes([status]))
        os._exit(status)


def _end_with_job(link: socket.socket) -> None:
    """Whoever kills the waiting job means to stop this work."""
    with suppress(OSError):
        link.recv(1)
    os._exit(1)
