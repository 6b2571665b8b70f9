"""What every script shares: its rule's files and settings, a log, and plain errors.

Scripts are run by `shell:`, since Snakemake reruns a `script:` whenever its file is touched.
"""

import argparse
import io
import json
import os
import sys
import time
import traceback
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

from command_line import job_arguments
from nestmax.errors import NestmaxError
from nestmax.files import load, save
from nestmax.outputs import QUIET


class Job:
    """Files are known by the names that the rule gives them. A name can stand for several."""

    def __init__(self, arguments: argparse.Namespace) -> None:
        def by_name(paths: list[Path], places: dict[str, list[int]]) -> dict[str, list[Path]]:
            return {name: [paths[place] for place in own] for name, own in places.items()}

        self.all_inputs: list[Path] = arguments.input
        self.inputs = by_name(arguments.input, arguments.names["input"])
        self.outputs = by_name(arguments.output, arguments.names["output"])
        self.settings: dict[str, Any] = arguments.settings
        # Settings that cannot change a result, and so must not cause a rerun.
        self._load = cache(load)
        self.threads: int = arguments.threads
        self.options = json.loads(os.environ["NESTMAX_OPTIONS"])

    def __getitem__(self, key: str) -> Any:
        return self.settings[key]

    def load(self, name: str) -> Any:
        (path,) = self.inputs[name]
        return self._load(path)

    def load_each(self, name: str) -> dict[str, Any]:
        """By each file's stem."""
        return {path.stem: self._load(path) for path in self.inputs[name]}

    def output(self, name: str) -> Path:
        (path,) = self.outputs[name]
        return path

    def save(self, **contents: Any) -> None:
        """One for each output of the rule, by its name."""
        if contents.keys() != self.outputs.keys():
            raise TypeError(f"The rule makes {sorted(self.outputs)}, not {sorted(contents)}.")
        for name, content in contents.items():
            save(content, self.output(name))


class _Tee(io.TextIOBase):
    def __init__(self, log: Path) -> None:
        self.log = log.open("w", encoding="utf-8", buffering=1)

    def write(self, text: str) -> int:
        if not os.environ.get(QUIET):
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
        main(Job(arguments))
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
