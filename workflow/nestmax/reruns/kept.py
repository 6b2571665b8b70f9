"""Keep a job's outputs, and hand them back when it is run again on the same content.

Snakemake reruns all that follows a job, even if that job wrote the same bytes as before. This turns
those reruns into copies.
"""

import hashlib
import json
import os
import shutil
import uuid
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from nestmax.digest import file_digest

KEPT = Path(".snakemake/nestmax/kept")
_MANIFEST = "manifest.json"


def job_key(settings: Any, inputs: Sequence[Path], outputs: Sequence[Path]) -> str:
    """Jobs know a file by its name and its folder's name, so nothing above them is in the key."""
    contents = [(path.parts[-2:], _content(path)) for path in inputs]
    return _digest(json.dumps([settings, contents, [path.name for path in outputs]]))


def own_shelf(outputs: Sequence[Path]) -> Path:
    """Holds the last result of the job that makes these files."""
    return KEPT / _digest(str(outputs[0]))


def keep(shelf: Path, key: str, outputs: Sequence[Path], warnings: list[str]) -> None:
    """A failure here only costs a later rerun."""
    if not all(path.is_file() for path in outputs):
        return
    partial = shelf.with_name(f".{uuid.uuid4().hex}.partial")
    with suppress(OSError):
        partial.mkdir(parents=True)
        for number, path in enumerate(outputs):
            _link_or_copy(path, partial / str(number))
        manifest = {
            "key": key,
            "outputs": [str(path) for path in outputs],
            "sha256": [file_digest(path) for path in outputs],
            "warnings": warnings,
        }
        (partial / _MANIFEST).write_text(json.dumps(manifest))
        shutil.rmtree(shelf, ignore_errors=True)
        partial.rename(shelf)
    shutil.rmtree(partial, ignore_errors=True)


def restore(shelf: Path, key: str, outputs: Sequence[Path]) -> list[str] | None:
    """Write the outputs and return the job's warnings, or None if they are not on the shelf."""
    manifest = _manifest(shelf)
    if manifest.get("key") != key:
        return None
    copies = [path.with_name(f".{path.name}.{os.getpid()}.partial") for path in outputs]
    try:
        for number, copy in enumerate(copies):
            shutil.copyfile(shelf / str(number), copy)
        # A kept file is linked to the output, and so shares any edit that was made to that.
        if [file_digest(copy) for copy in copies] != manifest["sha256"]:
            return None
        for copy, path in zip(copies, outputs, strict=True):
            copy.replace(path)
    except OSError:
        return None
    finally:
        for copy in copies:
            copy.unlink(missing_ok=True)
    return manifest["warnings"]


def forget_deleted() -> None:
    """Whoever deletes a result wants it computed again, or wants its space."""
    for shelf in KEPT.glob("[!.]*"):
        if not all(Path(path).exists() for path in _manifest(shelf).get("outputs", [])):
            shutil.rmtree(shelf, ignore_errors=True)


def _manifest(shelf: Path) -> dict[str, Any]:
    try:
        return json.loads((shelf / _MANIFEST).read_text())
    except (OSError, ValueError):
        return {}


def _content(path: Path) -> Any:
    if path.is_dir():
        return [(child.name, _content(child)) for child in sorted(path.iterdir())]
    return file_digest(path)


def _digest(text: str) -> str:
    return hashlib.sha256(os.fsencode(text)).hexdigest()


def _link_or_copy(source: Path, target: Path) -> None:
    try:
        target.hardlink_to(source)
    except OSError:
        shutil.copyfile(source, target)
