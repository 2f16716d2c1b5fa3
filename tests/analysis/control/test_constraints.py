"""Limits and budgets, against optima of known form and against SciPy."""

import math

import numpy as np
import pytest
from problems import sir, solved
from pytest import approx
from scipy import integrate, optimize
from support import read_csv

import fracflu
from fracflu.analysis.control.discrete import DiscreteProblem
from fracflu.analysis.control.newton.hessian import hessian
from fracflu.analysis.control.penalty import Penalty
from fracflu.analysis.control.problem import ControlProblem
from fracflu.solvers.transcription.mesh import Mesh


def capacity(bound=0.05, most=0.8, people=1, **more):
    control = {"controls": {"u": [0, most]}, "cost": "u", "limits": [f"I <= {bound * people}"]}
    return sir(0.5, 0.2, 0.001, 200, people, **control | more)


def budget(total=8, people=1):
    control = {"controls": {"u": [0, 0.5]}, "cost": "infection", "budgets": f"u <= {total}"}
    return sir(0.6, 0.25, 0.005, 150, people, **control)


def least_distancing(bound):
    """I rises to the bound, and u = 1 − γ/βS holds it there (Miclo, Spiro and Weibull 2022)."""
    s = optimize.brentq(lambda s: 1 - s + 0.4 * math.log(s / 0.999) - bound, 0.4, 0.999)
    return (s - 0.4 - 0.4 * math.log(s / 0.4)) / (0.2 * bound)


def test_the_least_distancing_and_its_shadow_price():
    run, warnings = solved(capacity())
    assert least_distancing(0.05) == approx(18.388390738)
    assert run.cost == approx(least_distancing(0.05), rel=2e-4)
    (limit,) = run.limits
    slope = (least_distancing(0.04999) - least_distancing(0.05001)) / 2e-5
    assert limit.binds
    assert limit.shadow_price == approx(slope, rel=0.01)
    assert not warnings

    def rates(t, y):
        infection = (1 - run.courses["u"].curve(t)) * 0.5 * y[0] * y[1]
        return -infection, infection - 0.2 * y[1]

    other = integrate.solve_ivp(rates, (0, 100), [0.999, 0.001], rtol=1e-10, atol=1e-14)
    assert other.y[1].max() == approx(0.05, rel=1e-3)
    assert other.y[1].max() == approx(limit.value, rel=1e-4)


def test_a_budget_buys_one_hard_closure():
    """Britton and Leskelä (2023) give the form; the figures are from a search over its start."""
    run, warnings = solved(budget())
    assert run.cost == approx(0.72086778, rel=1e-5)
    assert [x.t for x in run.switches["u"]] == approx([13.19185, 29.19185], abs=0.02)
    assert run.budgets[0].value == approx(8, rel=1e-4)
    assert not warnings


@pytest.mark.parametrize(("problem", "bound"), [(capacity, 0.05), (budget, 8)])
def test_with_memory_and_in_millions(problem, bound):
    """The change of the cost with the bound is the mean of the two shadow prices."""
    tight, _ = solved(problem(bound), {"alpha": 0.85})
    eased, _ = solved(problem(1.05 * bound, people=6e7), {"alpha": 0.85})
    (first,), (second,) = tight.limits + tight.budgets, eased.limits + eased.budgets
    cost, price = eased.cost, second.shadow_price * 6e7
    if problem is budget:
        cost, price = cost / 6e7, second.shadow_price / 6e7
    assert tight.converged
    assert eased.converged
    assert (first.value, second.value) == approx((first.bound, second.bound), rel=1e-3)
    assert (tight.cost - cost) / (0.05 * bound) == approx(
        (first.shadow_price + price) / 2, rel=0.02
    )


@pytest.mark.parametrize("changes", [{"alpha": 1}, {"alpha": {"S": 1, "I": 0.7, "R": 0.9}}])
@pytest.mark.parametrize("sharpness", [0, 3])
def test_the_hessian_matches_differences(changes, sharpness):
    constraints = {"limits": ["I <= 0.1", "S >= u"], "budgets": "infection*u <= 0.1"}
    scenario = fracflu.load(sir(cost="I*u^2", final_cost="R^2", **constraints), changes)
    problem = ControlProblem(scenario.runs[0], scenario.objective, ("u",))
    discrete = DiscreteProblem(problem, mesh := Mesh(np.linspace(0, 40, 9)))
    penalty = Penalty(np.array([0.1, -0.5, 0.01]), np.ones((3, 1)), 2.0, 0.1, sharpness)
    generator = np.random.default_rng(0)
    controls, direction = generator.uniform(0.1, 0.4, (2, 1, len(mesh.times)))
    matrix = sum(hessian(discrete, discrete.evaluate(controls, penalty), np.ones((1, 1))))
    above, below = (discrete.evaluate(controls + h * direction, penalty) for h in (1e-5, -1e-5))
    slope = np.sum((above.gradient + below.gradient) / 2 * mesh.weights * direction)
    assert slope == approx((above.cost - below.cost) / 2e-5, rel=1e-6)
    bend = (above.gradient - below.gradient) * mesh.weights / 2e-5
    assert matrix @ direction[0] == approx(bend[0], rel=1e-4, abs=1e-6)


