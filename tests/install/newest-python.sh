#!/usr/bin/env bash
# Run the tests on Python 3.13, with ArviZ 1 and the newest libraries that pyproject.toml allows.
# Arguments go to pytest. The environment is kept for the next run: delete it to get newer libraries.
set -euo pipefail
project=$(cd "$(dirname "$0")/../.." && pwd)
venv=${XDG_CACHE_HOME:-$HOME/.cache}/nestmax-newest-python
source "$project/envs/python.sh"

wanted() { echo "$project" && cat "$project/pyproject.toml"; }

make_venv "$venv" 3.13
if ! wanted | cmp -s - "$venv/installed"; then
    echo "Setting up $venv." >&2
    "$venv/bin/python" -m pip install --quiet "arviz>=1" --editable "${project}[dev]"
    wanted >"$venv/installed"
fi
cd "$project"
unset PYTHONPATH
export PATH="$venv/bin:$PATH" OMP_NUM_THREADS=1
python -V
python -m pip list --format freeze | grep -iE '^(arviz|numba|numpy|pandas|scipy|snakemake|xarray)=='
exec python -m pytest --numprocesses 2 --dist loadgroup --no-loadscope-reorder "$@"
