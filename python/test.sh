#!/bin/sh
# Checks the Python code, builds and installs the wheel as a user does, and tests it against the command.
# All that it installs goes in target/venv. Arguments go to pytest.
set -eu
cd "$(dirname "$0")/.."

[ -x target/venv/bin/pip ] || python3 -m venv target/venv
PATH="$PWD/target/venv/bin:$PATH"
pip install --quiet --disable-pip-version-check -r python/requirements-dev.txt

ruff format --check
ruff check
mypy
cargo clippy --locked --package fernery-python -- -D warnings

rm -rf target/wheel
pip wheel --quiet --disable-pip-version-check --no-deps --wheel-dir target/wheel .
pip install --quiet --disable-pip-version-check --no-deps --force-reinstall target/wheel/fernery-*-abi3-*.whl
# The stubs must say what the native module has.
(cd target/wheel && python -m mypy.stubtest fernery._native)
[ -n "${FERNERY:-}" ] || cargo build --locked --quiet
pytest --quiet "$@"
