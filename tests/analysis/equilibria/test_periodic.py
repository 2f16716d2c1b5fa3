"""The periodic R0, against references, exact cases and independent Floquet multipliers."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp
from support import CONFIGS, REFERENCE, epidemic, flow_model, pitfall, read_csv

import fracflu
from fracflu.analysis.equilibria.periodic.operators import Monodromy

TIME = REFERENCE / "time"
WAVE = "(1 + 0.5*cos(2*pi*t/50))"


def sis(beta, gamma=0.2, **keys):
    flows = ("S", "I", "beta*S*I"), ("I", "S", "gamma*I")
    model = flow_model({"S": 0.99, "I": 0.01}, ["I"], {"beta": beta, "gamma": gamma}, *flows)
    return {"model": model, "time": {"end": 100}} | keys


def first(data, **options):
    return fracflu.equilibria(fracflu.load(data), **options).runs[0]


@pytest.mark.parametrize(
    "name", ["pulse_vaccination", "school_terms", "seasonal_seir", "seasonal_sis"]
)
def test_references(cli, name):
    expected = json.loads((TIME / f"{name}.json").read_text())
    result = cli("equilibria", TIME / f"{name}.yaml", "--json").json
    assert result["warnings"] == []
    for run in result["runs"]:
        order = f"{run['alpha']:g}"
        if order not in expected["R0"]:
            assert (run["R0"], "pulses" in run["R0_reason"]) == (None, True)
            continue
        assert run["R0"] == approx(expected["R0"][order], rel=1e-6)
        if "R0_averaged" in expected:
            assert run["R0_averaged"] == approx(expected["R0_averaged"])
        if "growth_rate" in expected:
            assert run["growth_rate"] == approx(expected["growth_rate"][order], rel=1e-5)


@pytest.mark.parametrize(("name", "varies"), [("pulse_vaccination", True), ("seasonal_sis", False)])
def test_the_mean_rates_are_said_to_count_susceptibles_that_vary(cli, name, varies):
    text = " ".join(cli("equilibria", TIME / f"{name}.yaml").out.split())
    assert ("along the disease-free cycle would give" in text) == varies


def test_a_disease_that_dies_out_is_not_given_its_r0_of_midwinter():
    scenario = pitfall("seasonal_threshold")
    run = fracflu.stability(scenario).runs[0]
    assert (run.R0, run.period, run.equilibria[0].verdict) == (approx(0.9), 365, "stable")
    assert fracflu.equilibria(scenario, at=0).runs[0].R0 == approx(1.08)


def table(kind):
    return {"by": "t", "times": [0, 10], "values": [0.1, 0.5], "repeat": 40, "interpolate": kind}


@pytest.mark.parametrize(
    ("data", "period", "mean"),
    [
        (sis("0.1 + 0.4*step(mod(t, 30) - 17.3)"), 30, 0.1 + 0.4 * 12.7 / 30),
        (sis("0.3 + 0.1*sin(2*pi*t/4) + 0.1*cos(2*pi*(t - 3)/6)"), 12, 0.3),
        (sis("0.5*abs(sin(t))"), 2 * math.pi, 1 / math.pi),
        (sis(table("step")), 40, 0.4),
        (sis(table("linear")), 40, 0.3),
        (sis(table("spline")), 40, 0.3),
        (
            sis(0.4, interventions={"start": 95, "end": 105, "every": 50, "set": {"beta": 0}}),
            50,
            0.32,
        ),
        (sis("0.01*(t - 20*floor(t/20))", time={"end": 9, "period": 20}), 20, 0.1),
    ],
)
def test_with_one_infected_compartment_it_is_the_ratio_of_the_means(data, period, mean):
    run = first(data)
    assert (run.period, run.R0) == approx((period, mean / 0.2), rel=1e-6)
    assert run.growth_rate == approx(mean - 0.2, rel=1e-5)


def test_a_pulse_that_removes_infected_counts_as_a_way_out():
    pulse = {"at": 0, "every": 10, "move": {"from": "I", "to": "S", "share": 0.5}}
    assert first(sis(0.4, interventions=pulse)).R0 == approx(4 / (2 + math.log(2)), rel=1e-6)


def vaccination(**keys):
    new = f"b*{WAVE}*S*I"
    sides = {"S": f"w*V - v*S - {new}", "V": "v*S - w*V + g*I", "E": f"{new} - E", "I": "E - g*I"}
    data = epidemic(sides, [0.99, 0, 0, 0.01], {"E": new}, "EI", b=0.6, v=0, w=0.02, g=0.25)
    campaign = {"start": 10, "end": 20, "every": 50, "set": {"v": 0.1}}
    return data | {"interventions": campaign} | keys


def test_a_disease_free_solution_that_varies_against_scipy():
    r0 = first(vaccination()).R0

    def rates(t, y, v):
        gain = 0.6 * (1 + 0.5 * math.cos(2 * math.pi * t / 50)) * y[0] / r0
        return [0.02 * (1 - y[0]) - v * y[0], gain * y[2] - y[1], y[1] - 0.25 * y[2]]

    y = np.ones(3)
    for _ in range(20):
        y[1:] /= y[1:].sum()
        for span, v in (((0, 10), 0), ((10, 20), 0.1), ((20, 50), 0)):
            y = solve_ivp(rates, span, y, "DOP853", args=(v,), rtol=1e-11, atol=1e-14).y[:, -1]
    assert y[1:].sum() == approx(1, abs=1e-5)


def test_the_two_forms_meet_at_order_one():
    assert first(vaccination(alpha=0.999999)).R0 == approx(first(vaccination()).R0, rel=2e-5)


def test_with_memory_and_recovery_that_varies_the_run_grows_at_the_rate():
    data = sis(f"0.3*{WAVE}", "0.2 + 0.1*step(mod(t, 50) - 30)", alpha=0.7)
    data |= {"initial": {"S": 1, "I": 1e-60}, "time": {"at": [1950, 2000]}}
    before, after = fracflu.simulate(fracflu.load(data)).runs[0]["I"]
    assert first(data).growth_rate == approx(math.log(after / before) / 50, rel=1e-5)


def test_a_wrong_r0_is_caught_by_the_simulation(monkeypatch):
    honest = Monodromy._product
    monkeypatch.setattr(Monodromy, "_product", lambda self, gain: honest(self, 1.01 * gain))
    run = first(sis(f"0.3*{WAVE}"))
    assert (run.R0, [w.code for w in run.warnings]) == (None, ["seasons.r0_unconfirmed"])


@pytest.mark.parametrize(
    ("data", "code"),
    [
        (sis("0.3*exp(-t)"), "equilibria.depends_on_time"),
        (sis("0.3*exp(-t)", time={"end": 9, "period": 5}), "equilibria.depends_on_time"),
        (sis("1 + 0.1*sin(t) + 0.1*sin(pi*t)"), "seasons.periods_clash"),
        (sis(table("step") | {"repeat": None}), "seasons.table_not_periodic"),
        (sis(f"0.3*{WAVE}", alpha=0.9, derivative="caputo_fabrizio"), "seasons.r0_with_memory"),
    ],
)
def test_what_has_no_periodic_r0_still_needs_at(data, code):
    with pytest.raises(fracflu.InputError) as error:
        first(data)
    assert error.value.code == code
    assert (
        error.value.cause
        in fracflu.report(fracflu.load(data), figures=False).results.equilibria.reason
    )


def test_imported_cases_leave_no_r0():
    run = first(sis(0.3, interventions={"at": 1, "every": 7, "add": {"I": 0.01}}))
    assert run.reproduction.reason.code == "seasons.pulses_import"


def test_cases_with_and_without_seasons_each_get_their_own():
    cases = {"flat": {"parameters": {"beta": 0.3}}, "waves": {}}
    flat, waves = fracflu.stability(fracflu.load(sis(f"0.5*{WAVE}", cases=cases))).runs
    assert (flat.formula, flat.period, waves.R0) == ("S_dfe*beta/gamma", None, approx(2.5))


def test_sweeps_indices_and_fits_use_it_and_say_so(cli, write):
    data = sis(f"b*{WAVE}", parameters={"b": 0.3}, sweep={"grid": {"b": [0.1, 0.5]}})
    assert "periodic" in cli("sweep", write(data), "--no-plot", "-o", "o", "--jobs", 1).out
    assert [float(row["R0"]) for row in read_csv("o/sweep.csv")] == approx([0.5, 2.5])
    run = fracflu.sensitivity(fracflu.load(data)).runs[0]
    assert run.indices["R0"] == approx({"b": 1, "gamma": -1})
    truth = fracflu.simulate(fracflu.load(data | {"time": {"at": [*range(5, 100, 5)]}})).runs[0]
    rows = (f"{t},{x}" for t, x in zip(truth.t, truth["I"], strict=True))
    write("\n".join(["t,y", *rows]), "d.csv")
    fit = {
        "data": {"file": "d.csv", "time": "t"},
        "observe": {"y": "I"},
        "estimate": {"b": [0.1, 1]},
    }
    assert "periodic" in cli("fit", write(data | {"fit": fit}), "--no-plot", "-o", "f").out
    assert json.loads(Path("f/fit.json").read_text())["R0"] == approx(1.5, rel=1e-5)


def test_the_report_of_the_example_holds_no_parameter():
    scenario = fracflu.load(CONFIGS / "examples" / "seasonal_influenza.yaml", {"plot.orbit": {}})
    paper = fracflu.report(scenario, figures=False)
    assert (paper.exit_code, paper.warnings) == (0, ())
    assert "repeats every season" in paper.latex
    assert "This is the periodic" in paper.latex
    assert "Wang and Zhao" in paper.latex
    for untrue in ("held at", "Matignon", "Shuai", "exact derivatives"):
        assert untrue not in paper.latex
