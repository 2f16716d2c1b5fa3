"""Sweeps: their rows, their failures, and going on after an interruption."""

import os
import shutil
import signal
import socket
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import psutil
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pytest import approx
from support import CLOSED_SIR, FRACFLU, ROOT, free_port, read_csv, scalar, solved, wait_until

import fracflu
from fracflu.analysis.sweep import cluster, worker
from fracflu.model.compile import machine

SMALL = {
    "model": "sirc",
    "sweep": {"grid": {"beta": {"from": 60, "to": 160, "points": 40}, "alpha": [0.5, 0.85, 1]}},
}
# Slow enough to be interrupted.
LONG = SMALL | {
    "solver": {"max_step": 0.005},
    "sweep": {"grid": {"beta": {"from": 60, "to": 160, "points": 200}}},
}
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")


def swept(data, **options):
    return fracflu.sweep(fracflu.load(data), **options)


def rows_on_disk(folder):
    path = Path(folder) / "sweep.unfinished" / "rows.csv"
    return path.read_bytes().count(b"\n") - 1 if path.exists() else 0


def test_rows_match_single_runs(cli, write):
    grid = {
        "beta": [0.3, 0.9],
        "initial.I": {"from": 1e-4, "to": 1e-2, "points": 2, "log": True},
        "day": [5, 20],
    }
    data = {
        "model": CLOSED_SIR,
        "parameters": {"gamma": "0.2^alpha", "day": 1},
        "alpha": [1, 0.7],
        "cases": {
            "free": {},
            "masks": {"interventions": [{"start": "day", "scale": {"beta": 0.7}}]},
        },
    }
    outcome = cli("sweep", write(data | {"sweep": {"grid": grid}}), "--json", "-o", "o", "-j", 1)
    rows = read_csv("o/sweep.csv")
    assert (outcome.json["total"], outcome.json["failed"], len(rows)) == (32, 0, 32)
    assert list(rows[0])[:8] == [
        "case",
        "alpha",
        "beta",
        "initial.I",
        "day",
        "status",
        "R0",
        "peak_S",
    ]
    for row in rows:
        changes = {
            "parameters.beta": row["beta"],
            "parameters.day": row["day"],
            "initial.I": row["initial.I"],
        }
        scenario = fracflu.load(data, changes | {"alpha": row["alpha"]})
        summary = fracflu.simulate(scenario).runs[row["case"] == "masks"].summary
        assert {key: float(row[key]) for key in summary} == approx(summary, rel=1e-7)
        assert float(row["R0"]) == approx(fracflu.equilibria(scenario).runs[0].R0, rel=1e-13)


def test_results_do_not_depend_on_the_number_of_jobs(cli, write):
    for jobs in (1, 3):
        command = [*FRACFLU, "sweep", write(SMALL), "--no-plot", "-o", str(jobs), "-j", str(jobs)]
        subprocess.run(command, check=True, capture_output=True)
    assert Path("1/sweep.csv").read_bytes() == Path("3/sweep.csv").read_bytes()
    assert {path.name for path in Path("3").iterdir()} == {"sweep.csv", "sweep.json"}


def test_the_model_is_compiled_as_often_for_many_runs_as_for_few(monkeypatch):
    counts, original = [], machine.MachineCode.__init__

    def counting(*arguments):
        counts[-1] += 1
        original(*arguments)

    monkeypatch.setattr(machine.MachineCode, "__init__", counting)
    for points in (2, 200):
        counts.append(0)
        worker._prepared.cache_clear()
        swept(SMALL | {"sweep": {"grid": {"beta": {"from": 60, "to": 160, "points": points}}}})
    assert 0 < counts[0] == counts[1]


