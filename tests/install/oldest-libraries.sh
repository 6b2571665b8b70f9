#!/usr/bin/env bash
# Run the tests with the oldest version of each library that pyproject.toml allows, on Python 3.11.
# Arguments go to pytest.
set -euo pipefail
project=$(cd "$(dirname "$0")/../.." && pwd)
venv=$(mktemp -d)
trap 'rm -rf "$venv"' EXIT
source "$project/envs/python.sh"

make_venv "$venv" 3.11
export PATH="$venv/bin:$PATH" OMP_NUM_THREADS=1
unset PYTHONPATH
cd "$project"
# Each `NAME>=VERSION` becomes `NAME==VERSION`, so a bound must be a version that exists.
sed -nE 's/^ +"([a-z0-9-]+)>=([0-9.]+).*/\1==\2/p' pyproject.toml >"$venv/oldest.txt"
python -m pip install --quiet --constraint "$venv/oldest.txt" --editable ".[dev]"
python -m pytest --numprocesses 2 --dist loadgroup --no-loadscope-reorder "$@"
