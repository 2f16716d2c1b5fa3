"""Outputs: their values and peaks against exact solutions, and their way through each command."""

import json
import math
from pathlib import Path

import jsonschema
import mpmath
import numpy as np
import pytest
import yaml
from pytest import approx
from scipy.optimize import brentq, minimize_scalar
from support import CLOSED_SIR, CONFIGS, equations, read_csv, relaxation, scalar, solved

import fracflu

SIR = {"model": CLOSED_SIR, "outputs": {"new_cases": "infection", "total": "S + I + R"}}
KEYS = [f"{what}_{name}" for name in SIR["outputs"] for what in ("peak", "peak_time", "final")]


def exact_incidence_peak(beta, gamma=0.2, s0=0.999):
    """βSI is highest where S − I = γ/β, on the orbit I = 1 − S + (γ/β) ln(S/S₀)."""

    def infected(s):
        return 1 - s + gamma / beta * mpmath.log(s / s0)

    s = brentq(lambda s: float(s - infected(s) - gamma / beta), gamma / beta, s0, xtol=1e-15)
    time = mpmath.quad(lambda x: 1 / (beta * x * infected(x)), [s, 0.99, s0])
    return float(beta * s * infected(s)), float(time)


def peak(run, name):
    return run.summary[f"peak_{name}"], run.summary[f"peak_time_{name}"]


@pytest.mark.parametrize("time", [{"end": 100}, {"end": 1e6, "points": 2}, {"at": [70, 90]}])
def test_the_peak_of_incidence_does_not_depend_on_the_rows(time):
    run, (height, when) = solved(SIR | {"time": time}), exact_incidence_peak(0.5)
    assert peak(run, "new_cases") == (approx(height, rel=2e-8), approx(when, rel=1e-6))
    assert peak(run, "total") == (approx(1, rel=1e-12), 0)
    assert run["new_cases"] == approx(0.5 * run["S"] * run["I"], rel=1e-14)
    assert run.summary["final_new_cases"] == run["new_cases"][-1]
    assert run.compartments == ("S", "I", "R")
    assert (run.y == solved({"model": CLOSED_SIR, "time": time}).y).all()


@pytest.mark.parametrize(
    ("solver", "error"),
    [
        ("rk45", 1e-7),
        ({"method": "rk4", "step": 0.05}, 1e-7),
        ({"method": "abm", "step": 0.02}, 1e-4),
        ({"method": "nsfd", "step": 0.005}, 3e-3),
    ],
)
def test_every_solver(solver, error):
    result = fracflu.simulate(fracflu.load(SIR | {"solver": solver, "time": {"points": 2}}))
    assert peak(result.runs[0], "new_cases") == approx(exact_incidence_peak(0.5), rel=10 * error)
    assert result.runs[0].summary["peak_new_cases"] == approx(exact_incidence_peak(0.5)[0], error)
    assert result.warnings == ()


def test_an_output_that_magnifies_a_schemes_error_draws_a_warning():
    data = scalar("-y", 1, time={"end": 1}, solver={"method": "abm", "step": 0.1})
    outputs = {"gap": "y - exp(-t) + 1e-3", "same": "y", "zero": "y - y"}
    (warning,) = fracflu.simulate(fracflu.load(data | {"outputs": outputs})).warnings
    assert "abm is off by" in warning
    assert "output gap" in warning


@pytest.mark.parametrize(("alpha", "rate"), [(0.9, 1), (0.5, 1e4), (0.1, 100), (0.3, 1e9)])
def test_a_peak_in_the_first_instants(alpha, rate):
    """y(1 − y) is 1/4 where y passes 1/2."""
    data = scalar(f"-{rate}*y", 1, alpha=alpha, time={"end": 100, "points": 2})
    half = brentq(lambda z: relaxation(z, 1.0, alpha) - 0.5, 0.1, 5, xtol=1e-14)
    run = solved(data | {"outputs": {"o": "y*(1 - y)"}})
    assert run.summary["peak_o"] == approx(0.25, rel=1e-10)
    assert run.summary["peak_time_o"] == approx((half / rate) ** (1 / alpha), rel=1e-4, abs=0)


