"""Results that are handed back, and what must stop that."""

from importlib import metadata
from pathlib import Path

import pytest

from nestmax import digest
from nestmax.locations import WORKFLOW
from nestmax.reruns.kept import KEPT, forget_deleted, job_key, keep, own_shelf, restore

OUTPUTS = [Path("a.csv"), Path("b.csv")]
SHELF = own_shelf(OUTPUTS)


@pytest.fixture(autouse=True)
def finished_job(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for path in OUTPUTS:
        path.write_text(path.name)
    keep(SHELF, "key", OUTPUTS, ["warning: short"])


def test_outputs_come_back_for_their_own_key_alone():
    for path in OUTPUTS:
        path.unlink()
    assert restore(SHELF, "other", OUTPUTS) is None
    assert restore(SHELF, "key", OUTPUTS) == ["warning: short"]
    assert [path.read_text() for path in OUTPUTS] == ["a.csv", "b.csv"]


def test_an_output_that_was_edited_does_not_come_back():
    OUTPUTS[1].write_text("edited")
    assert restore(SHELF, "key", OUTPUTS) is None
    assert not list(Path().glob(".*.partial"))


def test_a_deleted_output_is_forgotten():
    forget_deleted()
    assert SHELF.exists()
    OUTPUTS[1].unlink()
    forget_deleted()
    assert not list(KEPT.iterdir())


def test_the_key_follows_settings_names_and_content_also_within_a_folder():
    Path("folder").mkdir()
    inputs = [Path("a.csv"), Path("folder")]
    keys = [job_key(1, inputs, OUTPUTS), job_key(2, inputs, OUTPUTS)]
    keys += [job_key(1, inputs[::-1], OUTPUTS), job_key(1, inputs, OUTPUTS[::-1])]
    for name, text in (("a.csv", "new"), ("folder/c", "one"), ("folder/c", "two")):
        Path(name).write_text(text)
        keys.append(job_key(1, inputs, OUTPUTS))
    assert len(set(keys)) == 7


@pytest.mark.parametrize(
    ("library", "reruns"),
    [
        ("numpy", {"ingest", "chain", "figure"}),
        ("llvmlite", {"chain"}),
        ("matplotlib", {"figure"}),
        ("tqdm", set()),
    ],
)
def test_a_new_version_of_a_library_changes_the_digest_of_what_uses_it(
    monkeypatch, library, reruns
):
    def digests():
        digest._inspect.cache_clear()
        digest._release.cache_clear()
        names = ("ingest", "chain", "figure")
        return {(name, digest.code_digest(WORKFLOW / f"scripts/{name}.py")) for name in names}

    version = metadata.version
    with monkeypatch.context() as patch:
        patch.setattr(metadata, "version", lambda name: version(name) + ".1" * (name == library))
        upgraded = digests()
    assert {name for name, _ in upgraded - digests()} == reruns
