"""Digests of the files that a study reads, which follow their content and not their time."""

import hashlib
import json
import os
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

MEMORY = Path(".snakemake/nestmax/digests.json")
DRY_RUN_BYTES = 2**28
# Some file systems keep times to 2 s, so that a second write within them would not show.
SETTLING_SECONDS = 2.0


def file_digest(path: str | Path) -> str:
    with Path(path).open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def data_digest(paths: Sequence[Path], *, dry_run: bool = False) -> str:
    """A digest of the files' names and content. A dry run does not read much to find it."""
    if dry_run:
        memory = _recalled()
        unread = [_state(path).get("size", 0) for path in paths if not _known(path, memory)]
        if sum(unread) > DRY_RUN_BYTES:
            return "not read in a dry run"
    named = list(zip(map(str, paths), file_digests(paths), strict=True))
    return hashlib.sha256(json.dumps(named).encode()).hexdigest()


def file_digests(paths: Sequence[Path]) -> list[str]:
    """Each file's SHA-256, or "" if it cannot be read.

    Digests are remembered by a file's size, inode and times. `cp -p` can set a file's time of
    modification, but not its time of change.
    """
    memory, learnt, digests = _recalled(), {}, []
    for path in paths:
        if not (digest := _known(path, memory)):
            state, settled = _state(path), (time.time() - SETTLING_SECONDS) * 1e9
            with suppress(OSError):
                digest = file_digest(path)
                if state and state["changed"] < settled:
                    learnt[os.path.realpath(path)] = {"state": state, "sha256": digest}
        digests.append(digest)
    if learnt:
        _remember(memory | learnt)
    return digests


def _known(path: Path, memory: dict[str, Any]) -> str:
    entry = memory.get(os.path.realpath(path))
    return entry["sha256"] if entry and entry["state"] == _state(path) else ""


def _state(path: Path) -> dict[str, int]:
    try:
        stat = path.stat()
    except OSError:
        return {}
    # Not the device, whose number differs between the nodes of a cluster.
    times = {"modified": stat.st_mtime_ns, "changed": stat.st_ctime_ns}
    return {"size": stat.st_size, "inode": stat.st_ino, **times}


def _recalled() -> dict[str, Any]:
    try:
        return json.loads(MEMORY.read_text("utf-8"))
    except (OSError, ValueError):
        return {}


def _remember(memory: dict[str, Any]) -> None:
    """A memory that is torn, or cannot be written, only costs the time to read the files again."""
    with suppress(OSError):
        MEMORY.parent.mkdir(parents=True, exist_ok=True)
        MEMORY.write_text(json.dumps({k: v for k, v in memory.items() if Path(k).exists()}))