def test_mixed_orders():
    data = equations({"x": "-x", "y": "-3*y"}, [1, 1], alpha={"x": 0.9, "y": 0.6})
    run = solved(data | {"time": {"end": 50, "points": 2}, "outputs": {"gap": "x - y"}})
    best = minimize_scalar(
        lambda t: relaxation(3, t, 0.6) - relaxation(1, t, 0.9), bracket=(0.01, 0.2, 2), tol=1e-10
    )
    assert peak(run, "gap") == (approx(-best.fun, rel=1e-8), approx(best.x, rel=1e-5))


@pytest.mark.parametrize("alpha", [1, 0.6])
def test_peaks_at_either_side_of_an_intervention(alpha):
    """The intervention changes only what the outputs read, so the state stays exact."""
    data = equations({"up": "up/2", "down": "-down"}, [1, 1], alpha=alpha) | {
        "parameters": {"share": 1, "reported": "2*share"},
        "interventions": {"start": 1, "end": 2, "scale": {"share": 50}},
        "outputs": {"a": "reported*up", "b": "reported*down"},
        "time": {"at": [0, 1, 2, 3]},
    }
    result = fracflu.simulate(fracflu.load(data))
    (run,) = result.runs
    assert peak(run, "a") == (approx(100 * relaxation(-0.5, 2.0, alpha), rel=1e-8), 2)
    assert peak(run, "b") == (approx(100 * relaxation(1, 1.0, alpha), rel=1e-8), 1)
    assert run["b"] == approx(np.array([2, 100, 2, 2]) * relaxation(1, run.t, alpha))
    assert result.warnings == ()
    assert solved(data | {"time": {"at": [0, 1, 2]}})["b"] == approx(run["b"][:3])


@pytest.mark.parametrize("turn", [1.9, 1.999, 1.99999, 1.00001, 1.001])
def test_a_peak_just_inside_an_intervention(turn):
    data = scalar(1, 0, time={"end": 300, "points": 2}, parameters={"on": 0})
    data["interventions"] = {"start": 1, "end": 2, "set": {"on": 1}}
    run = solved(data | {"outputs": {"o": f"on*exp(-1000*(y - {turn})^2)"}})
    assert peak(run, "o") == (approx(1, rel=1e-9), approx(turn, rel=1e-6))


@pytest.mark.parametrize(
    ("output", "height", "time"),
    [
        ("min(y, 1 - y)", 0.5, 100 * math.log(2)),
        ("t*step(7.3 - t)", 7.3, 7.3),
        ("-1 - (t - 400)^2", -1, 400),
        ("sin(2*pi*t) - ((t - 613.25)/1000)^2", 1, 613.25),
        ("y/2 + exp(-1e4*(t - 500.0123)^2)", 1 + math.exp(-5.000123) / 2, 500.0123),
        ("1 - y", 1 - math.exp(-10), 1000),
        (3, 3, 0),
    ],
)
def test_corners_jumps_and_many_summits(output, height, time):
    data = scalar("-y/100", 1, time={"end": 1000, "points": 2}, outputs={"o": output})
    result = fracflu.simulate(fracflu.load(data))
    assert peak(result.runs[0], "o") == (approx(height, rel=1e-8), approx(time, rel=1e-6))
    assert result.warnings == ()


