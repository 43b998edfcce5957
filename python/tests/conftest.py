"""The tests run on the installed wheel, and hold it to the command that Cargo has built."""

import os
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def command():
    """Runs `fernery` with arguments that are split at spaces, and returns its standard output."""
    binary = ROOT / os.environ.get("FERNERY", "target/debug/fernery")

    def run(arguments):
        return subprocess.run(
            [binary, *arguments.split()], check=True, stdout=subprocess.PIPE, text=True
        ).stdout

    return run
