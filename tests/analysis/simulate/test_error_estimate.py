"""The error estimate and the check of classical schemes, against exact solutions."""

import math
import re
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp
from support import CLOSED_SIR, CONFIGS, equations, flow_model, read_csv, relaxation, scalar

import fracflu
from fracflu.solvers.adaptive import driver

HERE = Path(__file__).parent
LORENZ = equations(
    {"x": "10*(y - x)", "y": "x*(28 - z) - y", "z": "x*y - 8/3*z"}, [1, 1, 1], time={"end": 60}
)


def estimated(data, overrides=()):
    result = fracflu.simulate(fracflu.load(data, overrides), error_estimate=True)
    return result.runs[0], [text for text in result.warnings if "negative" not in text]


@pytest.mark.parametrize(
    ("alpha", "solver"),
    [
        *((alpha, {"rtol": rtol}) for alpha in (1, 0.9, 0.5) for rtol in (1e-3, 1e-8)),
        (1, {"method": "rk45", "rtol": 1e-6}),
        (1, {"method": "rk4", "step": 0.02}),
        (0.8, {"method": "abm", "step": 0.002}),
        (0.8, {"method": "nsfd", "step": 0.002}),
    ],
)
def test_the_estimate_is_near_the_true_error(alpha, solver):
    model = flow_model({"y": 1}, [], {}, ("y", None, "y"))
    data = {"model": model, "alpha": alpha, "solver": solver, "time": {"end": 4, "points": 2001}}
    run, warnings = estimated(data)
    error = np.abs(run["y"] - relaxation(1, run.t, alpha)).max()
    assert 0.9 * error <= run.error_estimate <= 5 * error
    assert (warnings, run.trusted_until) == ([], None)
    # Two rows show little of the error, but the curve between them has as much.
    assert estimated(data, {"time.points": 2})[0].error_estimate > error / 5


@pytest.mark.parametrize("alpha", [1, 0.9, 0.5])
@pytest.mark.parametrize("rtol", [1e-12, 1e-13])
def test_at_the_smallest_tolerances_it_is_still_a_bound(alpha, rtol):
    run, warnings = estimated(scalar("y", 1, alpha=alpha, time={"end": 5}, solver={"rtol": rtol}))
    exact = relaxation(-1, run.t, alpha)
    assert 0.9 * np.abs(run["y"] - exact).max() / exact[-1] <= run.error_estimate < 1e-10
    assert warnings == []


@pytest.mark.parametrize(
    "solver",
    [{}, {"rtol": 1e-13}, {"max_step": 0.005}, "rk45", {"method": "rk4", "step": 0.002}],
    ids=str,
)
def test_chaos_draws_one_warning_however_few_the_rows(solver):
    run, (warning,) = estimated(LORENZ | {"solver": solver, "time": {"end": 70, "points": 2}})
    assert run.error_estimate > 0.1
    assert 10 < run.trusted_until < 60
    assert re.search(r"t = \d", warning)


def test_a_chaotic_curve_holds_until_the_time_that_is_named():
    run, (warning,) = estimated(LORENZ, {"solver.rtol": 1e-6})
    assert f"from t = {run.trusted_until:.4g} the curve cannot be trusted" in warning

    def rates(_, u):
        return 10 * (u[1] - u[0]), u[0] * (28 - u[2]) - u[1], u[0] * u[1] - 8 / 3 * u[2]

    t = run.t[run.t < run.trusted_until + 8]
    truth = solve_ivp(rates, (0, t[-1]), [1, 1, 1], "DOP853", t, rtol=1e-13, atol=1e-13).y.T
    errors = (np.abs(run.y[: len(t)] - truth) / np.abs(truth).max(axis=0)).max(axis=1)
    assert errors[t < run.trusted_until].max() < 1.2e-3 < errors.max()


def test_a_magnified_error_is_found_without_chaos():
    """y = sin t, and every other solution leaves it like exp(t)."""
    run, (warning,) = estimated(scalar("y - sin(t) + cos(t)", 0, time={"end": 32}))
    error = np.abs(run["y"] - np.sin(run.t)).max()
    assert error > 1e-4
    assert error / 3 < run.error_estimate
    assert "cannot be trusted" in warning


