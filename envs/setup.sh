# Sourced with a file of pins as $pins. Builds .venv on first use, and again when the pins change.
source "$project/envs/python.sh"
venv="$project/.venv"
stamp="$venv/installed-$pins"
if [ ! -x "$venv/bin/python" ] ||
    ! cat "$project/envs/$pins" "$project/pyproject.toml" | cmp -s - "$stamp"; then
    make_venv "$venv" 3.11 3.12 3.13 || exit 1
    echo "Setting up $venv; this takes a few minutes, once." >&2
    "$venv/bin/python" -m pip install --quiet --requirement "$project/envs/$pins"
    "$venv/bin/python" -m pip install --quiet --no-deps --editable "$project"
    # The tests' pins include those of the study.
    for covered in requirements.txt "$pins"; do
        cat "$project/envs/$covered" "$project/pyproject.toml" >"$venv/installed-$covered"
    done
fi
export PATH="$venv/bin:$PATH"