@pytest.mark.parametrize(
    ("output", "words", "height"),
    [
        ("1/R", "is infinite at t = 0", None),
        ("1/(S - 0.5)", "is infinite at t = 2", None),
        ("1/(t - 10*pi)^2", "is infinite at t = 31.4159", None),
        ("sqrt(-1 - S)", "never has a finite value", None),
        ("sqrt(25 - t)", "no finite value at t = 25", 5),
        ("sin(t)/t", "no finite value at t = 0;", 1),
    ],
)
def test_values_that_are_not_finite(cli, write, output, words, height):
    path = write({"model": CLOSED_SIR, "outputs": {"o": output}})
    outcome = cli("simulate", path, "--json", "--out", "b", "--log")
    assert outcome.code == 0
    assert words in outcome.err
    assert outcome.json["runs"][0]["summary"]["peak_o"] == approx(height)
    assert all(math.isfinite(float(row["o"] or 0)) for row in read_csv("b/trajectories.csv"))
    assert cli("compare", path, "--baseline", "b").code == 0


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"outputs": {"I": "S"}}, "outputs.I: I is a compartment"),
        ({"outputs": {"t": "S"}}, "clash with a column"),
        ({"outputs": {"time_I": "S"}}, "column peak_time_I"),
        ({"outputs": {"x": "S", "time_x": "I"}}, "column peak_time_x"),
        ({"outputs": {"beta": "S"}}, "name of a parameter"),
        ({"outputs": {"infection": "S"}}, "name of a flow"),
        ({"outputs": {"new cases": "S"}}, "not a valid name"),
        ({"outputs": {"x": "infectoin"}}, "Did you mean 'infection'"),
        ({"outputs": {"x": "S", "y": "2*x"}}, "outputs.y: x is an output"),
        ({"outputs": {"x": "S/(I - I)"}}, "outputs.x: .* always zero"),
        ({"outputs": {f"x{i}": "S" for i in range(257)}}, "limit of 256"),
        ({"outputs": {f"x{i}": "S" for i in range(20)}, "time": {"points": 4e6}}, "23 columns"),
        ({"outputs": {"x": "S^alpha"}, "alpha": {"S": 1, "I": 0.9, "R": 1}}, "no single value"),
        ({"outputs": {"x": "k*S"}, "cases": {"a": {"parameters": {"k": 1}}, "b": {}}}, "k has no"),
        ({"outputs": {"x": "S"}, "initial": {"I": "x"}}, "unknown name 'x'"),
    ],
)
def test_bad_outputs_are_refused(keys, words):
    with pytest.raises(fracflu.InputError, match=words):
        fracflu.load({"model": CLOSED_SIR} | keys)


def test_outputs_are_no_part_of_the_model():
    outputs = {"seen": "season*infection*t", "beta": "beta", "e": "2*I"}
    data = {"model": CLOSED_SIR, "parameters": {"season": "1 + sin(t)"}, "outputs": outputs}
    scenario = fracflu.load(data | {"sweep": {"grid": {"beta": [0.4]}}})
    assert scenario.warnings == ()
    r0 = fracflu.equilibria(fracflu.load({"model": CLOSED_SIR})).runs[0].R0
    assert fracflu.stability(scenario).runs[0].R0 == r0
    assert fracflu.sweep(scenario)["R0"] == approx([0.8 * r0])
    run = solved(data)
    assert run["seen"] == approx((1 + np.sin(run.t)) * 0.5 * run["S"] * run["I"] * run.t)


def test_files_and_figures(cli, write):
    cases = {"a": {}, "b": {"parameters": {"beta": 0.8}}}
    plot = {"compartments": ["new_cases", "total"], "together": True}
    path = write(SIR | {"cases": cases, "plot": plot})
    document = cli("simulate", path, "--json", "--log", "--phase", "S,new_cases").json
    assert "phase_S_new_cases.png" in document["files"]
    assert document["scenario"]["outputs"] == SIR["outputs"]
    assert list(read_csv("outputs/s/trajectories.csv")[0])[3:] == [*"SIR", "new_cases", "total"]
    row = read_csv("outputs/s/summary.csv")[1]
    assert list(row)[10:] == ["final_R", "steps", "error_estimate", *KEYS]
    assert float(row["peak_new_cases"]) == approx(exact_incidence_peak(0.8)[0], rel=1e-7)
    for command in (["compare"], ["stability", "--scan", "beta=0.1:0.6:3"], ["sensitivity"]):
        assert cli(command[0], path, *command[1:]).code == 0


