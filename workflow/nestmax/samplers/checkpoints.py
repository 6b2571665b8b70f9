"""Run chains so that a killed job carries on where it was, and ends with the same draws."""

import io
import sys
import time
import zipfile
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from tqdm import tqdm

from nestmax.files import save
from nestmax.samplers.chain import Chain

_REPORT_SECONDS = 5.0


def packed(chains: Sequence[Chain], stamp: str = "") -> bytes:
    """The chains' snapshots as an .npz file."""
    arrays = {
        f"{number}/{name}": array
        for number, chain in enumerate(chains)
        for name, array in chain.snapshot().items()
    }
    file = io.BytesIO()
    np.savez(file, allow_pickle=False, stamp=stamp, **arrays)
    return file.getvalue()


def unpacked(path: str | Path) -> tuple[str, list[Mapping[str, np.ndarray]]]:
    """The stamp and the snapshots. Reading every array verifies the file's checksums."""
    snapshots: dict[str, dict[str, np.ndarray]] = {}
    with Path(path).open("rb") as file, np.load(file) as arrays:
        for key in arrays:
            if key != "stamp":
                number, name = key.split("/")
                snapshots.setdefault(number, {})[name] = arrays[key]
        return str(arrays["stamp"]), list(snapshots.values())


class Supervisor:
    """Shows the chains' progress, and keeps a checkpoint of them at `path`.

    `stamp` must change with the data, settings, seed or code, so that an old checkpoint shows.
    """

    def __init__(
        self, chains: Sequence[Chain], title: str, path: Path, stamp: str, seconds: float
    ) -> None:
        self.chains, self.title, self.path, self.stamp = chains, title, path, stamp
        self.seconds = seconds
        if path.exists():
            self._resume()
        self._first = self._iterations()
        self._started = self._saved = self._reported = time.monotonic()

    def run(self, draws: int) -> None:
        total = sum(chain.warmup + draws * chain.thin for chain in self.chains)
        for chain in self.chains:
            chain.run(draws, lambda: self._pause(total))
        self._report(total)

    def finish(self) -> None:
        """Call once the result is saved."""
        self.path.unlink(missing_ok=True)

    def _resume(self) -> None:
        fresh = [{k: v.copy() for k, v in chain.snapshot().items()} for chain in self.chains]
        try:
            stamp, snapshots = unpacked(self.path)
            if stamp == self.stamp:
                for chain, snapshot in zip(self.chains, snapshots, strict=True):
                    chain.restore(snapshot)
                self._say(f"resuming from a checkpoint at iteration {self._iterations():,}")
                return
            fault = "outdated, as the data, settings or code have changed"
        except (OSError, ValueError, KeyError, EOFError, RuntimeError, zipfile.BadZipFile):
            fault = "damaged"
            for chain, snapshot in zip(self.chains, fresh, strict=True):
                chain.restore(snapshot)
        self._say(f"discarding the checkpoint {self.path}, which is {fault}")
        self.finish()

    def _pause(self, total: int) -> None:
        if time.monotonic() - self._saved >= self.seconds:
            save(packed(self.chains, self.stamp), self.path)
            self._saved = time.monotonic()
        if time.monotonic() - self._reported >= _REPORT_SECONDS:
            self._report(total)

    def _report(self, total: int) -> None:
        self._reported = time.monotonic()
        done = self._iterations()
        elapsed = self._reported - self._started
        self._say(tqdm.format_meter(done, max(total, done), elapsed, 0, initial=self._first))

    def _iterations(self) -> int:
        return sum(chain.iterations for chain in self.chains)

    def _say(self, message: str) -> None:
        print(f"{self.title}: {message}", file=sys.stderr, flush=True)
