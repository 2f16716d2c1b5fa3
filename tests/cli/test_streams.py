"""Commands whose standard output or error has no reader, or no room."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from support import FRACFLU, read_csv

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX pipes and a shell")
# The late intervention draws a warning, so both streams are written to.
NOISY = {
    "model": "sir",
    "alpha": 1,
    "interventions": [{"start": 1e6, "scale": {"beta": 2}}],
    "time": {"points": 3},
}


def without_reader(*arguments):
    """As after `| head` has ended."""
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer) as pipe:
        return subprocess.run([*FRACFLU, *arguments], stdout=pipe, stderr=pipe).returncode


def redirected(redirection, *arguments):
    command = ["sh", "-c", f'exec "$@" {redirection}', "sh", *FRACFLU, *arguments]
    return subprocess.run(command, stderr=subprocess.PIPE, text=True)


@pytest.fixture
def batch(write, tmp_path):
    files = [write(NOISY, f"{name}.yaml") for name in "abc"]
    return ["simulate", *files, "--no-plot", "-o", tmp_path / "o"]


def finished(folder):
    return sorted(
        p.parent.name for p in folder.glob("o/*/trajectories.csv") if len(read_csv(p)) == 3
    )


def test_a_batch_outlives_its_reader(batch, tmp_path):
    assert without_reader(*batch) == 0
    assert finished(tmp_path) == ["a", "b", "c"]


def test_a_batch_with_closed_streams(batch, tmp_path):
    assert redirected("<&- >&- 2>&-", *batch).returncode == 0
    assert finished(tmp_path) == ["a", "b", "c"]


def test_a_sweep_outlives_its_reader(write, tmp_path):
    path = write(NOISY | {"sweep": {"grid": {"beta": [0.3, 0.4, 0.5]}}})
    assert without_reader("sweep", path, "--resume", "--no-plot", "-j", "2", "-o", tmp_path) == 0
    assert len(read_csv(tmp_path / "sweep.csv")) == 3


@pytest.mark.parametrize(
    ("arguments", "code"), [(["--help"], 0), (["init", "sir"], 0), (["models", "nothing"], 2)]
)
def test_the_exit_code_is_that_of_the_work(arguments, code):
    assert without_reader(*arguments) == code


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_output_lost_to_a_full_disk_is_an_error_once_the_work_is_done(batch, tmp_path):
    run = redirected(">/dev/full", *batch)
    assert run.returncode == 2
    assert "no room to write to standard output" in run.stderr
    assert finished(tmp_path) == ["a", "b", "c"]
