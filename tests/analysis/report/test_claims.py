"""Each sentence about the disease carries its assumptions, and the report agrees with itself."""

import math
import re

import pytest
from pytest import approx
from support import (
    BACKWARD,
    CLOSED_SIR,
    CONFIGS,
    PITFALLS,
    TWO_STRAINS,
    epidemic,
    flow_model,
    pitfall,
)

import fracflu


def report_of(scenario, **options):
    return fracflu.report(scenario, figures=False, **options)


def section(paper, title):
    return re.search(rf"\\section{{{title}}}(.*?)\\section", paper.latex, re.DOTALL)[1]


def remarks(paper):
    return [(remark.code, remark.values["reason"].code) for remark in paper.results.remarks]


@pytest.mark.parametrize(
    ("name", "r0", "initial"), [("campaign_r0", 0.8, 2), ("protected_r0_zero", 0, 3)]
)
def test_an_outbreak_beside_an_r0_below_one(cli, name, r0, initial):
    (run,) = cli("equilibria", PITFALLS / f"{name}.yaml", "--json").json["runs"]
    assert (run["R0"], run["R_initial"]) == approx((r0, initial))
    paper = report_of(pitfall(name))
    assert [warning.code for warning in paper.warnings] == ["equilibria.opposite_sides"]
    assert remarks(paper) == [("report.grows_below_threshold", "report.starts_elsewhere")]
    assert rf"R_{{\mathrm{{initial}}}}\) = \({initial}\)" in section(
        paper, "Basic reproduction number"
    )
    assert "0 = 0" not in paper.latex


def test_r_initial_counts_the_infected_as_susceptible_and_warns_only_across_one():
    new = "b*S*I"
    sides = {"S": f"L - {new} - m*S", "I": f"{new} - (g + m)*I"}
    for start, warnings in ((49, []), (9, ["equilibria.opposite_sides"])):
        data = epidemic(sides, [start, 1], {"I": new}, L=2, b=0.005, g=0.08, m=0.02)
        result = fracflu.equilibria(fracflu.load(data))
        assert (result.runs[0].R0, result.runs[0].R_initial) == approx((5, 0.05 * (start + 1)))
        assert [warning.code for warning in result.warnings] == warnings


@pytest.mark.parametrize("name", ["sir", "sirc", "seirs", "swine_flu"])
def test_the_papers_models_have_no_such_warning(name):
    assert fracflu.equilibria(fracflu.load(CONFIGS / f"{name}.yaml")).warnings == ()


def test_frozen_rates_are_named_wherever_they_matter(cli):
    paper = report_of(pitfall("seasonal_report_says_dies_out"), at=182.5)
    held = "ith the parameters held at t = 182.5"
    for title in ("Basic reproduction number", "Equilibria", "Stability", "Sensitivity"):
        assert held in section(paper, title)
    assert f"{held}, the disease then dies out" in paper.latex
    assert remarks(paper) == [("report.grows_below_threshold", "report.rates_vary")]
    path = PITFALLS / "seasonal_report_says_dies_out.yaml"
    assert held in cli("stability", path, "--at", 182.5, "--no-plot").out.split("R0 =")[0]


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({}, []),
        ({"parameters": {"beta": 0.1}}, []),
        ({"parameters": {"beta": 0.1}, "alpha": 0.5}, [("lingers_below", "slow_decay")]),
        ({"interventions": {"scale": {"beta": 0.1}}}, [("falls_above", "has_interventions")]),
        (
            {"parameters": {"beta": 0.1}, "interventions": {"start": 5, "set": {"beta": 1}}},
            [("grows_below", "has_interventions")],
        ),
        ({"model": BACKWARD}, [("grows_below", "endemic_below_threshold")]),
    ],
)
def test_a_trajectory_at_odds_with_r0_gets_its_reason(keys, expected):
    paper = report_of(fracflu.load({"model": CLOSED_SIR} | keys))
    assert remarks(paper) == [(f"report.{a}_threshold", f"report.{b}") for a, b in expected]
    assert ("yet" in section(paper, "Trajectories")) == bool(expected)


def test_a_rise_is_that_of_the_true_peak_and_a_late_campaign_is_its_reason():
    """Before the campaign this is SIR, whose peak is S + I − (1 + log(S/s))·s with s = γ/β."""
    rates = {"S": "-b*S*I + w*V", "I": "b*S*I - g*I", "R": "g*I", "V": "-w*V"}
    data = epidemic(rates, [0.999, 0.001, 0, 0], {"I": "b*S*I"}, b=0.6, g=0.3, w=1e-3)
    pulse = {"at": 200, "every": 250, "move": {"from": "S", "to": "V", "share": 0.9}}
    paper = report_of(
        fracflu.load(data | {"interventions": [pulse], "time": {"end": 500, "points": 26}})
    )
    assert remarks(paper) == [("report.grows_below_threshold", "report.starts_off_cycle")]
    peak = 1 - 0.5 * (1 + math.log(0.999 / 0.5))
    assert paper.results.remarks[0].values["factor"] == approx(peak / 0.001, rel=1e-6)


