"""Models with strata: their reference values, what can be written, and what is refused."""

import json
import os
import shutil
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from support import CONFIGS, REFERENCE, read_csv

import fracflu
from fracflu.output.report.indices import IndexedPrinter

STRATA = REFERENCE / "strata"
MODEL = {
    "strata": {"age": ["child", "adult"], "region": ["north", "south"]},
    "compartments": {"S": ["age", "region"], "I": ["age", "region"], "W": ["region"], "D": []},
    "infected": ["I"],
    "parameters": {
        "q": 0.05,
        "gamma": {"by": "age", "values": [0.2, 0.3]},
        "N": {"by": ["region", "age"], "values": [[200, 800], [300, 700]]},
        "C": {"by": ["age", "age"], "values": [[9, 6], [2, 7]]},
    },
    "flows": {
        "infection": {"from": "S", "to": "I", "rate": "q*S*(C @ (I/N))"},
        "recovery": {"from": "I", "to": "S", "rate": "gamma*I"},
        "shedding": {"to": "W", "rate": "2*sum(I, age)"},
        "death": {"from": "I", "to": "D", "rate": "0.01*I"},
    },
}
DATA = {"model": MODEL, "initial": {"S": "N", "I": 1, "W": 0, "D": 0}, "time": {"end": 20}}


def load(overrides):
    return fracflu.load(DATA, overrides)


def values(overrides):
    run = load(overrides).runs[0]
    start = dict(zip(run.problem.names, run.problem.initial, strict=True))
    return run.case.values_at(0.0, run.order) | start


def assert_curves(path):
    runs = {run.alpha: run for run in fracflu.simulate(fracflu.load(path)).runs}
    for row in read_csv(STRATA / f"{path.stem}.csv"):
        run = runs[float(row.pop("alpha"))]
        at = run.t.tolist().index(float(row.pop("t")))
        assert {n: run[n][at] for n in row} == approx(
            {n: float(x) for n, x in row.items()}, rel=1e-6
        )


def test_ages_and_regions_match_the_reference():
    assert_curves(STRATA / "ages_and_regions.yaml")
    (run, _) = fracflu.equilibria(fracflu.load(STRATA / "ages_and_regions.yaml")).runs
    assert run.reproduction.reason.code == "equilibria.groups_empty"


def test_polymod_matches_the_published_attack_rates():
    scenario, expected = (
        fracflu.load(STRATA / "polymod.yaml"),
        json.loads((STRATA / "polymod.json").read_text()),
    )
    (run,) = fracflu.simulate(scenario).runs
    assert {n: run[n][-1] for n in expected["final"]} == approx(expected["final"], rel=1e-6)
    assert "attack" not in run.outputs  # shares have no total
    assert fracflu.equilibria(scenario).runs[0].R0 == approx(expected["R0"]["1"], rel=1e-9)
    assert scenario.warnings == ()


@pytest.mark.skipif("FRACFLU_CONTACTS" not in os.environ, reason="see tests/reference/README.md")
def test_eighteen_ages_match_the_reference(tmp_path):
    shutil.copytree(os.environ["FRACFLU_CONTACTS"], tmp_path, dirs_exist_ok=True)
    assert_curves(path := Path(shutil.copy(STRATA / "us_ages.yaml", tmp_path)))
    expected = json.loads((STRATA / "us_ages.json").read_text())["R0"]
    assert [run.R0 for run in fracflu.equilibria(fracflu.load(path)).runs] == approx(
        [*expected.values()]
    )
    assert [
        w.code for w in fracflu.load(path, {"model.parameters.C.transpose": True}).warnings
    ] == ["strata.transposed"]


def test_early_shares_are_those_of_a_generation():
    scenario = fracflu.load(
        CONFIGS / "examples" / "age_structured.yaml", {"cases": None, "alpha": 1}
    )
    people, contacts = np.array([2, 6, 2]), np.array([[11, 6, 1], [2, 9, 1], [1, 3, 3]])
    generations = np.linalg.matrix_power(0.12 * people[:, None] * contacts / people, 200) @ np.ones(
        3
    )
    (run,) = fracflu.equilibria(scenario).runs
    assert [*run.early_shares["age"].values()] == approx(generations / generations.sum())


