#!/bin/sh
# Run the tests with each dependency at the lowest version that pyproject.toml allows.
# The arguments go to pytest. The development tools are whatever suits those versions.
set -eu
cd "$(dirname "$0")/.."
uv=.venv/bin/uv
lowest=${LOWEST_VENV:-.venv/lowest}

$uv venv --quiet --allow-existing --python .venv/bin/python "$lowest"
$uv pip compile --quiet --python "$lowest" --resolution lowest-direct --no-header --no-annotate \
    --extra verilator --extra plot --extra dask --extra synth pyproject.toml >"$lowest/lowest.txt"
$uv pip install --quiet --python "$lowest" --exact --constraint "$lowest/lowest.txt" \
    --editable '.[dev]'
# The tests' peer asks for a newer numpy than the lowest, but does not need it.
$uv pip install --quiet --python "$lowest" --no-deps "$(grep '^komm==' requirements.lock)"
PATH="$(cd "$lowest/bin" && pwd):$PATH" exec pytest "$@"
