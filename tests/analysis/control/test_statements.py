"""What is said about an optimal control: its cost, its ranking and its conditions."""

import numpy as np
import pytest
import sympy
from problems import sir, solved
from pytest import approx
from scipy import integrate, optimize

import fracflu
from fracflu.analysis.control import conditions, reading_back
from fracflu.analysis.control.economics import appraise
from fracflu.analysis.control.reading_back import all_conditions


def printed(scenario):
    return all_conditions(fracflu.control(fracflu.load(scenario)))


def test_a_strategy_that_saves_money_is_not_dominated():
    run, _ = solved(sir(cost="I + 0.5*u^2"), {"parameters.u": 0.2})
    assert run.control_cost == approx(
        integrate.simpson(0.5 * run["u"] ** 2, x=run.t) - 0.8, rel=1e-4
    )
    assert not run.dominated


def test_no_control_dominates_nothing_if_it_breaks_a_constraint():
    assert appraise([5], [-1], idle_is_allowed=False)[0].dominated == ""
    assert appraise([6], [2], idle_is_allowed=False)[0].icer == 3


@pytest.mark.parametrize("seed", range(4))
def test_equal_ways_of_writing_a_cost_give_equal_results(seed):
    a, b, c, d = np.random.default_rng(seed).uniform(0.2, 1, 4).round(2)
    spelt = f"{a}*(1 - u)*beta*S*I + {b}*I + {c}*u^2*(1 - I) + {d}*u*I/9"
    names = {name: sympy.Symbol(name) for name in ("S", "I", "beta")}
    whole = sympy.sympify(spelt, names, rational=True)
    forms = [f"{a}*infection + {b}*I + {c}*u^2*(S + R) + {d}*u*I/9", spelt]
    forms += [str(sympy.expand(whole)), str(sympy.horner(sympy.expand(whole)))]
    for form in forms:
        run, _ = solved(sir(cost=form), {"parameters.u": 0.05 * seed})
        u, i = run["u"], run["I"]
        spent = c * (u**2 - (0.05 * seed) ** 2) * (1 - i) + d * (u - 0.05 * seed) * i / 9
        assert run.control_cost == approx(integrate.simpson(spent, x=run.t), rel=1e-3)
        if form is forms[0]:
            first = run
        assert (run.cost, run.control_cost) == approx((first.cost, first.control_cost), rel=1e-3)
        assert run.dominated == first.dominated


def test_the_cost_of_distancing_among_the_well():
    run, _ = solved(sir(cost="I + 0.5*u^2*(1 - I)"))
    assert (run.control_cost, run.icer) == approx((0.073317, 3.3404), rel=1e-4)


@pytest.mark.parametrize("as_equations", [False, True])
def test_shed_bacteria_are_not_infections(as_equations):
    infection = "(1 - u)*(0.2*S*B/(100 + B) + 0.001*S*I)"
    model = {"compartments": [*"SIRB"], "infected": [*"IB"], "parameters": {"u": 0}}
    routes = [(None, "S", "2"), ("S", "I", infection), ("I", "R", "0.2*I"), (None, "B", "I")]
    routes += [("B", None, "0.3*B"), *((name, None, f"0.02*{name}") for name in "SIR")]
    if as_equations:
        model["new_infections"] = {"I": infection, "B": "I"}
        model["equations"] = {
            name: "0" + "".join(f"+{r}" * (b == name) + f"-{r}" * (a == name) for a, b, r in routes)
            for name in "SIRB"
        }
    else:
        model["flows"] = {
            f"f{i}": {"from": a, "to": b, "rate": r} for i, (a, b, r) in enumerate(routes)
        }
    scenario = sir(end=100, cost="I + 10*u^2") | {"model": model}
    run, _ = solved(scenario | {"initial": {"S": 90, "I": 10, "R": 0, "B": 0}})
    assert (run.infections_averted, run.icer) == approx((165.2, 2.976), rel=3e-4)


def test_the_conditions_follow_the_interventions():
    scenario = sir(cost="I + 0.5*u^2")
    scenario["model"]["parameters"]["beta"] = "0.6*(1 - u)"
    scenario["model"]["flows"]["infection"]["rate"] = "beta*S*I"
    scenario["interventions"] = [{"start": 10, "end": 25, "scale": {"beta": 0.5}}]
    assert [(one.during, one.controls["u"].text) for one in printed(scenario)] == [
        (((0, 10), (25, 40)), "u = min(0.9, max(0, 0.6*S*I*(p_I - p_S)))"),
        (((10, 25),), "u = min(0.9, max(0, 0.3*S*I*(p_I - p_S)))"),
    ]


def test_a_concave_cost_switches_where_its_chord_does():
    scenario = sir(cost="I + 0.1*u*(2 - u)")
    result = fracflu.control(fracflu.load(scenario))
    (found,) = all_conditions(result)
    assert found.controls["u"].text == "u = 0.9*step(beta*S*I*(p_I - p_S) - 0.11)"

    def cost(switch):
        def rates(t, y, u):
            infection = (1 - u) * 0.6 * y[0] * y[1]
            return -infection, infection - 0.2 * y[1], y[1] + 0.1 * u * (2 - u)

        y = [0.99, 0.01, 0]
        for span, u in (((0, switch), 0.9), ((switch, 40), 0)):
            y = integrate.solve_ivp(rates, span, y, args=(u,), rtol=1e-10, atol=1e-14).y[:, -1]
        return y[2]

    best = optimize.minimize_scalar(cost, bounds=(15, 35))
    assert result.runs[0].switches["u"][0].t == approx(best.x, abs=0.02)
    assert result.runs[0].cost == approx(best.fun, rel=1e-6)


@pytest.mark.parametrize(
    "changes",
    [
        {"alpha": 0.9, "derivative": {"kind": "caputo", "fractal": 0.8}},
        {"alpha": 0.9, "derivative": "ABC"},
        {"alpha": {"S": 1, "I": 0.7, "R": 0.9}, "control.budgets": "u <= 0.2"},
        {"alpha": 0.9, "parameters.gamma": "0.2^alpha*(1 + sin(t)/4)", "control.limits": "I<=0.15"},
        {"parameters.beta": {"by": "t", "times": [0, 20, 40], "values": [0.6, 0.4, 0.5]}},
        {"interventions": {"start": 9, "end": 20, "set": {"gamma": "0.1 + u*t/50"}}},
    ],
)
def test_right_conditions_are_not_withheld(changes):
    for one in all_conditions(fracflu.control(fracflu.load(sir(cost="I + u^2"), changes))):
        assert one.controls["u"].text.startswith("u = min(")


def test_wrong_conditions_are_withheld(monkeypatch):
    scenario = sir(cost="I + 0.5*u^2")
    monkeypatch.setattr(conditions, "_negated", lambda expression: expression)
    (found,) = printed(scenario)
    assert found.controls["u"].text.startswith("dH/du")
    scenario["model"]["parameters"]["gamma"] = "0.2 + u/9"
    scenario["interventions"] = [{"start": 10, "scale": {"gamma": 0.5}}]
    unaware = lambda case, objective, mixed, _, *more: conditions.conditions_for(  # noqa: E731
        case, objective, mixed, (), *more
    )
    monkeypatch.setattr(reading_back, "conditions_for", unaware)
    assert printed(scenario)[-1].hamiltonian is None
