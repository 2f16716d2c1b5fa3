"""Optimal control against references, exact solutions and difference quotients."""

import json
import math

import numpy as np
import pytest
import sympy
from pytest import approx
from scipy import integrate
from support import ROOT, read_csv

import fracflu
from fracflu.analysis.control.discrete import DiscreteProblem
from fracflu.analysis.control.economics import appraise
from fracflu.analysis.control.problem import ControlProblem
from fracflu.analysis.control.refinement import first_edges
from fracflu.solvers.transcription.mesh import Mesh

REFERENCE = ROOT / "tests" / "reference" / "control"
DECAY, SIR = REFERENCE / "agrawal.yaml", REFERENCE / "two_measures.yaml"
STRATEGIES = {"both": ["u", "v"], "distancing": ["u"], "treatment": "v", "none": []}


def optimum(path, **changes):
    result = fracflu.control(
        fracflu.load(path, {k.replace("__", "."): v for k, v in changes.items()})
    )
    return result.runs[0], result.warnings


@pytest.mark.parametrize("name", ["agrawal", "two_measures", "vaccination"])
def test_references(name):
    result = fracflu.control(fracflu.load(REFERENCE / f"{name}.yaml"))
    assert not result.warnings
    expected = json.loads((REFERENCE / f"{name}.json").read_text())
    for run, truth in zip(result.runs, expected, strict=True):
        assert run.alpha == truth["alpha"]
        assert run.cost == approx(truth["cost"], rel=1e-6)
        assert run.uncontrolled_cost == approx(truth["uncontrolled_cost"], rel=1e-6)
        assert run.optimality < 1e-5
        for control, values in truth["controls"].items():
            assert np.interp(truth["t"], run.t, run[control]) == approx(values, abs=1e-3)


@pytest.mark.parametrize(
    "changes",
    [
        {"alpha": 1, "control.final_cost": "R^2"},
        {"alpha": 0.6, "control.final_cost": "R^2 - S"},
        {"alpha": {"S": 1, "I": 0.7, "R": 0.9}, "control.final_cost": "I*S"},
        {"alpha": 0.9, "derivative": "CF"},
        {"alpha": 0.9, "derivative": "ABC"},
        {"alpha": 0.9, "derivative": {"kind": "caputo", "fractal": 0.8}},
        {
            "alpha": 0.8,
            "parameters.beta": "0.6*(1 + sin(t)/2)*exp(-v)",
            "interventions": {"start": 10, "end": 25, "set": {"gamma": "0.1 + u*t/50"}},
            "control.cost": "infection*exp(-t/30) + u*v*S",
        },
    ],
)
def test_the_gradient_matches_differences(changes):
    scenario = fracflu.load(SIR, changes)
    problem = ControlProblem(scenario.runs[0], scenario.objective, ("u", "v"))
    discrete = DiscreteProblem(problem, mesh := Mesh(first_edges(problem)))
    generator = np.random.default_rng(0)
    controls = generator.uniform(0.02, 0.1, (2, len(mesh.times)))
    gradient = discrete.evaluate(controls).gradient * mesh.weights
    for direction in generator.normal(size=(3, *controls.shape)):
        above, below = (discrete.evaluate(controls + h * direction).cost for h in (1e-5, -1e-5))
        assert np.sum(gradient * direction) == approx((above - below) / 2e-5, rel=1e-6, abs=1e-8)


def test_a_final_cost_follows_the_riccati_equation():
    riccati = integrate.solve_ivp(
        lambda t, p: p**2 + 2 * p - 1, (1, 0), [2], rtol=1e-12, atol=1e-14
    )
    run, _ = optimum(DECAY, alpha=1, control__final_cost="x^2", control__controls__u=[-1e6, 1e6])
    assert run.cost == approx(riccati.y[0, -1] / 2, rel=1e-7)
    assert run["u"][0] == approx(-riccati.y[0, -1], rel=1e-3)


@pytest.mark.parametrize("alpha", [0.8, 0.5])
def test_a_final_cost_with_memory_matches_its_exact_solution(alpha):
    """With D^α x = u and the cost ∫u²/2 − x(1), u is the kernel (1 − t)^(α−1)/Γ(α), capped at 3."""
    changes = {"model__equations__x": "u", "control__cost": "u^2/2", "control__final_cost": "-x"}
    run, warnings = optimum(DECAY, alpha=alpha, control__controls__u=[0, 3], **changes)
    gamma = math.gamma(alpha)
    age = (3 * gamma) ** (1 / (alpha - 1))
    free = integrate.quad(lambda s: (s ** (alpha - 1) / gamma) ** 2, age, 1, epsrel=1e-12)[0]
    assert run.cost == approx(
        -1 - free / 2 + 4.5 * age - 3 * age**alpha / (alpha * gamma), rel=2e-6
    )
    assert not warnings


