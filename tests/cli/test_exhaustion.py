"""Running out of memory or disk: a plain message, exit code 3 or 2, and nothing lost."""

import errno
import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from support import CONFIGS, FRACFLU, read_csv

from fracflu.analysis.sweep import worker
from fracflu.errors import exhaustion
from fracflu.output.drawing import style

SWEEP = {"model": "sir", "alpha": 1, "sweep": {"grid": {"beta": {"from": 0.3, "to": 1}}}}
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="needs fork and resource limits")


def allocate_too_much(*_):
    np.empty(2**59)


def with_room_for(size, *arguments):
    """No file may grow beyond that many bytes."""
    import resource

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))

    return subprocess.run([*FRACFLU, *arguments], preexec_fn=limit, capture_output=True, text=True)


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


@pytest.mark.parametrize(
    ("error", "words"),
    [
        (MemoryError(), "memory ran out"),
        (OSError(errno.ENOMEM, os.strerror(errno.ENOMEM)), "memory ran out"),
        (ImportError("lib.so: failed to map segment from shared object"), "memory ran out"),
        (RuntimeError("can't start new thread"), "memory ran out"),
        (OSError(errno.ENOSPC, "No space", "a.csv"), "no room to write to a.csv"),
        (OSError(errno.EDQUOT, "Over quota"), "no room"),
    ],
)
def test_it_is_recognised_even_when_wrapped(error, words):
    wrapper = ValueError("a library's own error")
    assert exhaustion(wrapper) is None
    wrapper.__context__ = error
    assert words in str(exhaustion(wrapper))


def test_memory_in_one_scenario_does_not_stop_the_rest(cli, monkeypatch):
    monkeypatch.setattr(
        style, "save_figures", lambda _, to, __: allocate_too_much() if "sirc" in to.parts else []
    )
    outcome = cli("simulate", CONFIGS / "sirc.yaml", CONFIGS / "sir.yaml", "--json", "-o", "o")
    assert outcome.code == 3
    assert "memory ran out" in outcome.json["scenarios"][0]["error"]
    assert (contents("o/sirc"), "summary.csv" in contents("o/sir")) == ({}, True)


@linux_only
@pytest.mark.parametrize(
    "accident", [allocate_too_much, lambda: os.kill(os.getpid(), signal.SIGKILL)]
)
def test_memory_in_a_worker(cli, write, monkeypatch, accident):
    evaluate, parent = worker._Runner.evaluate, os.getpid()

    def failing_late(self, chunk):
        if os.getpid() != parent and chunk.values[0, 0] > 0.9:
            accident()
        return evaluate(self, chunk)

    command = ["sweep", write(SWEEP), "--no-plot", "-j", 2, "-o", "o"]
    with monkeypatch.context() as patch:
        patch.setattr(worker._Runner, "evaluate", failing_late)
        outcome = cli(*command)
    assert (outcome.code, "memory ran out" in outcome.err) == (3, True)
    assert cli(*command, "--resume", "--json").json["resumed"] > 20


def test_memory_in_a_thread_of_the_process_pool(cli, write):
    program = (
        "from concurrent.futures.process import _ExecutorManagerThread as Manager\n"
        "from fracflu.cli.app import main\n"
        "Manager.run = lambda _: bytearray(2**62)\n"
        "main()"
    )
    command = [sys.executable, "-c", program, "sweep", write(SWEEP), "-q", "-j", "2"]
    run = subprocess.run(command, capture_output=True, text=True, timeout=300)
    assert (run.returncode, run.stderr.splitlines()[0]) == (3, "error: memory ran out")


@linux_only
def test_a_full_disk_leaves_earlier_results_whole(cli):
    command = ["simulate", CONFIGS / "sir.yaml", "--no-plot", "-o", "o"]
    cli(*command)
    before = contents("o")
    run = with_room_for(5000, *command, "--set", "alpha=0.5")
    assert (run.returncode, "no room to write to o" in run.stderr) == (2, True)
    assert contents("o") == before


@linux_only
def test_a_sweep_goes_on_after_a_full_disk(cli, write):
    command = ["sweep", write(SWEEP), "--no-plot", "-j", "1", "-o"]
    cli(*command, "whole")
    run = with_room_for(Path("whole/sweep.csv").stat().st_size // 2, *command, "o")
    assert (run.returncode, "--resume" in run.stderr) == (2, True)
    assert cli(*command, "o", "--resume", "--json").json["resumed"] > 20
    assert read_csv("o/sweep.csv") == read_csv("whole/sweep.csv")
