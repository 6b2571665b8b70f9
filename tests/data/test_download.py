"""Downloads, against a server on loopback."""

import hashlib

import pytest

from epa_server import DOWNTOWN, FAULTS, STUDY_SITES, airdata_file, epa_server
from nestmax.data import download as downloading
from nestmax.data.download import download
from nestmax.data.files import limits
from nestmax.data.ingest import ingest
from nestmax.data.parameters import airdata_files
from nestmax.errors import NestmaxError

NAME = "daily_44201_2006.zip"


@pytest.fixture(autouse=True)
def without_pauses_or_proxies(monkeypatch):
    monkeypatch.setattr(downloading, "FIRST_PAUSE_SECONDS", 0)
    monkeypatch.setenv("no_proxy", "127.0.0.1")


def fetch(folder, base_url, name=NAME, timeout=60, retries=1):
    return download(name, folder / name, base_url=base_url, timeout=timeout, retries=retries)


def test_a_download_recovers_and_is_then_kept(tmp_path, capsys):
    requests = []
    with epa_server(faults={NAME: [503, "cut"]}, requests=requests) as base_url:
        checksums = {fetch(tmp_path, base_url, retries=2) for _ in range(2)}
    assert (tmp_path / NAME).read_bytes() == airdata_file(NAME)
    assert checksums == {hashlib.sha256(airdata_file(NAME)).hexdigest()}
    assert requests == [NAME] * 3
    assert "B/s" in capsys.readouterr().err


CAUSES = {
    "page": "a page, not a zip",
    "cut": "transfer was cut off",
    "short": "zip file is cut off",
    "corrupt": "damaged",
    "other zip": "no data files",
    "stall": "no answer for 0.2 s",
    "drop": "no connection",
    500: "answered 500",
}


@pytest.mark.parametrize("fault", [*FAULTS, 500])
def test_a_fault_leaves_no_file_and_says_what_to_do(tmp_path, fault):
    with (
        epa_server(faults={NAME: [fault] * 2}) as base_url,
        pytest.raises(NestmaxError, match=f"{CAUSES[fault]}.*2 of 2 attempts.*by hand.*{NAME}"),
    ):
        fetch(tmp_path, base_url, timeout=0.2 if fault == "stall" else 60)
    assert not list(tmp_path.iterdir())


def test_a_missing_or_oversized_file_is_not_retried(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "DOWNLOAD_BYTES", 1000)
    with epa_server() as base_url:
        with pytest.raises(NestmaxError, match="answered 404; 1 of 2"):
            fetch(tmp_path, base_url, "daily_44201_1900.zip")
        with pytest.raises(NestmaxError, match="over the limit of 1000 bytes; 1 of 2"):
            fetch(tmp_path, base_url)
    assert not list(tmp_path.iterdir())


def test_no_network_and_a_file_supplied_by_hand(tmp_path):
    with epa_server() as base_url:
        pass
    with pytest.raises(NestmaxError, match="no connection") as raised:
        fetch(tmp_path, base_url.replace("//", "//me:hush@"))
    assert "hush" not in str(raised.value)
    (tmp_path / NAME).write_bytes(airdata_file(NAME))
    assert fetch(tmp_path, base_url) == hashlib.sha256(airdata_file(NAME)).hexdigest()


def test_national_files_give_the_same_study_as_local_ones(tmp_path):
    study = {"variables": ["NO", "O3"], "start": "2008-01", "end": "2008-12"}
    results = []
    for national in (False, True):
        folder = tmp_path / str(national)
        with epa_server(national=national) as base_url:
            for name in airdata_files(**study):
                fetch(folder, base_url, name)
        results.append(ingest(folder, sites="auto", centre=DOWNTOWN, **study))
    assert results[1].table.equals(results[0].table)
    assert results[1].sites.site.tolist() == STUDY_SITES
    assert results[1].table.maximum.max() < 500  # no decoy got in
    assert results[1].dropped.query("reason == 'another site'")["count"].item() > 700_000
