"""Machines unlike ours: no file locks, no further processes, or Numba switched off."""

import errno
import os
import subprocess
import sys
import threading

import pytest
from support import CONFIGS, FRACFLU, read_csv

SWEEP = {"model": "sir", "alpha": 1, "sweep": {"grid": {"beta": [0.2, 0.3, 0.4, 0.5]}}}
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="workers are forked only there")


def refusing(error):
    def refuse(*_):
        raise error

    return refuse


@on_linux
def test_a_sweep_runs_where_there_are_no_locks_and_says_so(cli, write, tmp_path, monkeypatch):
    monkeypatch.setattr("fcntl.flock", refusing(OSError(errno.ENOLCK, "No locks available")))
    result = cli("sweep", write(SWEEP), "--jobs", 1, "--no-plot", "--out", tmp_path / "out")
    assert "has no locks" in result.err
    assert len(read_csv(tmp_path / "out" / "sweep.csv")) == 4


@on_linux
def test_a_refused_process_is_not_blamed_on_memory(cli, write, monkeypatch):
    monkeypatch.setattr(os, "fork", refusing(OSError(errno.EAGAIN, "Resource unavailable")))
    error = cli("sweep", write(SWEEP), "--jobs", 2, "--no-plot", code=3).err
    assert "could not start" in error
    assert "Resource unavailable" in error


@on_linux
@pytest.mark.parametrize("failure", ["thread", "exit"])
def test_nor_is_a_worker_that_fails_as_it_starts(cli, write, monkeypatch, failure):
    def fail():
        if failure == "exit":
            os._exit(1)
        threading.Thread.start = refusing(RuntimeError("can't start new thread"))

    monkeypatch.setattr("fracflu.analysis.sweep.processes.silence", fail)
    error = cli("sweep", write(SWEEP), "--jobs", 2, "--no-plot", code=3).err
    assert ("new thread" if failure == "thread" else "__main__") in error
    assert "memory" not in error


def test_numba_may_be_switched_off_for_other_programs(tmp_path):
    def trajectories(**environment):
        command = [*FRACFLU, "simulate", CONFIGS / "sir.yaml", "--no-plot", "--out", tmp_path]
        subprocess.run(command, env=os.environ | environment, check=True, capture_output=True)
        return (tmp_path / "trajectories.csv").read_text()

    empty_cache = str(tmp_path / "cache")
    assert trajectories(NUMBA_DISABLE_JIT="1", NUMBA_CACHE_DIR=empty_cache) == trajectories()