def test_counts_of_millions_give_the_same_control():
    shares, _ = optimum(SIR, alpha=0.85, control__final_cost="5*R")
    counts, _ = optimum(
        SIR,
        alpha=0.85,
        initial={"S": 0.99 * 7e7, "I": 7e5, "R": 0},
        parameters={"beta": "0.6/N", "N": 7e7},
        control__cost="I + N*(0.2*u^2 + 2*v^2)",
        control__final_cost="5*R",
    )
    assert counts.cost == approx(7e7 * shares.cost, rel=1e-6)
    assert counts["u"] == approx(shares["u"], abs=2e-3)


@pytest.mark.parametrize("alpha", [1, 0.7])
def test_a_linear_cost_switches_at_the_exact_time(cli, alpha):
    """With D^α x = u and the cost ∫(0.4u − x), the switch is where (1 − t)^α/Γ(α + 1) = 0.4."""
    changes = ("model.equations.x=u", "control.cost=0.4*u - x", "control.controls.u=[0, 1]")
    arguments = [part for change in (*changes, f"alpha={alpha}") for part in ("--set", change)]
    (run,) = cli("control", DECAY, "--json", "--no-plot", *arguments).json["runs"]
    left = (0.4 * math.gamma(alpha + 1)) ** (1 / alpha)
    assert run["switches"] == {"u": [{"t": approx(1 - left, abs=1e-3), "before": 1, "after": 0}]}
    gain = (1 - left ** (alpha + 1)) / math.gamma(alpha + 2)
    assert run["cost"] == approx(0.4 * (1 - left) - 1 - gain, rel=1e-6)
    assert {row["u"] for row in read_csv("outputs/agrawal/controls.csv")} == {"0", "1"}
    assert "u switches from 1 to 0 at t = " in cli("control", DECAY, "--no-plot", *arguments).out


def test_a_singular_arc_is_named():
    """x falls as fast as it can, reaches 0 at ln 2, and stays there."""
    run, warnings = optimum(
        DECAY, alpha=1, control__cost="x^2", control__controls__u=[-1, 1], time__end=2
    )
    assert run.cost == approx(math.log(2) - 0.5, rel=1e-5)
    assert run.switches["u"][0] == (approx(math.log(2), abs=0.05), -1, None)
    assert any("singular arc" in text for text in warnings)


def test_two_optima_draw_a_warning():
    """Both x = −1 and x = 1 are wells, and the first is deeper."""
    changes = {"model__equations__x": "u", "initial__x": 0, "control__controls__u": [-3, 3]}
    run, warnings = optimum(
        DECAY, alpha=1, control__cost="u^2/9", control__final_cost="(x^2 - 1)^2 + x/9", **changes
    )
    x = np.linspace(-2, 2, 400_001)
    assert run.cost == approx(np.min(x**2 / 9 + (x**2 - 1) ** 2 + x / 9), abs=1e-7)
    assert any("different starts end at different optima" in text for text in warnings)


def test_a_step_in_time_is_an_intervention():
    window = {"start": 10.3, "end": 25, "scale": {"beta": 0.5}}
    one, _ = optimum(SIR, alpha=0.85, interventions=window)
    other, _ = optimum(SIR, alpha=0.85, parameters__beta="0.6 - 0.3*step(t - 10.3)*step(25 - t)")
    assert one.cost == approx(other.cost, rel=1e-6)


@pytest.mark.parametrize("derivative", ["caputo", "ABC", {"kind": "caputo", "fractal": 0.8}])
def test_a_control_that_costs_nothing_is_its_bound(derivative):
    common = {"alpha": 0.9, "derivative": derivative, "control.cost": "I"}
    run, _ = optimum(SIR, **common)
    held = fracflu.simulate(fracflu.load(SIR, common | {"parameters": {"u": 0.5, "v": 0.1}})).runs[
        0
    ]
    assert run.y == approx(held.y, abs=1e-7)
    assert run.infections == approx(0.99 - held["S"][-1], rel=1e-6)


def test_strategies_and_their_files(cli, write, tmp_path):
    changes = {"control.strategies": STRATEGIES, "alpha": 1, "time.start": "2020-01-01"}
    scenario = fracflu.load(SIR, changes | {"parameters.v": 0.01, "time.points": 61})
    document = cli("control", write(scenario.resolved()), "--json", "-o", "out").json
    runs = {run["strategy"]: run for run in document["runs"]}
    assert [*runs] == [*STRATEGIES]
    assert runs["both"]["cost"] == approx(3.2120302, rel=1e-6)
    assert runs["both"]["cost"] < runs["distancing"]["cost"] < runs["none"]["cost"]
    assert runs["none"]["cost"] == runs["none"]["uncontrolled_cost"]
    rows = read_csv(tmp_path / "out/controls.csv")
    assert [*rows[0]] == ["case", "alpha", "strategy", "t", "u", "v", "S", "I", "R", "date"]
    own = [row for row in rows if row["strategy"] == "distancing"]
    assert {row["v"] for row in own} == {"0.01"}
    assert runs["distancing"]["infections_averted"] == approx(
        float(own[-1]["S"]) - float(rows[-1]["S"])
    )
    effort = integrate.simpson([0.2 * float(row["u"]) ** 2 for row in own])
    assert runs["distancing"]["control_cost"] == approx(effort, rel=1e-2)
    assert len(read_csv(tmp_path / "out/strategies.csv")) == 4
    assert {"strategies.png", "controls_both.png", "controlled_treatment.png"} <= {
        *document["files"]
    }