@pytest.mark.parametrize("method", ["sobol", "lhs"])
def test_samples_are_seeded_and_stratified(method):
    ranges = {"beta": [80, 160], "mu": {"from": 1e-3, "to": 1e-1, "log": True}, "alpha": [0.7, 1]}
    first, again, other = (
        swept(
            SMALL
            | {"sweep": {"sample": {"method": method, "size": 16, "seed": seed, "ranges": ranges}}}
        )
        for seed in (1, 1, 2)
    )
    assert_array_equal(first["peak_I"], again["peak_I"])
    assert not np.array_equal(first["beta"], other["beta"])
    assert sorted(((first["beta"] - 80) // 5).tolist()) == list(range(16))
    assert sorted(((np.log10(first["mu"]) + 3) * 8).astype(int).tolist()) == list(range(16))
    assert_allclose(first["R0"], first["beta"] / (73 + first["mu"]), rtol=1e-13)


def test_failed_runs_are_rows_with_reasons(cli, write):
    data = scalar(
        "k*y^2",
        "1/(k + 2)",
        parameters={"k": 0},
        time={"end": 5},
        sweep={"grid": {"k": [-2, -1, 1, 0]}},
    )
    outcome = cli("sweep", write(data), "--json", "-o", "o", "-j", 1)
    assert (outcome.code, outcome.json["failed"]) == (3, 2)
    assert "2 of 4 runs failed" in outcome.err
    rows = read_csv("o/sweep.csv")
    assert [row["status"] for row in rows] == ["failed", "ok", "failed", "ok"]
    assert "divides by zero" in rows[0]["reason"]
    assert "blows up at t = 3" in rows[2]["reason"]
    assert (rows[2]["final_y"], float(rows[1]["final_y"])) == ("", approx(1 / 6))


def test_a_fixed_step_and_a_parameter_that_varied_in_time():
    data = {"model": CLOSED_SIR, "solver": {"method": "abm", "step": 0.1}, "alpha": 0.9}
    result = swept(data | {"parameters": {"beta": "1 + sin(t)"}, "sweep": {"grid": {"beta": 0.5}}})
    assert result["peak_I"] == [solved(data).summary["peak_I"]]


@pytest.mark.parametrize(
    "section",
    [
        {"grid": {"beta": [80, 120], "theta": 70}},
        {"grid": {"beta": [80, 120], "alpha": [0.8, 0.9]}},
        {"sample": {"size": 5, "ranges": {"beta": [80, 120], "alpha": [0.8, 0.9]}}},
        {"sample": {"size": 5, "ranges": {"beta": [80, 120], "alpha": [0.8, 0.9], "I": [0, 0.1]}}},
    ],
)
def test_every_shape_has_a_figure(cli, write, section):
    assert (
        "sweep.png"
        in cli("sweep", write(SMALL | {"sweep": section}), "--json", "-j", 1).json["files"]
    )


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"sweep": None}, "no sweep section"),
        ({"sweep": {"grid": {"bta": [1]}}}, "Did you mean 'beta'"),
        ({"sweep": {"grid": {"alpha": [0, 1]}}}, "(0, 1]"),
        ({"sweep": {"grid": {"I": [1], "initial.I": [2]}}}, "twice"),
        (
            {
                "sweep": {
                    "grid": {n: {"from": 1, "to": 2, "points": 999} for n in ("mu", "beta", "I")}
                }
            },
            "limit",
        ),
        ({"sweep": {"sample": {"size": 4, "ranges": {"beta": [2, 1]}}}}, "lower end first"),
        ({"solver": "rk45", "alpha": 1}, "order 1 only"),
    ],
)
def test_a_bad_sweep(cli, write, changes, words):
    outcome = cli("sweep", write(SMALL | changes))
    assert outcome.code == 2
    assert words in outcome.err


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    folder = tmp_path_factory.mktemp("unbroken")
    (folder / "s.yaml").write_text(str(LONG))
    subprocess.run(
        [*FRACFLU, "sweep", "s.yaml", "--no-plot", "-q", "-o", "."], cwd=folder, check=True
    )
    return (folder / "sweep.csv").read_bytes()


@posix_only
@pytest.mark.parametrize("stop", ["Ctrl-C", "kill"])
def test_resume_gives_the_unbroken_file(cli, write, unbroken, stop):
    command = [*FRACFLU, "sweep", write(LONG), "-o", "o", "-j", "2"]
    with subprocess.Popen(
        command, start_new_session=True, stderr=subprocess.PIPE, text=True
    ) as process:
        wait_until(lambda: rows_on_disk("o") > 10)
        workers = psutil.Process(process.pid).children()
        if stop == "kill":
            process.kill()
        else:
            os.killpg(process.pid, signal.SIGINT)
        messages = process.communicate(timeout=60)[1]  # ends only when the workers have too
    assert len(workers) >= 2
    assert "Traceback" not in messages
    assert ("--resume" in messages) == (stop == "Ctrl-C")
    assert not Path("o/sweep.csv").exists()
    with Path("o/sweep.unfinished/rows.csv").open("a") as file:
        file.write("0.9,123.4,ok,1.")
    refusal = cli("sweep", "s.yaml", "-o", "o", "--resume", "--set", "parameters.mu=0.03")
    assert refusal.code == 2
    assert "has changed since the sweep began, in parameters" in refusal.err
    outcome = cli("sweep", "s.yaml", "-o", "o", "--resume", "--set", "title=New", "--json", "-j", 1)
    assert 10 <= outcome.json["resumed"] < outcome.json["total"]
    assert Path("o/sweep.csv").read_bytes() == unbroken
    assert not Path("o/sweep.unfinished").exists()


