"""A formula is true as printed: it is general, carries its condition, or is withheld."""

import re

import pytest
from printed import value_of
from pytest import approx
from support import deaths, epidemic, flow_model, pitfall

import fracflu
from fracflu.model import printing
from fracflu.model.language.latex import printed_width


def first_run(scenario):
    return fracflu.stability(scenario).runs[0]


def open_sir(recovery, *further, **parameters):
    flows = [(None, "S", "L"), ("S", "I", "b*S*I"), ("I", "R", recovery), *deaths("S", "I", "R")]
    rates = {"L": 2, "b": 0.01, "mu": 0.02} | parameters
    model = flow_model({"S": 90, "I": 10, "R": 0}, ["I"], rates, *flows, *further)
    return first_run(fracflu.load({"model": model}))


def test_a_coverage_of_zero_stays_in_the_formulas():
    run = first_run(pitfall("r0_formula_drops_vaccination"))
    values = {"beta": 0.5, "gamma": 0.2, "mu": 0.02, "p": 0.5, "total": 1000}
    assert (value_of(run.formula, values), run.formula_condition) == (approx(0.25 / 0.22), None)
    assert value_of(run.closed_forms()[1].formulas["V"].text, values) == approx(500)


def test_a_known_disease_free_value_is_put_in():
    assert first_run(pitfall("logistic_r0_formula")).formula == "K*b/m"


def test_a_power_of_the_infected_gives_a_condition(cli):
    run = first_run(pitfall("power_incidence_formula"))
    assert run.formula == "beta*(Lambda/mu)**p/(gamma + mu)"
    assert (run.R0, run.formula_condition.text) == (approx(0.4 / 0.11), "q = 1")
    assert run.equilibria[0].eigenvalues == approx([0.29, -0.01, -0.01])
    assert run.equilibria[0].verdict == "unstable"


def test_a_linear_equation_is_solved_and_a_repeated_factor_is_named():
    scenario = pitfall("endemic_formula_incomplete")
    run = first_run(scenario)
    v = scenario.cases[0].values_at(0, scenario.orders[0]) | {"g": 0.3, "b": 0.005}
    r0 = value_of(run.formula, v)
    d = "((d + m + w2)*(f + g + m)*(m + w1) - f*w1*(d + m + w2) - g*w2*(m + w1))"
    by_hand = value_of(f"A*(1 - 1/{r0})*(m + w1)*(d + m + w2)/{d}", v)
    formulas, polynomial = run.closed_forms()[1]
    assert (value_of(formulas["I"].text, v), polynomial) == (approx(by_hand), None)
    assert value_of(formulas["S"].text, v) == approx(v["A"] / (v["m"] * r0))
    ((name, factor),) = run.formula_abridged.factors.items()
    assert value_of(factor.text, v) == approx(value_of(d, v))
    assert run.formula_abridged.formulas[0].text.count(name) == 3
    assert run.closed_forms()[1].abridged.factors[name] == factor


def test_g_keeps_both_branches_of_a_min():
    found = first_run(pitfall("formula_takes_one_branch")).global_stability()
    values = {"beta": 0.002, "r": 0.1, "cap": 0.3, "S_dfe": 100, "S": 86.83, "I": 13.17}
    assert value_of(found.g["I"].text, values) == approx(0.002 * 13.17**2 + 0.3 - 1.317)


def test_a_min_of_parameters_stays_in_the_formulas():
    run = open_sir("min(g, h)*I", g=0.1, h=0.3)
    assert (run.formula, run.formula_condition) == ("L*b/(mu*(mu + min(g, h)))", None)
    assert run.closed_forms()[1].formulas["S"].text == "(mu + min(g, h))/b"


@pytest.mark.parametrize(
    ("recovery", "of_r0", "of_endemic"),
    [
        ("min(g*I, h*I)", "g <= h", "I*g <= I*h"),
        ("I*min(g, 100*h/S)", "g <= 100*h*mu/L", "g <= 100*h/S"),
        ("min(g*I, h)", None, "h <= I*g"),
    ],
)
def test_a_branch_that_the_state_chooses_gives_a_condition(recovery, of_r0, of_endemic):
    run = open_sir(recovery, g=0.1, h=0.3)
    assert run.formula == "L*b/(mu*(g + mu))"
    assert (run.formula_condition and run.formula_condition.text) == of_r0
    assert run.closed_forms()[-1].condition.text == of_endemic