def test_dominance():
    found = appraise([10, 30, 25, 40, 10], [10, 12, 5, 20, 10])
    assert [one.dominated for one in found] == ["", "extended", "strictly", "", ""]
    assert [one[:2] for one in found] == [(1, None), (None, None), (None, None), (3, 0), (1, None)]
    assert appraise([5], [-1])[0].dominated == "strictly"


def test_the_conditions_are_those_derived_by_hand(cli):
    (found,) = cli("control", SIR, "--json", "--no-plot", "--set", "alpha=1").json["conditions"]
    names = {n: sympy.Symbol(n) for n in ("S", "I", "beta", "gamma")}

    def differ(formula, expected):
        sides = formula["text"].split(" = ")[1], expected
        return sympy.simplify(sympy.sympify("({}) - ({})".format(*sides), names)) != 0

    assert not differ(
        found["adjoint"]["I"], "1 + (1 - u)*beta*S*(p_I - p_S) + (gamma + v)*(p_R - p_I)"
    )
    assert not differ(found["adjoint"]["R"], "0")
    assert found["controls"]["v"]["text"] == "v = min(0.1, max(0, I*(p_I - p_R)/4))"
    assert found["controls"]["u"]["text"] == "u = min(0.5, max(0, 2.5*beta*S*I*(p_I - p_S)))"
    assert r"\frac{I\, \left(p_{I} - p_{R}\right)}{4}" in found["controls"]["v"]["latex"]


def test_an_optimiser_that_does_not_converge_still_writes(cli, tmp_path):
    outcome = cli("control", SIR, "--no-plot", "-o", "out", "--set", "control.max_iterations=1")
    assert outcome.code == 3
    assert "raise control.max_iterations" in outcome.err
    assert len(read_csv(tmp_path / "out/controls.csv")) == 2002


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("control.controls.w=[0, 1]", "'w' is not a parameter"),
        ("control.controls.S=[0, 1]", "'S' is not a parameter"),
        ("model.flows.recovery.rate=gamma*I", "no rate depends on v"),
        ("control.controls.u=[0.5, 0]", "Write [0, 0.5]"),
        ("control.controls.u=0.5", "a lower and an upper bound"),
        ("control.controls.u=[0, t]", "depends on t"),
        ("control.cost=1/u", "not finite"),
        ("control.cost=sqrt(S - 0.5)", "not finite at t = "),
        ("control.final_cost=log(-I)", "final_cost: the cost is not finite"),
        ("control.final_cost=u", "varies with a control"),
        ("initial.R=u", "varies with a control"),
        ("control.cost=step(I - 0.1)", "does not support step(I - 0.1)"),
        ("control.strategies={a: [w]}", "unknown control 'w'"),
        ("interventions={start: 5, set: {u: 0}}", "an intervention on the control u"),
        ("derivative={kind: waiting_time, flows: [recovery]}", "does not support waiting times"),
        ("derivative={kind: CF, jump: false}", "jump: false"),
        ("model.flows.recovery.rate=(gamma + v)*I(t - 1)", "does not support delays"),
    ],
)
def test_bad_input(cli, change, message):
    outcome = cli("control", SIR, "--set", change)
    assert outcome.code == 2
    assert message in " ".join(outcome.err.split())


def test_a_cost_that_cannot_be_changed_does_not_change_the_control():
    plain, _ = optimum(SIR, alpha=1)
    shifted, warnings = optimum(SIR, alpha=1, control__cost="1e5*(S + I + R) + I + 0.2*u^2 + 2*v^2")
    assert shifted["u"] == approx(plain["u"], abs=5e-3)
    assert shifted.control_cost == approx(plain.control_cost, rel=1e-3)
    assert not warnings


def test_infections_saved_are_no_expense_and_a_chosen_flow_is_counted():
    cost = "infection + 0.2*u^2"
    run, _ = optimum(SIR, alpha=1, control__cost=cost, control__infections="recovery")
    assert run.control_cost == approx(integrate.simpson(0.2 * run["u"] ** 2, x=run.t), rel=1e-4)
    assert run.infections == approx(run["R"][-1])


def test_a_count_that_falls_draws_a_warning():
    _, warnings = optimum(SIR, alpha=0.85, time__end=365)
    assert "the count of infections falls" in warnings[0]


def test_a_definition_keeps_its_name_in_the_conditions(cli):
    changes = [
        "model.define.N=S + I + R",
        "model.flows.infection.rate=(1 - u)*beta*S*I/N",
        "alpha=1",
    ]
    outcome = cli("control", SIR, "--json", "--no-plot", *(f"--set={x}" for x in changes))
    expected = "D^alpha p_R = -beta*S*I*(1 - u)*(p_I - p_S)/N**2"
    assert outcome.json["conditions"][0]["adjoint"]["R"]["text"] == expected
