# shellcheck shell=sh
# Sourced by demo and test from the repository root: makes .venv where it is missing, unfinished or stale, and enters it.
# PYTHON chooses the interpreter.

venv="$(pwd -P)/.venv"

# Python writes bin/activate last. A venv that was moved still names its old place, and no longer works.
if ! { [ -f "$venv/bin/activate" ] && grep -qF " $venv" "$venv/pyvenv.cfg" && "$venv/bin/python" -c 'import pip'; } 2>/dev/null; then
    for python in ${PYTHON:+"$PYTHON"} python3 python python3.14 python3.13 python3.12 python3.11 ""; do
        [ -n "$python" ] && python=$("$python" -c '
import os, sys
assert sys.version_info >= (3, 11)
print(os.path.realpath(sys.executable))' 2>/dev/null) && break
    done
    if [ -z "$python" ]; then
        echo "parcolony needs Python 3.11 or newer. Install it, or name it in the variable PYTHON." >&2
        exit 1
    fi
    echo "Making $venv" >&2
    "$python" -m venv --clear "$venv"
fi

# The caller names the extras that it needs. Their stamp is written last, so an interrupted install is done again.
stamp="$venv/installed-${extras:?}"
if [ "$(cat "$stamp" 2>/dev/null)" != "$(cat pyproject.toml)" ]; then
    echo "Installing parcolony[$extras] and what it needs" >&2
    # pip cannot see that a package it was killed on is incomplete.
    repair=$([ ! -e "$venv/installing" ] || echo --force-reinstall)
    : >"$venv/installing"
    "$venv/bin/python" -m pip install --quiet --disable-pip-version-check $repair --editable ".[$extras]" >&2
    rm "$venv/installing"
    cp pyproject.toml "$stamp"
fi

export VIRTUAL_ENV="$venv" PATH="$venv/bin:$PATH"
