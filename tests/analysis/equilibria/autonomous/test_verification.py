"""The checks on equilibria and R0: each catches a fault, and passes what is sound."""

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq
from support import CLOSED_SIR, epidemic, equations, pitfall

import fracflu
from fracflu.analysis.equilibria.reproduction import next_generation as reproduction
from fracflu.analysis.equilibria.states import exact

SIRC = {"model": "sirc", "alpha": 1}


def result_of(data):
    return fracflu.equilibria(fracflu.load(data))


@pytest.mark.parametrize("heat", [7.06, 5, 12])
def test_a_huge_factor_excuses_no_rate(heat):
    (run,) = fracflu.equilibria(pitfall("stirred_tank", **{"parameters.B": heat})).runs

    def rate(x):
        return -x + 0.15 * (1 - x) * np.exp(heat * x / 1.74)

    grid = np.linspace(0, 1, 1001)
    roots = [brentq(rate, *grid[[i, i + 1]]) for i in np.flatnonzero(np.diff(rate(grid) > 0))]
    assert sorted(e.state["x"] for e in run.equilibria) == approx(roots)


def test_a_bracket_that_is_the_whole_rate_may_vanish():
    sides = {"x": "x*log(0.3/x)", "y": "tanh(0.7*x - y/3)"}
    (point,) = result_of(equations(sides, [1, 1], time={"end": 1})).runs[0].equilibria
    assert point.y == approx([0.3, 0.63])
    assert point.residual < 1e-15


def tampered(monkeypatch, change):
    solve = exact.solve_exactly

    def tampering(autonomous):
        solved = solve(autonomous)
        return solved._replace(states=change(solved.states))

    monkeypatch.setattr(exact, "solve_exactly", tampering)


def test_a_false_equilibrium_is_withheld(monkeypatch):
    tampered(monkeypatch, lambda states: [*states, np.full(4, 0.25)])
    result = result_of(SIRC)
    assert (len(result.runs[0].equilibria), result.runs[0].complete) == (2, False)
    assert "withheld" in result.warnings[0]


def test_a_list_that_lacks_an_equilibrium_is_not_called_complete(monkeypatch):
    tampered(monkeypatch, lambda states: [y for y in states if not y[1]])
    (run,) = result_of(SIRC).runs
    assert [e.kind for e in run.equilibria] == ["disease_free", "endemic"]
    assert not run.complete


def test_r0_at_a_point_that_is_not_listed_is_withheld(monkeypatch):
    states = reproduction.disease_free_states
    monkeypatch.setattr(reproduction, "disease_free_states", lambda members: 2 * states(members))
    result = result_of(SIRC)
    assert result.runs[0].R0 is None
    assert "not among the equilibria" in result.warnings[0]


def test_r0_on_the_wrong_side_of_one_is_withheld(monkeypatch):
    slopes = reproduction.jacobians
    monkeypatch.setattr(reproduction, "jacobians", lambda *given: -slopes(*given))
    assert "growth rate" in result_of(SIRC).warnings[0]


def test_new_infections_that_lack_a_denominator():
    result = fracflu.equilibria(pitfall("new_infections_slip"))
    assert result.runs[0].R0 is None
    assert "new_infections gives I more than its equation" in result.warnings[0]
    mended = pitfall("new_infections_slip", **{"model.new_infections.I": "b*S*I/(S + I)"})
    assert fracflu.equilibria(mended).runs[0].R0 == approx(2.5)


def seiar(infection, counted, **sides):
    usual = {"S": f"1 - {infection} - S", "E": f"{infection} - 2*E", "I": "E - I", "A": "E - A"}
    return epidemic(usual | sides, [1, 0, 0.1, 0], {"E": counted}, "EIA", b=3, eps=0.2)