def test_a_form_that_needs_a_rate_to_be_zero_says_so(cli, write):
    flows = [("S", "I", "b*S*I"), ("I", "S", "g*I"), ("I", None, "d*I")]
    rates = {"b": 0.5, "g": 0.2, "d": 0}
    path = write({"model": flow_model({"S": 0.9, "I": 0.1}, ["I"], rates, *flows)})
    (run,) = cli("equilibria", path, "--json").json["runs"]
    assert (run["R0_formula"], run["R0_formula_condition"]) == ("S_dfe*b/(d + g)", None)
    assert run["equilibria"][1]["formulas"]["S"]["text"] == "g/b"
    assert run["equilibria"][1]["formulas_condition"] == "d = 0"
    assert "provided that d = 0" in cli("equilibria", path).out


def test_a_fault_in_printing_withholds_every_formula(monkeypatch):
    written = printing.written
    monkeypatch.setattr(printing, "written", lambda *x: written(*x).replace("b", "g"))
    run = open_sir("g*I", g=0.01)  # which equals b, so that only other values can tell
    assert (run.formula, run.formula_reason.code) == (None, "equilibria.formula_fails")
    assert run.closed_forms()[1] == ({}, None)
    assert run.global_stability().g == {}


def test_a_long_formula_is_broken_and_not_shrunk():
    from fracflu.output.report.diagram import influences

    scenario = pitfall("vector_report")
    text = fracflu.report(scenario, figures=False).latex
    section = re.search(r"Basic reproduction number}(.*?)\\section", text, re.DOTALL)[1]
    assert "resizebox" not in section
    assert max(map(printed_width, re.findall("&=(.*)", section.split("pmatrix")[0]))) < 62
    assert {source for source, _ in influences(scenario)} == {*scenario.model.infected}


def test_an_import_of_zero_is_a_condition_of_r0():
    run = open_sir("g*I", (None, "I", "p"), g=0.2, p=0)
    assert (run.R0, run.formula_condition.text) == (approx(1 / 0.22), "p = 0")


def cholera(growth):
    sides = {"S": "n*(H - S) - a*B*S", "I": "a*B*S - r*I", "B": "(nb - mb)*B + c*I"}
    rates = {"n": 0.01, "H": 100, "a": 1e-3, "r": 0.2, "nb": growth, "mb": 0.4, "c": 2}
    return first_run(fracflu.load(epidemic(sides, [100, 1, 0], {"I": "a*B*S"}, "IB", **rates)))


def test_bacteria_must_die_faster_than_they_multiply():
    run = cholera(0.1)
    assert (run.R0, run.formula_condition.text) == (approx(1 / 0.3), "nb < mb")
    reason = cholera(0.5).reproduction.reason
    assert (reason.code, reason.values["names"]) == ("equilibria.infected_never_fall", ["B"])
    assert open_sir("(1 - q)*g*I", g=0.2, q=0.3).formula_condition is None


def test_birds_at_rest_are_solved_before_the_people_whom_they_infect():
    sides = {
        "X": "c - b*X - w*X*Y",
        "Y": "w*X*Y - (b + m)*Y",
        "S": "L - u*S - k*S*Y - h*S*H",
        "B": "k*S*Y - (d + z)*B",
        "H": "h*S*H + z*B - g*H",
    }
    rates = {"c": 26.5, "b": 5, "w": 2, "m": 5, "L": 3, "u": 0.015, "k": 0.2, "h": 0.003}
    rates |= {"z": 0.001, "d": 1, "g": 0.085}
    new = {"Y": "w*X*Y", "B": "k*S*Y", "H": "h*S*H"}
    run = first_run(fracflu.load(epidemic(sides, [10, 2, 100, 0, 0], new, **rates)))
    (form,) = (f for f, e in zip(run.closed_forms(), run.equilibria, strict=True) if e.state["Y"])
    assert value_of(form.formulas["Y"].text, rates) == approx(26.5 / 10 - 5 / 2)