@pytest.mark.parametrize(
    "path", sorted({*CONFIGS.rglob("*.yaml")} - {*CONFIGS.rglob("models/*")}), ids=lambda p: p.stem
)
def test_no_false_alarm_on_a_shipped_scenario(path):
    result = fracflu.simulate(fracflu.load(path), error_estimate=True)
    assert [text for text in result.warnings if "the state jumps at t = 0" not in text] == []
    limit = 1e-2 if path.stem == "euler" else 1e-7
    assert all(0 < run.error_estimate < limit for run in result.runs)


def test_the_command_prints_and_stores_it(cli):
    arguments = "simulate", CONFIGS / "sirc.yaml", "--no-plot", "--out", "o"
    estimate = cli(*arguments, "--json").json["runs"][0]["error_estimate"]
    row = read_csv("o/summary.csv")[0]
    assert list(row)[-2:] == ["steps", "error_estimate"]
    assert float(row["error_estimate"]) == estimate
    assert f"{estimate:.2g}" in cli(*arguments).out


def test_a_tighter_solve_that_runs_out_of_steps_fails_nothing(cli, write):
    data = equations({"x": "v", "v": "-x"}, [1, 0], time={"end": 300})
    steps = fracflu.simulate(fracflu.load(data)).runs[0].steps
    outcome = cli("simulate", write(data | {"solver": {"max_steps": int(1.3 * steps)}}), "--json")
    assert outcome.code == 0
    assert outcome.json["runs"][0]["error_estimate"] is None
    assert read_csv("outputs/s/summary.csv")[0]["error_estimate"] == ""
    assert "accuracy is unknown" in outcome.err


def test_a_plain_call_is_one_solve_and_has_the_same_numbers(monkeypatch):
    scenario, solves, allocate = fracflu.load({"model": "sirc", "alpha": 0.9}), [], driver.allocate
    monkeypatch.setattr(driver, "allocate", lambda *args: solves.append(1) or allocate(*args))
    (plain,) = fracflu.simulate(scenario).runs
    assert (len(solves), plain.error_estimate) == (1, None)
    (checked,) = fracflu.simulate(scenario, error_estimate=True).runs
    assert (plain.y == checked.y).all()
    assert plain.summary == checked.summary


def test_a_fixed_steps_peak_between_outputs_is_checked():
    result = fracflu.simulate(fracflu.load(HERE / "peak_between_outputs.yaml"))
    exact = 1 - (1 + math.log(3 * 0.999)) / 3
    (warning,) = result.warnings
    share = int(re.search(r"nsfd is off by (\d+)% of the peak of I", warning)[1]) / 100
    assert share >= 1 - result.runs[0].summary["peak_I"] / exact > 0.1


def test_so_it_is_in_a_sweep():
    path, sweep = HERE / "peak_between_outputs.yaml", {"sweep.grid.b": [0.6, 0.9]}
    warnings = fracflu.sweep(fracflu.load(path, sweep)).run_warnings
    assert ["nsfd is off by" in text for text in warnings.values()] == [True, True]
    fine = fracflu.sweep(fracflu.load(path, sweep | {"solver.step": 0.002}))
    assert fine.run_warnings == {}
    assert fine["peak_I"][0] == approx(1 - (1 + math.log(3 * 0.999)) / 3, rel=0.01)


@pytest.mark.parametrize("solver", [{"method": "abm", "step": 1}, {"method": "rk4", "step": 2.5}])
def test_a_late_wave_with_the_right_peak_and_end_is_seen(solver):
    data = {"model": CLOSED_SIR, "initial": {"I": 1e-30}, "time": {"end": 20_000, "points": 2}}
    data["parameters"] = {"beta": 0.6 if solver["method"] == "rk4" else 0.4}
    result = fracflu.simulate(fracflu.load(data | {"solver": solver}))
    ratio = data["parameters"]["beta"] / 0.2
    exact = 0.999 - (1 + math.log(ratio * 0.999)) / ratio
    assert result.runs[0].summary["peak_I"] == approx(exact, rel=0.01)
    assert "is off by" in result.warnings[0]


@pytest.mark.parametrize("alpha", [0.1, 0.03])
def test_no_false_alarm_just_after_an_intervention_at_a_low_order(alpha):
    change = {"start": 0.0504818448923033, "end": 2.5, "scale": {"beta": 2.7}}
    run, warnings = estimated({"model": "sirc", "alpha": alpha, "interventions": change})
    assert run.error_estimate < 1e-7
    assert warnings == []
