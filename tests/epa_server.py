"""A stand-in for AirData's download site, on loopback, with invented data and faults on demand.

    with epa_server(national=True) as base_url: ...

`python tests/epa_server.py [--national]` serves until it is interrupted.
"""

import hashlib
import io
import re
import ssl
import sys
import tempfile
import threading
import zipfile
from contextlib import contextmanager, suppress
from functools import cache
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import numpy as np
import pandas as pd

from nestmax.demo.airdata_rows import LABELS, Labels, Site, rows, zipped
from nestmax.demo.records import SITES, write_demo

STUDY_SITES = [site.id for site in SITES]  # the nine best covered within 80 km of DOWNTOWN
DOWNTOWN = (34.05, -118.25)
NATIONAL_ROWS = 390_000  # a year of ozone
# A fault can also be an HTTP status, or a status and its headers.
FAULTS = ("page", "cut", "short", "corrupt", "other zip", "notice", "stall", "drip", "drop")
PUBLISHED = "Tue, 19 Nov 2024 12:00:00 GMT"

_VARIABLES = {"42101": "CO", "NONOxNOy": "NO", "42602": "NO2", "44201": "O3", "TEMP": "T"}
_CLOSES_IN_2008 = Site("990020001", "Simulated, closed early", 34.10, -118.10)
# Rows that the reader must pass over. Their values would dwarf every true maximum.
_DECOYS = {
    "CO": [LABELS["CO"]._replace(duration="1 HOUR", standard="CO 1-hour 1971")],
    "NO": [
        Labels(42600, "Reactive oxides of nitrogen (NOy)", "1 HOUR", "", "Parts per billion"),
        Labels(42603, "Oxides of nitrogen (NOx)", "1 HOUR", "", "Parts per billion"),
    ],
    "O3": [LABELS["O3"]._replace(duration="1 HOUR", standard="Ozone 1-hour 1979")],
}


@contextmanager
def epa_server(
    *,
    national=False,
    faults=None,
    requests=None,
    seed=1,
    files=None,
    statuses=None,
    on_request=lambda headers: None,
    validators=("ETag", "Last-Modified"),
    certificate=None,
):
    """Yield the base address. The nine study sites hold the demo data of `seed`.

    `faults` maps a file's name to the faults of its successive requests, after which it is served
    properly. The name of every file asked for is appended to `requests`, and the status of
    every reply to `statuses`. `files` replaces the demo data: it maps names to their content and
    date, and may be changed while the server runs. `validators` are the headers that are sent.
    `on_request` is called with each request's headers, while its client waits.
    """
    pending = {name: list(sequence) for name, sequence in (faults or {}).items()}
    closing, building = threading.Event(), threading.Lock()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            name = self.path.rsplit("/", 1)[-1]
            on_request(self.headers)
            if requests is not None:
                requests.append(name)
            fault = pending[name].pop(0) if pending.get(name) else None
            if fault == "stall":
                closing.wait()
            if fault in ("stall", "drop"):
                return
            content, date = self.published(name)
            headers = self.validators(content, date)
            if isinstance(fault, tuple):
                fault, headers = fault
            status, body, length = _reply(name, content, fault)
            if fault is None and self.has_already(headers):
                status, body, length = 304, b"", 0
            if statuses is not None:
                statuses.append(status)
            with suppress(ConnectionError):
                self.send_response(status)
                for header in (headers | {"Content-Length": str(length)}).items():
                    self.send_header(*header)
                self.end_headers()
                self.wfile.write(body)
                while fault == "drip" and not closing.wait(0.01):
                    self.wfile.write(b"P")

        def published(self, name):
            if files is not None:
                return files.get(name, (None, None))
            with building:
                return airdata_file(name, national=national, seed=seed), PUBLISHED

        def validators(self, content, date):
            if content is None:
                return {}
            values = {"ETag": f'"{hashlib.sha256(content).hexdigest()}"', "Last-Modified": date}
            return {name: values[name] for name in validators}

        def has_already(self, headers):
            """A client's ETag, if it sends one, overrules its date."""
            if "If-None-Match" in self.headers:
                return self.headers["If-None-Match"] == headers.get("ETag")
            return self.headers.get("If-Modified-Since", "") == headers.get("Last-Modified")

        def log_message(self, *arguments):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        if certificate:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            context.load_cert_chain(certificate)
            server.socket = context.wrap_socket(server.socket, server_side=True)
        thread = threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True)
        thread.start()
        try:
            scheme = "https" if certificate else "http"
            yield f"{scheme}://127.0.0.1:{server.server_port}/aqsweb/airdata"
        finally:
            closing.set()
            server.shutdown()
            thread.join()