def vaccine_model(initial, **keys):
    """Kribs-Zaleta and Velasco-Hernández (2000), with R0 = 0.96 and two endemic equilibria."""
    sides = {
        "S": "m*1000 - b*S*I/1000 - (m + v)*S + c*I + w*V",
        "I": "b*(S + s*V)*I/1000 - (m + c)*I",
        "V": "v*S - s*b*V*I/1000 - (m + w)*V",
    }
    rates = {"b": 4.2, "m": 0.01, "v": 0.5, "w": 0.01, "c": 1, "s": 0.2}
    data = epidemic(sides, initial, {"I": "b*(S + s*V)*I/1000"}, **rates)
    return fracflu.load(data | {"time": {"end": 300}} | keys)


@pytest.mark.parametrize(
    ("initial", "alpha", "expected"),
    [
        ([67, 1, 932], 0.85, ("lingers_below", "slow_decay")),
        ([38.4, 0.06, 961.54], 0.85, ("lingers_below", "slow_decay")),
        ([38, 30, 932], 1, ("grows_below", "endemic_below_threshold")),
    ],
)
def test_of_several_possible_reasons_the_one_that_acts_is_given(initial, alpha, expected):
    paper = report_of(vaccine_model(initial, alpha=alpha))
    assert remarks(paper) == [(f"report.{expected[0]}_threshold", f"report.{expected[1]}")]


def test_an_intervention_is_not_blamed_for_a_rise_that_it_has_no_part_in():
    """The corpses infect quickly and are soon buried, so cases rise at first although R0 = 0.5."""
    flows = ("S", "I", "b*S*F"), ("I", "R", "I"), ("I", "F", "0.2*I"), ("F", "R", "10*F")
    model = flow_model({"S": 1, "I": 0, "F": 1e-3, "R": 0}, ["I", "F"], {"b": 30}, *flows)
    late = {"time": {"end": 50}, "interventions": {"start": 9, "scale": {"b": 0.5}}}
    paper = report_of(fracflu.load({"model": model} | late))
    assert remarks(paper) == [("report.grows_below_threshold", "report.few_infected")]


def test_nothing_is_claimed_of_another_order_where_the_rates_depend_on_it():
    paper = report_of(pitfall("hurwitz_order_one"))
    assert "decide stability at order 1" not in paper.latex
    assert "says nothing of order 1" in paper.latex
    (point,) = paper.results.stability.runs[0].equilibria
    assert point.verdict == "stable"
    at_one = report_of(pitfall("hurwitz_order_one", alpha=1))
    assert at_one.results.stability.runs[0].equilibria[0].verdict == "unstable"
    assert "decide stability at order 1" in at_one.latex


@pytest.mark.parametrize(
    ("first", "ending"),
    [
        ({}, "stable at every order"),
        ({"w": "-0.5^alpha*w"}, "stable at this order"),
        ({"z": "z"}, "the root beside them is not"),
    ],
)
def test_the_case_of_a_cubic_claims_no_more_than_holds(first, ending):
    sides = {"w": "-w", "x": "-2*x", "y": "-3*y", "z": "-4*z"} | first
    data = epidemic(sides, [1] * 4, {}) | {"alpha": 0.9}
    (point,) = fracflu.stability(fracflu.load(data)).runs[0].equilibria
    assert point.characteristic.cubic.case.endswith(ending)


def test_a_root_off_the_simplex_of_shares_cannot_be_reached(cli):
    path = PITFALLS / "shares_above_one.yaml"
    for start in ("initial.s=0.9", "initial.s=0.89"):
        (run,) = cli("equilibria", path, "--json", "--set", start).json["runs"]
        assert [point["reachable"] for point in run["equilibria"]] == [True, True, False]
    assert [*run["equilibria"][1]["state"].values()] == approx([0.0788051, 0.6358458, 0.2853491])
    assert "3 endemic (not reachable)" in cli("equilibria", path).out


def test_a_strain_that_is_absent_at_the_start_cannot_be_reached():
    (run,) = fracflu.equilibria(fracflu.load({"model": TWO_STRAINS, "initial": {"A": 0}})).runs
    assert len(run.equilibria) == 3
    assert all(point.reachable == (point.state["A"] == 0) for point in run.equilibria)


def test_q_is_bounded_by_its_first_value_and_is_not_said_to_fall():
    new = "b*S*I"
    sides = {"S": f"L - {new} - m*S", "I": f"{new} - k*I"}
    data = epidemic(sides, [20, 1], {"I": new}, L=16, b=0.0062, m=0.1, k=1.01)
    scenario = fracflu.load(data | {"alpha": 0.9, "time": {"end": 100}})
    q = fracflu.simulate(scenario).runs[0]["I"]
    assert q[-1] > 1.1 * q.min()
    assert q.max() == q[0]
    conclusion = fracflu.stability(scenario).runs[0].global_stability().conclusion
    assert "never exceeds its first value" in conclusion
    assert "falls" not in conclusion


def test_g_is_shown_from_the_bound_on_the_population():
    # g = βI(1 − S − σC), and S + C ≤ 1.
    for sigma, condition in ((0.5, "shown"), (1.5, "violated")):
        scenario = fracflu.load(CONFIGS / "sirc.yaml", {"parameters.sigma": sigma})
        assert fracflu.stability(scenario).runs[0].global_stability().condition == condition


def test_indices_of_several_equilibria_say_whose_they_are():
    (note,) = (
        note
        for note in fracflu.sensitivity(
            fracflu.load({"model": BACKWARD, "parameters": {"beta": 2}})
        )
        .runs[0]
        .notes
        if note.code == "sensitivity.which_equilibria"
    )
    assert note.values == {"labels": ["endemic", "endemic2"], "numbers": ["2", "3"]}
