"""Digests of code, so that results and machine code are redone exactly when it changes."""

import ast
import hashlib
import sys
from functools import cache
from pathlib import Path

from nestmax.locations import PACKAGE

_DISTRIBUTIONS = {"PIL": "pillow", "shapefile": "pyshp", "yaml": "pyyaml"}
_WITHOUT_EFFECT = {"filelock", "nestmax", "tqdm"}


def code_digest(source: str | Path) -> str:
    """A digest of a Python file and what it imports of ours, comments and docstrings aside.

    Other people's libraries count by their version.
    A module that reads files of the package names them in a tuple called RESOURCES.
    """
    digests: dict[Path, str] = {}
    waiting = [Path(source).resolve()]
    while waiting:
        if (path := waiting.pop()) not in digests:
            digests[path], needs = _inspect(path)
            waiting += needs
    return hashlib.sha256("".join(sorted(digests.values())).encode()).hexdigest()[:16]


def file_digest(path: str | Path) -> str:
    with Path(path).open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@cache
def _inspect(path: Path) -> tuple[str, list[Path]]:
    if path.suffix != ".py":
        return file_digest(path), []
    tree = ast.parse(path.read_bytes())
    modules, needs = ["numpy"], []  # The other libraries compute with NumPy.
    for node in ast.walk(tree):
        match node:
            case ast.Import(names=names):
                modules += [alias.name for alias in names]
            case ast.ImportFrom(module=str(module), names=names):
                modules += [module, *(f"{module}.{alias.name}" for alias in names)]
            case ast.Assign(targets=[ast.Name(id="RESOURCES")], value=value):
                needs += [path.parent / name for name in ast.literal_eval(value)]
            case ast.Module() | ast.ClassDef() | ast.FunctionDef() if ast.get_docstring(node):
                del node.body[0]
    ours = [module.split(".")[1:] for module in modules if module.startswith("nestmax.")]
    files = [PACKAGE.joinpath(*parts).with_suffix(".py") for parts in ours]
    files += [path.with_name(f"{module}.py") for module in modules if PACKAGE not in path.parents]
    needs += [file for file in files if file.is_file()]
    libraries = sorted({_release(module.partition(".")[0]) for module in modules} - {""})
    return hashlib.sha256(" ".join([ast.dump(tree), *libraries]).encode()).hexdigest(), needs


@cache
def _release(module: str) -> str:
    if module in sys.stdlib_module_names or module in _WITHOUT_EFFECT:
        return ""
    from importlib import metadata  # This is slow to import, and a job's launcher needs none.

    try:
        return f"{module}=={metadata.version(_DISTRIBUTIONS.get(module, module))}"
    except metadata.PackageNotFoundError:  # One of our scripts.
        return ""


def library_digest() -> str:
    """A digest of the whole library."""
    digests = sorted(_inspect(path)[0] for path in PACKAGE.rglob("*.py"))
    return hashlib.sha256("".join(digests).encode()).hexdigest()[:16]
