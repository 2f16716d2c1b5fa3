"""`compare`: solvers side by side, and results against a baseline."""

import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from support import CLOSED_SIR, CONFIGS, ROOT, read_csv, relaxation, scalar

import fracflu
from fracflu.data import trajectories

BASELINES = ROOT / "tests" / "baselines"
SCENARIO = {
    "model": CLOSED_SIR,
    "alpha": [1, {"S": 0.9, "I": 0.8, "R": 0.8}],
    "time": {"points": 5},
    "cases": {"=a, b": {}},
}


def test_bonyahs_figures(cli):
    outcome = cli("compare", CONFIGS / "sir.yaml", "--json", "-o", "o")
    first, second = outcome.json["runs"][:2]
    assert [(s["method"], s["status"]) for s in first["solvers"]] == [
        (m, "ok") for m in ("abm", "rk4", "rk45")
    ]
    assert all(0 < s["max_error"] < 1e-3 and s["seconds"] > 0 for s in first["solvers"])
    assert [s["status"] for s in second["solvers"]] == ["ok", "not_applicable", "not_applicable"]
    assert "order 1 only" in read_csv("o/compare.csv")[4]["reason"]
    assert Path("o/compare_alpha_1.png").exists()


def test_max_error_is_relative_to_the_peak():
    solvers = {"solvers": [{"method": "abm", "step": 0.01}]}
    data = scalar("-2*y", 1000, alpha=0.7, time={"end": 1, "points": 11}, compare=solvers)
    (run,) = fracflu.compare(fracflu.load(data)).runs
    (trial,) = run.solvers
    assert trial.max_error == approx(np.abs(trial.y[:, 0] / 1000 - relaxation(2, run.t, 0.7)).max())
    assert (trial.steps, trial.evaluations) == (100, 200)


def test_the_default_set_and_a_solver_that_diverges(cli, write):
    outcome = cli("compare", write({"model": "sirc", "alpha": 0.3}), "--json")
    statuses = {
        s["method"]: (s["status"], s["max_error"]) for s in outcome.json["runs"][0]["solvers"]
    }
    assert outcome.code == 0
    assert list(statuses) == ["adaptive", "abm", "nsfd"]
    assert statuses["abm"] == ("diverged", None)
    assert statuses["adaptive"][1] < 1e-8


def test_convergence(cli, write):
    solvers = [{"method": m, "step": 0.2} for m in ("abm", "nsfd", "rk4")] + ["adaptive"]
    path = write({"model": CLOSED_SIR, "time": {"points": 11}, "compare": {"solvers": solvers}})
    *fixed, adaptive = cli("compare", path, "--convergence", "--json", "-o", "o").json["runs"][0][
        "solvers"
    ]
    assert [s["declared_order"] for s in fixed] == [2, 1, 4]
    assert [s["observed_order"] for s in fixed] == approx([2, 1, 4], abs=0.1)
    assert adaptive["convergence"][0]["max_error"] > 1e3 * adaptive["convergence"][-1]["max_error"]
    assert len(read_csv("o/convergence.csv")) == 20
    assert Path("o/convergence.png").exists()
    assert "observed order" in cli("compare", path, "--convergence", "--no-plot").out


@pytest.fixture
def stored(cli, write):
    cli("simulate", write(SCENARIO), "--no-plot")
    return Path("outputs/s/trajectories.csv")


def test_a_baseline_agrees_and_stays_untouched(cli, stored):
    before = {path: path.read_bytes() for path in stored.parent.iterdir()}
    assert cli("compare", "s.yaml", "--baseline", stored.parent, "--rtol", 0).code == 0
    assert cli("compare", "s.yaml", "--baseline", stored.parent, "-o", "o", "--json").json[
        "baseline"
    ]["agrees"]
    assert {path: path.read_bytes() for path in stored.parent.iterdir()} == before


def test_a_moved_value_is_named(cli, stored):
    value = read_csv(stored)[8]["I"]
    stored.write_text(stored.read_text().replace(value, repr(float(value) * 1.0001)))
    outcome = cli("compare", "s.yaml", "--baseline", stored.parent)
    assert outcome.code == 1
    assert "alpha 0.9/0.8/0.8, I at t = 75" in outcome.err
    assert cli("compare", "s.yaml", "--baseline", stored.parent, "--rtol", 1e-3).code == 0


@pytest.mark.parametrize(
    ("edit", "options", "words"),
    [
        (lambda lines: lines[:3] + lines[4:], [], "the baseline lacks 1 row, the first at t = 50"),
        (lambda lines: lines[:6], [], "the baseline has no run"),
        (lambda lines: lines[:1], [], "the baseline has no run"),
        (lambda lines: [line.rpartition(",")[0] for line in lines], [], "no compartment R"),
        (lambda lines: [*lines[:-1], lines[-1].rpartition(",")[0] + ",nan"], [], "R at t = 100"),
        (list, ["--set", "alpha=1"], "the scenario has no run"),
        (list, ["--set", "time.points=3"], "the scenario lacks 2 rows"),
    ],
)
def test_what_is_missing_is_a_difference(cli, stored, edit, options, words):
    stored.write_text("\n".join(edit(stored.read_text().splitlines())))
    outcome = cli("compare", "s.yaml", "--baseline", stored.parent, *options)
    assert outcome.code == 1
    assert words in outcome.err


def test_a_baseline_that_a_spreadsheet_saved_again(cli, stored):
    text = stored.read_text().replace(",", ";").replace("a; b", "a, b").replace(".", ",")
    stored.write_bytes(text.replace("\n", "\r\n").encode("utf-16"))
    assert cli("compare", "s.yaml", "--baseline", stored.parent).code == 0


def test_a_long_baseline_takes_less_memory_than_its_file(cli, monkeypatch):
    options = CONFIGS / "sir.yaml", "--set", "time.points=10000"
    cli("simulate", *options, "--no-plot", "-o", "o")
    path = Path("o/trajectories.csv")
    monkeypatch.setattr(trajectories, "CELLS_AT_ONCE", 1000)
    tracemalloc.start()
    try:
        trajectories.read_trajectories(path, ["S", "I", "R"])
        assert tracemalloc.get_traced_memory()[1] < path.stat().st_size
    finally:
        tracemalloc.stop()
    assert cli("compare", *options, "--baseline", "o", "--rtol", 0).code == 0
    lines = path.read_text().splitlines()
    for ending, words in (("x", "is not a number"), (',"', "is not closed")):
        path.write_text("\n".join([*lines[:20_000], lines[20_000] + ending, *lines[20_001:]]))
        outcome = cli("compare", *options, "--baseline", "o")
        assert (outcome.code, "line 20001" in outcome.err, words in outcome.err) == (2, True, True)


@pytest.mark.parametrize(
    "options", [["--baseline", "nowhere"], ["--rtol", "1"], ["--baseline", ".", "--rtol", "nan"]]
)
def test_bad_options(cli, options):
    assert cli("compare", CONFIGS / "sir.yaml", *options).code == 2


@pytest.mark.parametrize(
    "path",
    [p for p in sorted(CONFIGS.rglob("*.yaml")) if p.parent.name != "models"],
    ids=lambda p: p.stem,
)
def test_shipped_scenarios_have_not_drifted(cli, path):
    outcome = cli("compare", path, "--baseline", BASELINES / path.stem, "--set", "time.points=11")
    assert outcome.code == 0, outcome.err
