"""Workers and schedulers that die, freeze or differ. All are started here, on this machine."""

import os
import shutil
import signal
import subprocess
import sys
import threading
from contextlib import ExitStack
from pathlib import Path

import pytest
from support import FRACFLU, ROOT, free_port, read_csv, wait_until

from fracflu.analysis.sweep import cluster, processes
from fracflu.version import source_digest

DATA = {
    "model": "sirc",
    "solver": {"max_step": 0.005},  # slow enough to be interrupted
    "sweep": {"grid": {"beta": {"from": 60, "to": 160, "points": 200}}},
}
ROWS = Path("o/sweep.unfinished/rows.csv")
LOCAL = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")


class Dask:
    def __init__(self, stack):
        from distributed import Client

        self._stack, port = stack, free_port()
        self.address = f"tcp://127.0.0.1:{port}"
        self.scheduler = self._dask("scheduler", "--port", str(port))
        Client(self.address, timeout=180).close()

    def start(self, *command, **options):
        process = self._stack.enter_context(subprocess.Popen(command, **options))
        self._stack.callback(process.kill)
        return process

    def worker(self, **options):
        return self._dask("worker", self.address, "--nthreads", "1", "--no-nanny", **options)

    def _dask(self, *arguments, **options):
        command = sys.executable, "-m", "dask", *arguments, *LOCAL
        return self.start(*command, stderr=subprocess.DEVNULL, **options)


@pytest.fixture
def dask():
    with ExitStack() as stack:
        yield Dask(stack)


@pytest.fixture
def command(cli, write, dask):
    return ["sweep", write(DATA), "--no-plot", "-q", "-o", "o", "--scheduler", dask.address]


def wait_for_rows():
    wait_until(lambda: ROWS.exists() and len(ROWS.read_bytes().splitlines()) > 10)


@posix_only
def test_the_loss_of_every_worker_is_said_and_a_new_one_takes_over(dask, command):
    messages = Path("messages")
    with messages.open("w") as file:
        sweep = dask.start(*FRACFLU, *command, stderr=file)
    wait_until(lambda: "the cluster has no workers" in messages.read_text())
    first = dask.worker()
    wait_for_rows()
    first.kill()
    wait_until(lambda: "every worker has gone" in messages.read_text())
    dask.worker()
    assert sweep.wait(timeout=300) == 0
    assert len(read_csv("o/sweep.csv")) == 600


@posix_only
def test_a_scheduler_that_dies_leaves_a_plain_message(dask, command):
    dask.worker()
    sweep = dask.start(*FRACFLU, *command, stderr=subprocess.PIPE, text=True)
    wait_for_rows()
    dask.scheduler.kill()
    messages = sweep.communicate(timeout=300)[1]
    assert sweep.returncode == 3
    assert all(line.startswith(("error: ", "warning: ", "  ")) for line in messages.splitlines())
    assert ROWS.exists()


@posix_only
def test_a_frozen_scheduler_is_given_up(cli, dask, command, monkeypatch):
    def freeze():
        wait_for_rows()
        monkeypatch.setattr(cluster, "WARN_AFTER", 1)
        monkeypatch.setattr(cluster, "GIVE_UP_AFTER", 3)
        dask.scheduler.send_signal(signal.SIGSTOP)

    dask.worker()
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 120)
    threading.Thread(target=freeze, daemon=True).start()
    outcome = cli(*command)
    assert outcome.code == 3
    assert "is not answering" in outcome.err
    assert "has not answered" in outcome.err
    assert ROWS.exists()
    assert "has not answered" in cli(*command, "--resume").err  # frozen from the start


def copy_of_the_source(folder):
    ignored = shutil.ignore_patterns("__pycache__")
    return shutil.copytree(ROOT / "fracflu", folder / "fracflu", ignore=ignored)


def test_a_worker_on_another_commit_is_refused(cli, dask, command, tmp_path, monkeypatch):
    other = copy_of_the_source(tmp_path / "other")
    with (other / "limits.py").open("a") as file:
        file.write("# changed\n")
    dask.worker(env=os.environ | {"PYTHONPATH": str(other.parent)})
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 120)
    outcome = cli(*command)
    assert (outcome.code, "Install the same commit" in outcome.err) == (2, True)


def test_line_ends_and_hidden_files_do_not_change_the_digest(tmp_path):
    other = copy_of_the_source(tmp_path)
    for path in (*other.rglob("*.py"), *other.rglob("*.yaml")):
        path.write_bytes(b"".join(line + b"\r\n" for line in path.read_bytes().splitlines()))
    (other / "._limits.py").write_bytes(b"\0")
    assert source_digest(other) == source_digest()


def test_windows_gets_no_more_workers_than_it_takes(monkeypatch):
    sizes = []

    class Pool:
        def __init__(self, size, *_):
            sizes.append(size)

        def shutdown(self):
            pass

    monkeypatch.setattr(processes, "ProcessPoolExecutor", Pool)
    monkeypatch.setattr(processes, "sys", type("Windows", (), {"platform": "win32"}))
    assert list(processes.on_processes(None, [], 128)) == []
    assert sizes == [61]