def test_a_sweep_puts_them_last_and_resumes(cli, write):
    betas = [0.4, 0.5, 0.6]
    path = write(SIR | {"sweep": {"grid": {"beta": betas}}})
    assert cli("sweep", path, "--out", "o", "-j", 2).code == 0
    rows, whole = read_csv("o/sweep.csv"), Path("o/sweep.csv").read_text()
    assert list(rows[0])[-9:] == ["final_R", "reason", "warning", *KEYS]
    for row, beta in zip(rows, betas, strict=True):
        assert float(row["peak_new_cases"]) == approx(exact_incidence_peak(beta)[0], rel=1e-7)
    assert float(rows[1]["peak_new_cases"]) == solved(SIR).summary["peak_new_cases"]
    Path("o/sweep.csv").write_text(whole[:-5])
    resume = "sweep", path, "--out", "o", "--resume", "--no-plot", "--json"
    assert cli(*resume).json["resumed"] == 2
    assert Path("o/sweep.csv").read_text() == whole
    changed = cli(*resume, "--set", "outputs.total=S + I")
    assert changed.code == 2
    assert "in outputs" in changed.err


def test_sensitivity(cli, write):
    study = {"size": 64, "of": ["peak_value"], "ranges": {"share": [0.1, 1], "gamma": [0.1, 0.3]}}
    data = {"model": CLOSED_SIR, "parameters": {"share": 0.5}, "outputs": {"value": "share*S"}}
    data["sensitivity"] = {"global": study, "trajectories": {"share": [0.1, 0.2]}}
    outcome = cli("sensitivity", write(data), "--json", "-j", 1, "--out", "o")
    indices = outcome.json["global"]["peak_value"]
    assert (indices["share"]["total"], indices["gamma"]["total"]) == approx((1, 0), abs=0.06)
    for row in read_csv("o/sensitivity_trajectories.csv")[::250]:
        assert float(row["outputs.value"]) == approx(float(row["value"]) * float(row["S"]))


def test_a_baseline_covers_them(cli, write):
    path = write(SIR)
    cli("simulate", path, "--no-plot", "--out", "b")
    assert cli("compare", path, "--baseline", "b").code == 0
    for change, words in [
        ("new_cases=1.001*infection", "new_cases at t"),
        ("more=S", "the baseline has no output more"),
        ("total=null", "the scenario has no compartment or output total"),
    ]:
        outcome = cli("compare", path, "--baseline", "b", "--set", f"outputs.{change}")
        assert outcome.code == 1
        assert words in outcome.err


@pytest.mark.parametrize("kind", ["prevalence", "cumulative"])
def test_a_fit_may_observe_one(cli, write, kind):
    t = np.arange(1, 9)
    seen = 0.5 * (0.3 * np.exp(-0.3 * t) if kind == "prevalence" else 1 - np.exp(-0.3 * t))
    write("t,n\n" + "".join(f"{a},{b:.12f}\n" for a, b in zip(t, seen, strict=True)), "d.csv")
    data = scalar("-k*y", 1, parameters={"k": 1, "share": 1}, outputs={"seen": "share*k*y"})
    data["fit"] = {
        "data": {"file": "d.csv", "time": "t", "origin": 0},
        "observe": {"n": {kind: "seen"}},
        "estimate": {"k": [0.05, 2], "share": [0.1, 2]},
    }
    outcome = cli("fit", write(data), "--json", "--no-plot", "--out", "o")
    assert [e["value"] for e in outcome.json["estimates"].values()] == approx([0.3, 0.5], rel=1e-5)
    assert yaml.safe_load(Path("o/fitted.yaml").read_text())["outputs"] == data["outputs"]


def test_the_schema_knows_the_key(cli):
    schema = json.loads(cli("schema").out)
    jsonschema.validate(fracflu.load(CONFIGS / "sir.yaml", {"outputs.x": "S"}).resolved(), schema)
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate({"model": "sir", "outputs": ["S"]}, schema)


def test_a_peak_too_soon_after_an_intervention_draws_a_warning():
    """y passes 1/2 about 1e-20 after t = 1."""
    data = scalar("-k*y", 1, alpha=0.1, parameters={"k": 0}, outputs={"o": "y*(1 - y)"})
    data |= {"interventions": {"start": 1, "set": {"k": 100}}, "time": {"end": 2}}
    (warning,) = fracflu.simulate(fracflu.load(data)).warnings
    assert "true peak may be higher" in warning
