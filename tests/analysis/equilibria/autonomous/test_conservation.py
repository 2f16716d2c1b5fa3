"""Conserved totals, running totals and pathogens, against values worked out by hand."""

import math
from fractions import Fraction

import numpy as np
import pytest
import symengine as se
from pytest import approx
from support import CLOSED_SIR, deaths, epidemic, equations, flow_model, pitfall

import fracflu
from fracflu.analysis.equilibria.autonomous import conservation
from fracflu.model.invariants import conservation_laws


def found(scenario):
    scenario = fracflu.load(scenario) if isinstance(scenario, dict) else scenario
    return fracflu.equilibria(scenario).runs[0]


def test_a_closed_model_names_its_plain_total():
    run = found(pitfall("closed_with_two_ends"))
    (point,) = run.equilibria
    assert run.R0 == approx(0.5 * (0.6 / 0.12 + 0.4 / 0.15), rel=1e-13)
    assert (point.state["S"], point.residual) == (1000, 0)
    assert run.notes[1].endswith("keep the initial S + E + I + A + R + D = 1000.")
    assert not run.formula.startswith("-")


def test_counters_hide_no_equilibrium():
    run = found(pitfall("counted_cases"))
    infected = (10 - 0.01 * 230) / 0.23
    expected = {"S": 230, "I": infected, "R": 20 * infected, "D": math.nan, "C": math.nan}
    assert run.complete
    assert run.equilibria[1].state == approx(expected, nan_ok=True)


def test_nor_does_what_only_follows_a_counter():
    sides = {"S": "1 - 4*S*I - S", "I": "4*S*I - 2*I", "C": "4*S*I", "known": "(C - known)/7"}
    run = found(epidemic(sides | {"cost": "known"}, [1, 0.1, 0, 0, 0], {"I": "4*S*I"}))
    assert run.equilibria[1].y[:2] == approx([0.5, 0.25])
    assert run.notes[-1].endswith("C, known, cost.")


def test_births_that_equal_deaths_by_value_alone():
    assert found(pitfall("births_equal_deaths_flows")).R0 == approx(3 / 1.02, rel=1e-13)


def test_a_sweep_or_scan_through_the_value_at_which_a_total_is_conserved():
    scenario = pitfall("births_equal_deaths_equations", sweep={"grid": {"nu": [0.01, 0.02, 0.03]}})
    assert fracflu.sweep(scenario)["R0"] == approx([math.nan, 3 / 1.02, math.nan], nan_ok=True)
    points = fracflu.stability(scenario, scan="nu=0.01:0.03:3").scans[0].points
    endemic = [p for p in points if p.equilibrium.kind == "endemic"]
    assert [(p.value, p.equilibrium.state["S"], p.verdict) for p in endemic] == [
        (0.02, approx(340), "stable")
    ]


def test_a_sweep_in_which_the_most_susceptible_change():
    flows = ("S", "I", "S*I"), ("V", "I", "leak*V*I"), ("I", "R", "I")
    model = flow_model({"S": 3, "V": 2, "I": 1, "R": 0}, ["I"], {"leak": 0.5}, *flows)
    data = {"model": model, "sweep": {"grid": {"leak": [0.1, 0.5, 1, 1.1]}}}
    assert fracflu.sweep(fracflu.load(data))["R0"] == approx([4.2, 5, 6, 6.3])


def test_laws_whose_weights_have_hundreds_of_digits():
    """Along a chain, the share that reaches the end is a product of every stage's."""
    shares = [Fraction(x) for x in np.random.default_rng(0).uniform(0.1, 0.9, 12)]
    stages = se.symbols("x0:12")
    gains = [
        0,
        *(se.Rational(p.numerator, p.denominator) * x for p, x in zip(shares, stages, strict=True)),
    ]
    (law,) = conservation_laws([gain - x for gain, x in zip(gains, [*stages, 0], strict=True)])
    assert law[0] / law[-1] == math.prod(shares)


def test_a_false_law_is_caught_and_not_used(monkeypatch):
    monkeypatch.setattr(
        conservation, "conservation_laws", lambda rates: [(Fraction(1),) * len(rates)]
    )
    result = fracflu.equilibria(fracflu.load({"model": "seirs", "alpha": 1}))
    assert not result.runs[0].complete
    assert "does not hold" in result.warnings[0]
    assert "conserves" not in " ".join(result.runs[0].notes)


def test_bacteria_are_not_people():
    run = found(pitfall("cholera"))
    assert run.R0 == approx(1e-6 * 5000 * 10 / (0.33 * 0.2001), rel=1e-13)
    assert [e.state["S"] for e in run.equilibria] == [5000]
    assert "initial B is not added" in run.notes[-1]


@pytest.mark.parametrize(
    ("shedding", "rate"),
    [("xi*I", 1e-3), ("n*g*I", 6), ("n*g*I/60", 0.1), ("g*I", 0.2), ("7*I", 7), ("same*I", 0.2)],
)
def test_a_pathogen_where_no_total_says_who_is_a_person(shedding, rate):
    """The dead are not kept, and however little is shed, it does not come out of I."""
    sides = {
        "S": "-b*S*V",
        "E": "b*S*V - k*E",
        "I": "k*E - (g + d)*I",
        "R": "g*I",
        "V": f"{shedding} - c*V",
    }
    values = {"b": 0.01, "k": 0.4, "g": 0.2, "d": 0.05, "c": 3, "xi": 1e-3, "n": 30, "same": 0.2}
    run = found(epidemic(sides, [90, 6, 4, 0, 1e6], {"E": "b*S*V"}, "EIV", **values))
    assert run.R0 == approx(0.01 * 100 * rate / (0.25 * 3), rel=1e-13)


