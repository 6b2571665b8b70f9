"""Fetch one of AirData's files. It appears whole and checked, or not at all."""

import hashlib
import re
import sys
import time
import zipfile
from pathlib import Path
from typing import BinaryIO
from urllib.parse import urlsplit

import pooch
from tqdm import tqdm

from nestmax.data.files import limits
from nestmax.data.files.containers import sources
from nestmax.data.files.delimited import delimited_table
from nestmax.errors import NestmaxError
from nestmax.files import atomic

FIRST_PAUSE_SECONDS, LONGEST_PAUSE_SECONDS = 1.0, 30.0
TIMEOUTS_A_FILE = 60  # a server that drips bytes never trips the time-out of a single read
_PASSING_STATUSES = {408, 425, 429, 500, 502, 503, 504}


class _AttemptError(Exception):
    def __init__(self, cause: str, *, may_pass: bool) -> None:
        super().__init__(cause)
        self.may_pass = may_pass


def download(name: str, target: str | Path, *, base_url: str, timeout: float, retries: int) -> str:
    """Save `base_url`/`name` as `target` and return its SHA-256.

    A sound file that is already at `target` is kept. `timeout` is the seconds of silence after
    which an attempt is given up; `retries` counts attempts after the first.
    """
    target, url = Path(target), f"{base_url.rstrip('/')}/{name}"
    shown = re.sub(r"//[^/]*@", "//", url)  # without a mirror's password
    if not _is_web_address(url):
        raise NestmaxError(f"{shown}: the base address must start with https:// or http://.")
    if target.is_file() and _fault(target) is None:
        return _sha256(target)
    attempt = 1
    while True:
        try:
            with atomic(target) as partial:
                _fetch(url, name, partial, timeout)
                if fault := _fault(partial):
                    raise _AttemptError(fault, may_pass=True)
            return _sha256(target)
        except _AttemptError as error:
            if attempt > retries or not error.may_pass:
                raise NestmaxError(
                    f"Could not download {shown} ({error}; {attempt} of {retries + 1} attempts "
                    f"made). To supply it by hand, save the file as {target} and run again."
                ) from None
            pause = min(FIRST_PAUSE_SECONDS * 2.0 ** min(attempt - 1, 10), LONGEST_PAUSE_SECONDS)
            print(f"{name}: {error}; trying again in {pause:g} s", file=sys.stderr)
        except OSError as error:
            raise NestmaxError(f"{target}: cannot be written ({error.strerror}).") from None
        time.sleep(pause)
        attempt += 1


class _Sink:
    """A file that shows progress, and stops a download that is too large or too slow."""

    def __init__(self, file: BinaryIO, progress: tqdm, seconds: float) -> None:
        self.file, self.progress, self.deadline = file, progress, time.monotonic() + seconds
        self.flush = file.flush

    def write(self, chunk: bytes) -> None:
        if self.file.tell() + len(chunk) > limits.DOWNLOAD_BYTES:
            limit = limits.size_text(limits.DOWNLOAD_BYTES)
            raise _AttemptError(f"it is over the limit of {limit}", may_pass=False)
        if time.monotonic() > self.deadline:
            raise _AttemptError("the transfer is too slow", may_pass=True)
        try:
            self.file.write(chunk)
        except OSError as error:
            raise _AttemptError(str(error.strerror), may_pass=False) from None
        self.progress.update(len(chunk))


def _fetch(url: str, name: str, path: Path, timeout: float) -> None:
    fetch = pooch.HTTPDownloader(timeout=timeout, chunk_size=2**14)
    with path.open("wb") as file, tqdm(desc=name, unit="B", unit_scale=True, mininterval=1) as bar:
        try:
            fetch(url, _Sink(file, bar, timeout * TIMEOUTS_A_FILE), None)
        except OSError as error:  # as all of the requests library's errors are
            raise _explained(error, timeout) from None


def _explained(error: OSError, timeout: float) -> _AttemptError:
    if (response := getattr(error, "response", None)) is not None:
        status = response.status_code
        return _AttemptError(f"the server answered {status}", may_pass=status in _PASSING_STATUSES)
    text = f"{type(error).__name__} {error}".lower()
    if "timed out" in text:
        return _AttemptError(f"no answer for {timeout:g} s", may_pass=True)
    if "certificate" in text:
        return _AttemptError("the server's certificate was not accepted", may_pass=False)
    if "incompleteread" in text or "connection broken" in text:
        return _AttemptError("the transfer was cut off", may_pass=True)
    return _AttemptError("no connection to the server", may_pass=True)


def _fault(path: Path) -> str | None:
    """Why `path` is not a whole zip file of EPA's tables."""
    if not zipfile.is_zipfile(path):
        with path.open("rb") as file:
            is_cut = file.read(2) == b"PK"
        return "the zip file is cut off" if is_cut else "the reply is a page, not a zip file"
    try:
        for source in sources(path):
            delimited_table(source, bytes.decode)
            for _ in source.chunks(2**22):  # reading to the end verifies the zip's checksum
                pass
    except NestmaxError as error:
        return str(error).replace(str(path), "the zip file").rstrip(".")
    return None


def _is_web_address(url: str) -> bool:
    try:
        parts = urlsplit(url)
    except ValueError:
        return False
    return parts.scheme in ("http", "https") and bool(parts.hostname)


def _sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
