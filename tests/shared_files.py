"""The reference values in tests/reference, and the real files that live beside the project."""

import json
from pathlib import Path

import pytest

PROJECT = Path(__file__).resolve().parents[1]


def shared(relative):
    """A test that needs a real file skips where it is absent."""
    path = PROJECT.parent / "shared" / relative
    if not path.exists():
        pytest.skip(f"../shared/{relative} is not here")
    return path


def reference(name):
    return json.loads((PROJECT / f"tests/reference/{name}.json").read_text())
