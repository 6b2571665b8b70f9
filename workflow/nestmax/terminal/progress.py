"""Follow a run, and end with its finding or with the cause of its failure."""

import json
import os
import re
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TextIO

from nestmax.outputs import HEADLINE, PAGE_FOLDER, QUIET, SUMMARY
from nestmax.terminal.displays import Bars, Lines
from nestmax.terminal.stages import ADDED_BY, FITS, new_counts, stage_of

_MOST_MESSAGES = 5


class Progress:
    def __init__(self, stream: TextIO) -> None:
        self._stream, self._counts = stream, new_counts()
        self._display = Lines(stream, self._counts)
        self._jobs: dict[int, tuple[str, Sequence[str]]] = {}
        self._failures: dict[int, tuple[str, str]] = {}  # by job: its cause, and where to look
        self._errors, self._warnings = list[str](), list[str]()
        self._growing, self._last_made = FITS, list[str]()
        os.environ[QUIET] = "1"

    def plan(self, jobs_by_rule: Mapping[str, int]) -> None:
        for rule, jobs in jobs_by_rule.items():
            self._counts[stage_of(rule)].total += jobs * (rule != "total")
        self._display.say(f"Jobs to run: {self._total}.")
        if self._stream.isatty():
            self._display = Bars(self._stream, self._counts)

    def start(self, job: int, rule: str, outputs: Sequence[str]) -> None:
        self._jobs[job] = rule, outputs

    def finish(self, job: int) -> None:
        rule, outputs = self._jobs.get(job, ("", []))
        self._failures.pop(job, None)  # It was tried again.
        self._counts[stage_of(rule)].done += 1
        self._growing = ADDED_BY.get(rule, self._growing)
        self._last_made = list(outputs) or self._last_made

    def expect(self, total: int) -> None:
        """The number of jobs in all, which a checkpoint can change."""
        self._counts[self._growing].total += total - self._total
        self._display.update()

    def fail(self, job: int, rule: str, logs: Sequence[str]) -> None:
        where = f"The log is {logs[0]}" if logs else "Add --verbose to see more."
        self._failures[job] = _cause(logs) or f"nestmax: the job {rule} failed.", where

    def complain(self, message: str, is_error: bool) -> None:
        """Snakemake's own. Its errors wait for the end, since a failed job explains them better."""
        if is_error:
            self._errors.append(message)
        elif not self._failures and message not in self._warnings:
            self._warnings.append(message)
            if len(self._warnings) <= _MOST_MESSAGES:
                self._display.say(" ".join(message.split()))

    def close(self) -> None:
        self._display.close()
        print(*self._last_lines(), sep="\n", file=self._stream, flush=True)

    @property
    def _total(self) -> int:
        return sum(count.total for count in self._counts.values())

    def _last_lines(self) -> Iterator[str]:
        is_done = sum(count.done for count in self._counts.values()) >= self._total
        if self._failures:
            for cause, where in list(dict(self._failures.values()).items())[:_MOST_MESSAGES]:
                yield from (cause, where)
        elif self._errors and not (is_done and self._total):
            yield from list(dict.fromkeys(self._errors))[:_MOST_MESSAGES]
        elif not is_done:
            yield "Stopped. Run the same command again to carry on."
        else:
            if not self._total:
                yield "Nothing to be done: all that was asked for is up to date."
            if folder := os.environ.get(PAGE_FOLDER):
                yield from _finding(Path(folder))
            elif self._last_made:
                yield f"Done. The last job made {', '.join(self._last_made)}."


def _cause(logs: Sequence[str]) -> str:
    """A job's own message, or else the error at the end of its traceback."""
    with suppress(OSError, IndexError):
        text = Path(logs[0]).read_text("utf-8", "replace").strip()
        if (start := f"\n{text}".find("\nnestmax: ")) >= 0:
            return text[start:]
        if errors := re.findall(r"^[\w.]*(?:Error|Exception)\b.*", text, re.MULTILINE):
            return f"nestmax: {errors[-1]}"
    return ""


def _finding(folder: Path) -> Iterator[str]:
    with suppress(OSError):
        headline = json.loads((folder / HEADLINE).read_text("utf-8"))
        yield "\n" + textwrap.fill(headline["finding"], 100)
        yield f"Warnings: {headline['warnings']}."
    yield f"The page is {folder / SUMMARY}"