@pytest.mark.parametrize(
    ("data", "r0", "words"),
    [
        (seiar("(1 - eps)*b*S*I", "b*S*I"), None, "more than its equation"),
        (seiar("b*S*I", "b*S*(I + A)"), None, "more than its equation"),
        (seiar("b*(1 - E - I)*(I + eps*A)", "b*(1 - E - I)*I"), 3 / 1.4, "not in new_infections"),
        (seiar("b*S*I", "-b*S*I"), None, "negative"),
        (seiar("b*S*I", "b*S*I", A="-E - A"), None, "no transition can"),
        (seiar("b*S*(I + eps*A)", "b*S*I"), 3 / 1.4, "not in new_infections"),
        (seiar("b*S*I", "eps*b*S*I/2", I="E - 2*I"), 0.3 / (4 - 2.7), "not in new_infections"),
    ],
)
def test_slips_in_new_infections(data, r0, words):
    result = result_of(data)
    assert result.runs[0].R0 == (r0 and approx(r0))
    assert words in result.warnings[0]


@pytest.mark.parametrize(
    ("data", "r0"),
    [
        (seiar("b*S*I", "b*S*I", I="E - I - (S + I)*I"), 0.75),  # deaths by crowding
        (seiar("b*S*I/(1 + I)", "b*S*I"), 1.5),  # they differ only beyond the linear terms
        (seiar("b*S*log(1 + I)", "b*S*I"), 1.5),
        (seiar("b*S*I*(1 - eps*S)", "I*S*b - eps*b*I*S^2"), 1.2),
        (seiar("b*S*I", "b*S*I", I="E - I + b*E*I/(S + I)"), 1.5),  # reinfection
        (epidemic({"I": "(b - g)*I - b*I^2"}, [0.1], {"I": "b*I*(1 - I)"}, b=3, g=2), 1.5),
    ],
)
def test_sound_new_infections_draw_no_warning(data, r0):
    result = result_of(data)
    assert (result.runs[0].R0, result.warnings) == (approx(r0), ())


def test_progression_that_is_listed_as_new_infection():
    sides = {"S": "1 - 4*S*I - S", "E": "4*S*I - k*E", "I": "k*E - I"}
    result = result_of(epidemic(sides, [1, 0, 0.1], {"E": "4*S*I", "I": "k*E"}, k=0.5))
    assert result.runs[0].R0 == approx(2)
    assert "infected already" in result.warnings[0]


def test_a_tiny_endemic_level_under_a_fractional_power():
    sides = {"S": "1 - S*I^0.9/100 - S/10", "I": "S*I^0.9/100 - 0.6*I"}
    (run,) = result_of(epidemic(sides, [8, 2], {"I": "S*I^0.9/100"})).runs
    assert run.equilibria[1].state["I"] == approx(6.0**-10, rel=1e-6)


def test_an_empty_population_is_left_out_without_alarm():
    infection = "S*I/(S + I)"
    sides = {"S": f"0.02*(S + I) - {infection} - 0.01*S", "I": f"{infection} - I/2"}
    result = result_of(epidemic(sides, [9, 1], {"I": infection}))
    assert (result.runs[0].equilibria, result.warnings) == ((), ())
    assert "shares of the population" in result.runs[0].reproduction.reason


def test_a_sweep_says_why_r0_is_withheld():
    result = fracflu.sweep(pitfall("new_infections_slip", sweep={"grid": {"b": [0.4, 0.5]}}))
    assert np.isnan(result["R0"]).all()
    assert "R0 is withheld" in result.warnings[0]


def test_shedding_that_counts_as_infection_is_said_to():
    scenario = pitfall("target_cells", sweep={"grid": {"c": [3]}})
    result = fracflu.equilibria(scenario)
    assert result.runs[0].R0 == approx(10.8**0.5, rel=1e-13)
    for (warning,) in (result.warnings, fracflu.sweep(scenario).warnings):
        assert "new infections: infection, production" in warning
        assert "new_infections: {I: infection} to the model gives R0 = 10.8," in warning
    advised = fracflu.equilibria(pitfall("target_cells", **{"model.new_infections.I": "infection"}))
    assert (advised.runs[0].R0, advised.warnings) == (approx(10.8, rel=1e-13), ())


def test_births_into_the_infected_are_not_shedding():
    flows = CLOSED_SIR["flows"] | {"vertical": {"to": "I", "rate": "0.01*I"}}
    assert result_of({"model": CLOSED_SIR | {"flows": flows}}).warnings == ()