@pytest.mark.parametrize("share", [0, 0.3, 1])
def test_people_stay_people_when_a_rate_is_zero(share):
    sides = {"S": "-S*(I + A)", "E": "S*(I + A) - k*E", "I": "p*k*E - I", "A": "(1 - p)*k*E - A"}
    run = found(epidemic(sides, [1, 2, 3, 4], {"E": "S*(I + A)"}, "EIA", p=share, k=0.3))
    assert run.R0 == approx(10)
    assert "(E, I, A) counted as susceptible" in run.notes[1]


def test_a_total_that_stands_in_for_the_susceptibles():
    sides = {"E": "(N - E - I)*I - E", "I": "E - 3*I", "N": "-I"}
    assert found(epidemic(sides, [1, 1, 12], {"E": "(N - E - I)*I"}, "EI")).R0 == approx(4)


@pytest.mark.parametrize(("waning", "r0"), [(0, 4 * 0.75), (1, 4)])
def test_susceptibles_that_are_written_as_the_rest(waning, r0):
    sides = {"I": "4*(1 - I - R)*I - I", "R": f"I - {waning}*R"}
    result = fracflu.equilibria(
        fracflu.load(epidemic(sides, [0.1, 0.25], {"I": "4*(1 - I - R)*I"}))
    )
    assert (result.runs[0].R0, result.warnings) == (approx(r0), ())


def test_a_counter_that_is_listed_as_infected():
    sides = {"S": "-S*I/2000", "I": "S*I/2000 - I/5", "R": "I/5", "C": "S*I/2000"}
    run = found(epidemic(sides, [900, 100, 0, 100], {"I": "S*I/2000"}, "IC"))
    assert "take it out of infected" in run.reproduction.reason
    assert len(run.equilibria) < 5
    assert not run.equilibria[-1].isolated


def test_infected_vectors_return_to_the_vectors():
    sides = {"S": "-S*Y/100", "I": "S*Y/100 - I", "R": "I", "X": "Y - X*I/100", "Y": "X*I/100 - Y"}
    run = found(epidemic(sides, [99, 1, 0, 300, 100], {"I": "S*Y/100", "Y": "X*I/100"}))
    assert run.equilibria[0].y == approx([100, 0, 0, 400, 0])
    assert run.R0 == approx(2)


def test_the_recovered_keep_their_value_when_the_dead_are_not_kept():
    sides = {"S": "-S*I", "I": "S*I - 3*I", "R": "2*I"}
    run = found(epidemic(sides, [5, 1, 4], {"I": "S*I"}))
    assert run.equilibria[0].state == {"S": 6, "I": 0, "R": 4}


def test_a_population_that_is_conserved_once_the_deadly_strain_is_gone():
    flows = ("S", "A", "S*A"), ("S", "B", "2*S*B"), ("A", None, "A"), ("B", "S", "B")
    run = found({"model": flow_model({"S": 3, "A": 1, "B": 1}, ["A", "B"], {}, *flows)})
    assert [e.y.tolist() for e in run.equilibria] == [[5, 0, 0], approx([0.5, 0, 4.5])]
    assert not any(e.isolated for e in run.equilibria)
    assert not run.complete


@pytest.mark.parametrize("seed", range(8))
def test_no_endemic_point_where_only_the_disease_shrinks_the_population(seed):
    """N' = −d·I, so I = 0 at rest; but at the threshold, a tiny I is lost in rounding."""
    b, g, w, mu, d = np.random.default_rng(seed).uniform(0.01, 1, 5).tolist()
    sides = {"S": "mu*(S + I + R) - b*S*I + w*R - mu*S", "I": "b*S*I - (g + mu + d)*I"}
    sides["R"] = "g*I - (w + mu)*R"
    run = found(epidemic(sides, [3, 0.1, 1], {"I": "b*S*I"}, b=b, g=g, w=w, mu=mu, d=d))
    assert ([e.kind for e in run.equilibria], run.complete) == (["disease_free"], True)


def test_shares_that_add_up_to_one_only_in_exact_arithmetic():
    stages = [("E", name, f"{share}*E") for name, share in zip("ABC", "pqr", strict=True)]
    flows = (None, "S", "mu"), ("S", "E", "9*S*(A + B + C)"), *stages, *deaths(*"SABC")
    values = {"mu": 1, "p": 0.7, "q": 0.3, "r": "1 - p - q"}
    run = found({"model": flow_model(dict.fromkeys("SEABC", 1), [*"EABC"], values, *flows)})
    assert run.complete
    assert run.equilibria[1].y == approx(np.array([1, 8, 5.6, 2.4, 0]) / 9)


def test_a_continuum_is_not_called_complete_unless_one_point_stands_for_all():
    """Without the disease, S rests at 0 and at 1, whatever R is."""
    sides = {"S": "S*(1 - S) - S*I", "I": "S*I - I/2 - R*I", "R": "0"}
    data = epidemic(sides | {"R": "I*(1 - R)"}, [0.5, 0.1, 0], {"I": "S*I"})
    assert not found(data).complete
    assert found({"model": CLOSED_SIR}).complete


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (equations({"S": "1 - S*I - S", "I": "S*I - I"}, [1, 1], time={"end": 1}), "S to I"),
        (equations({"S": "1 - S", "I": "3*S - I"}, [1, 1], time={"end": 1}), None),
    ],
)
def test_mixed_orders_warn_where_equations_pass_people_on(data, words):
    warnings = fracflu.load(data | {"alpha": {"S": 0.9, "I": 0.8}}).warnings
    assert [text.split(": ")[-1] for text in warnings] == [words] * bool(words)


def test_mixed_orders_warn_for_closed_equations():
    (warning,) = fracflu.simulate(pitfall("mixed_orders_equations")).warnings
    assert "does not conserve its population" in warning
