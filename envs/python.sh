# Sourced. make_venv FOLDER VERSION... makes FOLDER with the first of those Pythons that it finds.

is_python() { # PROGRAM VERSION...
    "$1" -c 'import sys; sys.exit("%d.%d" % sys.version_info[:2] not in sys.argv[1:])' "${@:2}" \
        2>/dev/null
}

# Each candidate is run, since pyenv puts on the PATH names that do not work.
find_python() {
    local version candidate
    if [ -n "${PYTHON:-}" ]; then
        is_python "$PYTHON" "$@" && echo "$PYTHON" && return
        echo "PYTHON is $PYTHON, which is not one of the Python versions that will do: $*." >&2
        return 1
    fi
    for version in "$@"; do
        for candidate in "python$version" python3 python \
            "${PYENV_ROOT:-${HOME:-}/.pyenv}/versions/$version".*/bin/python; do
            is_python "$candidate" "$version" && echo "$candidate" && return
        done
    done
    echo "nestmax found none of the Python versions that will do: $*." \
        "Install one, or name it in PYTHON." >&2
    return 1
}

make_venv() {
    local python
    # An environment stops working when its Python is removed, or its making was cut short.
    is_python "$1/bin/python" "${@:2}" && "$1/bin/python" -c 'import pip' 2>/dev/null && return
    python=$(find_python "${@:2}") || return 1
    "$python" -m venv --clear "$1" >&2 && return
    echo "$python could not make $1. On Debian and Ubuntu, install python3-venv." >&2
    return 1
}