def test_groups_that_do_not_mix_have_no_shares():
    (run,) = fracflu.equilibria(load({"parameters.N": 100, "initial.I": 0})).runs
    assert (run.early_shares, run.notes[-1].code) == ({}, "strata.no_early_shares")


@pytest.mark.parametrize(
    ("overrides", "expected"),
    [
        ({}, {"N_child_south": 300, "S_adult_north": 800, "C_child_adult": 6}),
        (
            {"parameters.gamma_adult": 1, "parameters.gamma": 2},
            {"gamma_adult": 1, "gamma_child": 2},
        ),
        ({"initial.I_south": 7}, {"I_adult_south": 7, "I_adult_north": 1}),
        ({"initial.S_child": "N/2"}, {"S_child_south": 150, "S_adult_south": 700}),
        ({"initial.W": "sum(N, age)/sum(N)"}, {"W_north": 0.5}),
        ({"initial.I": {"by": "age", "values": {"adult": "N/100"}, "default": 0}}, None),
        ({"parameters.q": {"by": "region", "values": [1, "2*gamma_child"]}}, {"q_south": 0.4}),
        ({"parameters.C": "outer(gamma, 1)"}, {"C_child_adult": 0.2, "C_adult_child": 0.3}),
        ({"model.parameters.C.transpose": True}, {"C_child_adult": 2}),
        ({"initial.I": "sum(C, age)"}, {"I_child_north": 15, "I_adult_south": 9}),
        ({"initial.I": "2*C @ C @ gamma"}, {"I_child_north": 2 * (9 * 3.6 + 6 * 2.5)}),
    ],
)
def test_what_each_element_is_given(overrides, expected):
    if expected is None:
        with pytest.raises(fracflu.InputError, match="an element needs one number"):
            values(overrides)
    else:
        assert {name: values(overrides)[name] for name in expected} == approx(expected)


def test_a_target_that_lacks_a_stratum_gets_the_sum():
    outputs = {"ill": "sum(I, age)", "dying": "death", "share": "I/N"}
    run = fracflu.simulate(load({"outputs": outputs})).runs[0]
    assert run["S"] + run["I"] + run["D"] == approx(2004)
    assert run["W_south"][-1] == approx(2 * np.trapezoid(run["ill_south"], run.t), rel=1e-5)
    assert run["dying"] == approx(0.01 * run["I"])
    assert "share" not in run.outputs


def test_levels_may_be_bands_and_may_have_their_own_orders():
    changes = {
        "model.strata.age": ["0-19", "20+"],
        "alpha": {"0-19": 0.9, "20+": 0.8, "W": 1, "D": 1},
    }
    scenario = load(changes)
    orders = dict(zip(scenario.compartments, scenario.orders[0].each, strict=True))
    assert (orders["S_0_19_south"], orders["I_20plus_north"], orders["W_north"]) == (0.9, 0.8, 1)


@pytest.mark.parametrize(
    "overrides",
    [
        {"model.flows.recovery.rate": "gamma*I(t - 10*gamma)"},
        {"derivative": {"kind": "waiting_time", "flows": ["recovery"]}, "alpha": 0.8},
        {"derivative": "caputo_fabrizio", "alpha": 0.95},
        {"parameters.gamma": {"by": "t", "times": [0, 9], "values": [0.2, "0.1*sum(C, age)"]}},
    ],
)
def test_other_features_and_the_resolved_scenario(overrides):
    scenario = load(overrides)
    first, again = (
        fracflu.simulate(x).runs[0] for x in (scenario, fracflu.load(scenario.resolved()))
    )
    assert (first.y == again.y).all()
    assert first.y[-1] != approx(fracflu.simulate(load({})).runs[0].y[-1], rel=1e-3)