def airdata_file(name, *, national=False, seed=1):
    """The zip file called `name`, or None if there is none."""
    study = _study_rows(seed).get(name)
    if study is None:
        return None
    stem, year = re.fullmatch(r"daily_(\w+)_(\d{4})\.zip", name).groups()
    variable = _VARIABLES[stem]
    dates = pd.date_range(f"{year}-01-01", f"{year}-12-31").strftime("%Y-%m-%d")
    values = np.random.default_rng(int(year)).uniform(500, 900, len(dates)).round(1)
    lines = [study, *(rows(SITES[0], decoy, dates, values) for decoy in _DECOYS.get(variable, []))]
    if int(year) < 2008:
        lines.append(rows(_CLOSES_IN_2008, LABELS[variable], dates, values))
    far_away = rows(
        Site("980000000", "Simulated, far", 40.0, -90.0), LABELS[variable], dates, values
    )
    for number in range(NATIONAL_ROWS // len(dates) if national else 2):
        lines.append(far_away.replace('"98","000","0000"', f'"98","001","{number:04d}"'))
    return zipped(name, "".join(lines))


def ozone_file(year, *, spread=0.01, usual=0.03):
    """A file of three sites. `spread` moves only the monthly maxima, `usual` only the rest."""
    days, rng = pd.date_range(f"{year}-01-01", f"{year}-12-31"), np.random.default_rng(year)
    lines = []
    for site in SITES[:3]:
        peaks = 0.08 + spread * rng.gumbel(size=len(days))
        values = np.where(days.day == 1, peaks, usual + rng.uniform(0, 0.01, len(days))).round(3)
        lines.append(rows(site, LABELS["O3"], days.strftime("%Y-%m-%d"), values))
    return zipped(f"daily_44201_{year}.zip", "".join(lines))


def _zipped_notice():
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("notice.csv", "status,reason\nmoved,maintenance\n")
    return file.getvalue()


def _reply(name, content, fault):
    """The status, the body, and the length that is announced."""
    page = b"<!DOCTYPE html><html><body>The site is down for maintenance.</body></html>"
    if isinstance(fault, int) or content is None:
        return fault if isinstance(fault, int) else 404, page, len(page)
    half = len(content) // 2
    body = {
        None: content,
        "page": page,
        "drip": b"",
        "cut": content[:half],
        "short": content[:half],
        "corrupt": content[:half] + bytes(16) + content[half + 16 :],
        "notice": _zipped_notice(),
        "other zip": b"PK\x05\x06" + bytes(18),
    }[fault]
    return 200, body, len(content) if fault in ("cut", "drip") else len(body)


@cache
def _study_rows(seed):
    with tempfile.TemporaryDirectory() as folder:
        write_demo(folder, seed)
        return {path.name: _without_header(path) for path in Path(folder).iterdir()}


def _without_header(path):
    with zipfile.ZipFile(path) as archive:
        return archive.read(archive.namelist()[0]).decode().partition("\n")[2]


if __name__ == "__main__":
    with epa_server(national="--national" in sys.argv) as address, suppress(KeyboardInterrupt):
        print(address, flush=True)
        threading.Event().wait()