def test_a_sweep_left_unfinished_by_version_0_1_resumes(cli):
    shutil.copytree(ROOT / "tests" / "stored" / "format_1", "o")
    before = read_csv("o/sweep.unfinished/rows.csv")
    assert (
        cli("sweep", "o/scenario.yaml", "-o", "o", "--resume", "--json", "-j", 1).json["resumed"]
        == 3
    )
    rows = read_csv("o/sweep.csv")
    assert (rows[:3], len(rows)) == (before, 6)
    assert (
        cli("sweep", "o/scenario.yaml", "-o", "o", "--resume", "--json", "-j", 1).json["resumed"]
        == 6
    )


def test_starting_afresh_sets_unfinished_rows_aside(cli):
    shutil.copytree(ROOT / "tests" / "stored" / "format_1", "o")
    assert "set aside" in cli("sweep", "o/scenario.yaml", "-o", "o", "--no-plot", "-j", 1).err
    assert len(read_csv("o/sweep.unfinished.1/rows.csv")) == 3


@posix_only
def test_a_dask_cluster_gives_the_same_rows_even_if_a_worker_dies(cli, write, unbroken):
    from distributed import Client

    port = free_port()
    address = f"tcp://127.0.0.1:{port}"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with ExitStack() as stack:

        def start(*command):
            process = stack.enter_context(subprocess.Popen(command, stderr=subprocess.DEVNULL))
            stack.callback(process.kill)
            return process

        dask = (sys.executable, "-m", "dask")
        start(*dask, "scheduler", "--port", str(port), *local)
        workers = [
            start(*dask, "worker", address, "--nthreads", "1", "--no-nanny", *local)
            for _ in range(2)
        ]
        with Client(address, timeout=120) as client:
            client.wait_for_workers(2, timeout=120)
        command = [*FRACFLU, "sweep", write(LONG), "--no-plot", "--scheduler", address, "-o"]
        assert start(*command, "whole").wait(timeout=180) == 0
        second = start(*command, "broken")
        wait_until(lambda: rows_on_disk("broken") > 10)
        workers[0].kill()
        assert 0 < rows_on_disk("broken") < 600
        assert second.wait(timeout=180) == 0
    assert Path("whole/sweep.csv").read_bytes() == unbroken
    assert Path("broken/sweep.csv").read_bytes() == unbroken


def test_an_unreachable_scheduler(cli, write, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    with socket.socket() as closed:  # ours, and not listening
        closed.bind(("127.0.0.1", 0))
        outcome = cli(
            "sweep", write(SMALL), "--scheduler", f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        )
    assert outcome.code == 2
    assert "cannot reach a Dask scheduler" in outcome.err
    assert not Path("outputs/s/sweep.unfinished").exists()


def test_a_missing_extra(cli, write, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    outcome = cli("sweep", write(SMALL), "--scheduler", "unused")
    assert outcome.code == 2
    assert ".[cluster]" in outcome.err


def test_several_scenarios_in_one_call(cli, write):
    paths = (
        write(scalar("y^2", 1, time={"end": 2}), "bad.yaml"),
        write({"model": "sir"}, "good.yaml"),
    )
    outcome = cli("simulate", *paths, "--json", "--no-plot", "-o", "o")
    bad, good = outcome.json["scenarios"]
    assert (outcome.code, len(good["runs"])) == (3, 3)
    assert "blows up" in bad["error"]
    assert [path.name for path in Path("o").iterdir()] == ["good"]
    assert "both write" in cli("simulate", paths[1], write({"model": "sir"}, "x/good.yaml")).err


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"parameters": {"beta": "100*(1 + 0.1*cos(2*pi*t))"}}, "beta depends on t"),
        ({"cases": {"a": {}, "b": {"parameters": {"beta": 90}}}}, "the cases differ in beta"),
        ({"cases": {"a": {}, "b": {"parameters": {"mu": 0.1}}}}, None),
    ],
)
def test_varying_more_than_a_number_draws_a_warning(changes, words):
    axis = {"beta": [80, 120]}
    studies = {"sweep": {"grid": axis}, "sensitivity": {"trajectories": axis}}
    scenario = fracflu.load({"model": "sirc", "alpha": 1, **studies, **changes})
    for result in (
        fracflu.sweep(scenario),
        fracflu.sensitivity(scenario),
        fracflu.stability(scenario, at=0, scan="beta=80:120:2"),
    ):
        about_beta = [warning for warning in result.warnings if "beta" in warning]
        assert [words in warning for warning in about_beta] == ([True] if words else [])