@pytest.mark.parametrize(
    ("overrides", "code"),
    [
        ({"model.parameters.gamma.values": [1, 2, 3]}, "list_size"),
        ({"model.parameters.gamma.values": {"child": 1, "adlut": 2}}, "unknown_level"),
        ({"model.parameters.gamma.values": {"child": 1}}, "level_without_value"),
        ({"model.parameters.gamma.values": [[1, 2], [3, 4]]}, "nested_too_deep"),
        ({"initial.I_senior": 1}, "unknown_element"),
        ({"initial.I_north_child": 1}, "unknown_element"),
        ({"parameters.C_child": 1}, "ambiguous_part"),
        ({"model.flows.death.rate": "q_child*I"}, "no_elements"),
        ({"model.flows.decay": {"from": "W", "rate": "gamma*W"}}, "rate_beyond_source"),
        ({"model.flows.decay": {"from": "W", "to": "S", "rate": "W"}}, "target_beyond_source"),
        ({"model.parameters.gamma_child": 1}, "same_name"),
        ({"model.strata": {"age": ["a", "a_b"], "region": ["b_c", "c"]}}, "same_name"),
        ({"model.flows.death.rate": "(C/N) @ I"}, "matrix_with_vector"),
        ({"model.flows.death.rate": "gamma @ I"}, "not_a_matrix"),
        ({"model.flows.death.rate": "C @ W"}, "not_a_vector"),
        ({"model.flows.death.rate": "C"}, "rate_is_matrix"),
        ({"model.flows.death.rate": "age*I"}, "stratum_as_value"),
        ({"model.flows.death.rate": "I*sum(W, age)"}, "sum_lacks"),
        ({"model.flows.death.along": "age"}, "along_lacking"),
        ({"model.flows.recovery.along": "gamma"}, "bad_along"),
        ({"initial.W": "gamma"}, "value_beyond_name"),
        ({"sweep.grid.gamma": [1, 2]}, "array_as_factor"),
        ({"control": {"controls": {"q": [0, 1]}, "cost": "I + q^2"}}, "needs_one_number"),
        ({"interventions": [{"start": "gamma", "scale": {"q": 2}}]}, "time_by_stratum"),
        ({"alpha": {"child": 0.9, "S": 0.8}}, "two_orders"),
        ({"model.strata.region": 2000}, "too_many_elements"),
        ({"model.strata": None}, "none_declared"),
    ],
)
def test_mistakes_are_named(overrides, code):
    with pytest.raises(fracflu.InputError) as refusal:
        load(overrides)
    assert refusal.value.code == f"strata.{code}"


def test_a_plain_model_keeps_its_own_sum_and_refuses_ours():
    model = {"compartments": ["y"], "parameters": {"sum": 2}, "equations": {"y": "-sum(t - 1)*y"}}
    data = {"model": model, "initial": {"y": 1}, "time": {"end": 1}}
    assert fracflu.simulate(fracflu.load(data)).runs[0].y[-1] == approx(np.exp(-2))
    with pytest.raises(fracflu.InputError, match="needs a model with strata"):
        fracflu.load(data, {"model.equations.y": "sum @ y"})


@pytest.mark.parametrize(
    ("overrides", "codes"),
    [
        ({}, []),
        ({"model.parameters.C.transpose": True}, ["strata.transposed"]),
        ({"model.parameters.C.transpose": True, "model.flows.infection.rate": "q*S*(C @ I)/N"}, []),
        ({"model.flows.infection.rate": "q*S*C @ I/N"}, ["strata.divided_after"]),
        ({"initial.I_child": -1}, ["scenario.starts_negative"]),
        ({"interventions": [{"scale": {"C": 0.5}}], "parameters.gamma": 1}, []),
    ],
)
def test_doubts_about_a_matrix(overrides, codes):
    assert [warning.code for warning in load(overrides).warnings] == codes


@pytest.mark.parametrize("is_long", [False, True])
def test_a_susceptibility_for_each_age_is_fitted_to_counts_by_age(is_long, write):
    changes = {"model.flows.infection.rate": "s*q*S*(C @ (I/N))", "time.points": 11}
    changes["model.parameters.s"] = {"by": "age", "values": [1.2, 0.6]}
    run = fracflu.simulate(load(changes | {"outputs.ill": "sum(I, region)"})).runs[0]
    rows = [*zip(run.t, run["ill_child"], run["ill_adult"], strict=True)]
    text, seen = "t,adult,child\n" + "".join(f"{t},{b},{a}\n" for t, a, b in rows), {}
    if is_long:
        text = "t,group,ill\n" + "".join(f"{t},0-19,{a}\n{t},20+,{b}\n" for t, a, b in rows)
        seen = {"rows": "group", "labels": ["0-19", "20+"]}
    changes["model.parameters.s"] = {"by": "age"}
    changes["fit"] = {
        "data": {"file": str(write(text, "d.csv")), "time": "t"},
        "observe": {"ill": {"prevalence": "I", "by": "age"} | seen},
        "estimate": {"s": [0.2, 2]},
    }
    estimates = fracflu.fit(load(changes)).estimates
    assert (estimates["s_child"].value, estimates["s_adult"].value) == approx((1.2, 0.6), rel=1e-5)