def test_a_limit_with_room_changes_nothing():
    free, _ = solved(sir(cost="I + u^2"))
    run, warnings = solved(sir(cost="I + u^2", limits="0.9 >= I", budgets=["u ≤ 100"]))
    assert run.cost == approx(free.cost, rel=1e-5)
    assert [(x.binds, x.shadow_price) for x in run.limits + run.budgets] == [(False, 0)] * 2
    assert not warnings


def test_a_limit_out_of_reach_says_how_near_it_came(cli, write, tmp_path):
    outcome = cli("control", write(capacity(most=0.2)), "-o", "out", "--json", "--no-plot")
    (run,) = outcome.json["runs"]
    assert outcome.code == 3
    assert not run["feasible"]
    peak = 1 - 0.5 * (1 + math.log(0.999 / 0.5))  # with u at its bound from the start
    assert run["limits"][0]["value"] == approx(peak, rel=2e-3)
    assert run["limits"][0]["shadow_price"] is None
    assert "I <= 0.05 is missed by 208%" in " ".join(outcome.err.split())
    assert read_csv(tmp_path / "out/constraints.csv")[0]["met"] == "0"


def test_doses_by_age_under_a_daily_limit(cli, write):
    """Doses cost nothing, so all are used; the young have more contacts, and get them first."""
    scenario = sir(controls={"v": [0, 0.05]}, cost="infection", limits="doses <= 10000", end=30)
    scenario["model"] |= {
        "strata": {"age": ["young", "old"]},
        "parameters": {
            "v": {"by": "age", "values": 0},
            "c": {"by": "age", "values": [0.6, 0.2]},
            "gamma": 0.3,
        },
    }
    scenario["model"]["flows"] |= {
        "infection": {"from": "S", "to": "I", "rate": "c*S*sum(c*I)/8e5"},
        "doses": {"from": "S", "to": "R", "rate": "v*S"},
    }
    scenario["initial"] = {"S": 1e6, "I": 100, "R": 0}
    outcome = cli("control", write(scenario), "-o", "out", "--json")
    (limit,) = outcome.json["runs"][0]["limits"]
    assert limit["value"] == approx(10000, rel=1e-3)
    early = [row for row in read_csv("out/controls.csv") if float(row["t"]) < 15]
    assert [float(x["v_young"]) * float(x["S_young"]) for x in early] == approx(
        [10000] * len(early), rel=5e-3
    )
    assert "limits.png" in outcome.json["files"]
    assert outcome.json["conditions"][0]["hamiltonian"]
    scenario["control"]["limits"] = ["I <= c", "v <= 0.01"]
    assert [one.text for one in fracflu.load(scenario).objective.constraints] == [
        f"{text} for {age}" for text in ("I <= c", "v <= 0.01") for age in ("young", "old")
    ]


def test_a_steep_penalty_converges_to_an_arc_on_its_level():
    scenario = sir(0.65, 0.25, 0, 180, controls={"u": [0, 0.75]}, cost="u + 1e5*max(0, I - 0.03)^2")
    scenario["model"] |= {"compartments": [*"SEIR"], "infected": [*"EI"]}
    scenario["model"]["flows"]["infection"]["to"] = "E"
    scenario["model"]["flows"]["onset"] = {"from": "E", "to": "I", "rate": "0.25*E"}
    scenario["initial"] |= {"S": 0.9999, "E": 0.0001}
    run, _ = solved(scenario)
    assert run.converged
    assert [x.after for x in run.switches["u"]] == [0.75, None, 0]
    arc = (run.t > 60) & (run.t < 95)
    assert run["I"][arc] == approx(0.03, rel=0.01)
    assert run["u"][arc] == approx(1 - 0.25 / (0.65 * run["S"][arc]), abs=0.02)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("control.limits=[I]", "one inequality is needed"),
        ("control.limits=0 <= I <= 1", "one inequality is needed"),
        ("control.limits=J <= 1", "unknown name 'J'"),
        ("control.budgets=u <= I", "the budget u <= I is not constant"),
        ("control.limits=step(I - 0.1) <= 0", "does not support step(I - 0.1)"),
    ],
)
def test_bad_constraints(cli, write, change, message):
    outcome = cli("control", write(capacity()), "--set", change)
    assert outcome.code == 2
    assert message in " ".join(outcome.err.split())
