"""The tests run on the installed package, with mappy beside it."""

import random
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.fixture(autouse=True)
def in_folder_with_the_sample(tmp_path, monkeypatch):
    (tmp_path / "data").symlink_to(ROOT / "data")
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def command():
    """Runs the command that came with the package, and returns the fields of its lines."""

    def run(line):
        program = Path(sys.executable).with_name("overchain")
        output = subprocess.run([program, *line.split()], check=True, capture_output=True, text=True).stdout
        return [row.split("\t") for row in output.splitlines()]

    return run


@pytest.fixture
def bases():
    generator = random.Random(1)
    return lambda length: "".join(generator.choices("ACGT", k=length))