def test_the_equations_are_printed_once_with_indices():
    printer = IndexedPrinter(fracflu.load(STRATA / "ages_and_regions.yaml"))
    (_, _, _), (state, _, right) = printer.equations()
    growing = r"\mathit{growing\_up}\, I"
    assert state == "I_{a,r}"
    assert right.split(" + ") == [
        r"q_{r}\, S_{a,r}\, \left(\sum_{a'} C_{a,a'}\, \frac{I_{a',r}}{N_{a',r}}\right)",
        rf"[a \neq \text{{child}}]\, {growing}_{{a-1,r}}",
        r"\left(\sum_{r'} \mathit{travel}_{r',r} \cdot 0.5\, I_{a,r'}\right) - \gamma_{a}\, I_{a,r}"
        rf" - [a \neq \text{{adult}}]\, {growing}_{{a,r}}"
        r" - \left(\sum_{r'} \mathit{travel}_{r,r'}\right) \cdot 0.5\, I_{a,r}",
    ]
    rights = [right for *_, right in IndexedPrinter(load({})).equations()]
    assert rights[2:] == [
        r"2\, \left(\sum_{a'} I_{a',r}\right)",
        r"\left(\sum_{a',r'} 0.01\, I_{a',r'}\right)",
    ]


def test_the_terminal_compares_the_cases_and_cuts_nothing_off(cli):
    outcome = cli(
        "simulate", CONFIGS / "examples" / "age_structured.yaml", "--set", "alpha=1", code=0
    )
    header = next(line for line in outcome.out.splitlines() if line.startswith("alpha = 1"))
    assert header.split("  ")[-1].strip() == "half of seniors"
    assert "more rows" not in outcome.out
    assert "by_age.png" in outcome.out


def test_an_output_with_no_total_is_drawn_by_its_elements():
    changes = {"outputs": {"attack": "1 - S/N"}, "plot.compartments": ["I", "attack"]}
    scenario = fracflu.load(CONFIGS / "examples" / "age_structured.yaml", changes)
    assert [*scenario.plot.compartments] == ["I", "attack_child", "attack_adult", "attack_senior"]


def test_an_empty_group_is_named_where_it_divides():
    path = CONFIGS / "examples" / "age_structured.yaml"
    with pytest.raises(fracflu.InputError, match="I_senior/N_senior: the expression divides by"):
        fracflu.load(path, {"parameters.N_senior": 0})


def by_age(**keys):
    model = {
        "strata": {"age": ["young", "old"]},
        "compartments": ["S", "I"],
        "infected": ["I"],
        "parameters": {"C": {"by": ["age", "age"], "values": [[1, 0.3], [0.3, 1]]}, "N": 2, "u": 0},
        "flows": {
            "infection": {"from": "S", "to": "I", "rate": "S*(C @ (I/N))"},
            "recovery": {"from": "I", "rate": "I/2"},
            "doses": {"from": "S", "rate": "u*S"},
        },
    }
    return {"model": model, "initial": {"S": 2, "I": 0.01}, "time": {"end": 10}} | keys


@pytest.mark.parametrize(("link", "is_slow"), [(0.3, False), (0.01, True)])
def test_weak_links_are_said_to_delay_the_early_shares(link, is_slow):
    links = {"parameters.C_young_old": link, "parameters.C_old_young": link}
    (run,) = fracflu.equilibria(fracflu.load(by_age(), links)).runs
    assert ("strata.slow_early_shares" in [note.code for note in run.notes]) == is_slow


def test_a_control_is_reported_in_the_users_names_and_a_budget_with_its_caveat():
    control = {"controls": {"u": [0, 1]}, "cost": "sum(infection) + u^2", "budgets": ["doses <= 9"]}
    latex = fracflu.report(fracflu.load(by_age(control=control, alpha=0.9)), figures=False).latex
    assert "Adjoint equations" in latex
    assert "part1" not in latex.replace("_{", "").replace("}", "")
    assert "is not the number of people that it moves" in latex
