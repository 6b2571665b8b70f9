"""What every script shares: its rule's files and settings, a log, and plain errors.

Scripts are run by `shell:`, since Snakemake reruns a `script:` whenever its file is touched.
"""

import io
import json
import os
import sys
import time
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

from command_line import job_arguments
from nestmax.errors import NestmaxError
from nestmax.files import load, save


class Job:
    """Files are known by their names, without the folder."""

    def __init__(self, inputs: list[Path], outputs: list[Path], settings: dict[str, Any]) -> None:
        self.inputs, self.outputs, self.settings = inputs, outputs, settings
        # Settings that cannot change a result, and so must not cause a rerun.
        self.options = json.loads(os.environ["NESTMAX_OPTIONS"])

    def __getitem__(self, key: str) -> Any:
        return self.settings[key]

    def load(self, name: str) -> Any:
        return load(next(path for path in self.inputs if path.name == name))

    def load_folder(self, folder: str) -> dict[str, Any]:
        return {path.stem: load(path) for path in self.inputs if path.parent.name == folder}

    def save(self, *contents: Any) -> None:
        """One for each output of the rule, in its order."""
        for content, path in zip(contents, self.outputs, strict=True):
            save(content, path)


class _Tee(io.TextIOBase):
    def __init__(self, log: Path) -> None:
        self.log = log.open("w", encoding="utf-8", buffering=1)

    def write(self, text: str) -> int:
        print(text, end="", file=sys.__stderr__, flush=True)
        return self.log.write(text)


def _peak_memory() -> str:
    try:
        import resource
    except ImportError:  # Windows has no such module.
        return ""
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return f" and {peak / 2 ** (20 if sys.platform == 'darwin' else 10):.0f} MB"


def run(main: Callable[[Job], None]) -> None:
    arguments = job_arguments()
    sys.stderr = tee = _Tee(arguments.log)
    try:
        main(Job(arguments.input, arguments.output, arguments.settings))
        tee.log.write(f"Used {time.process_time():.0f} CPU s{_peak_memory()}.\n")
    except NestmaxError as error:
        sys.exit(f"nestmax: {error}")
    except OSError as error:
        if error.strerror is None:
            traceback.print_exc()
        place = error.filename or [*arguments.output, arguments.log][0]
        sys.exit(f"nestmax: {place}: {error.strerror or error}.")
    except KeyboardInterrupt:
        sys.exit(130)
