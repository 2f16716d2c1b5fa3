"""Global indices against time, for a model whose solution is a + b·t."""

import pytest
from pytest import approx
from support import CLOSED_SIR, read_csv

import fracflu


def study(method, **more):
    ranges = {"a": [0, 1], "b": [0, 1]}
    return {
        "model": {"compartments": ["x"], "parameters": {"a": 1, "b": 1}, "equations": {"x": "b"}},
        "initial": {"x": "a"},
        "time": {"end": 5, "points": 11},
        "sensitivity": {"global": {"method": method, "size": 256, "ranges": ranges} | more},
    }


@pytest.mark.parametrize("quantity", ["x", "twice"])
def test_sobol_indices_follow_the_shares_of_the_variance(cli, write, quantity):
    data = study("sobol", of=[f"final_{quantity}"]) | {"outputs": {"twice": "2*x"}}
    outcome = cli("sensitivity", write(data), "-o", "out", "--json", "--jobs", "1")
    rows = [x for x in read_csv("out/global_sensitivity_time.csv") if x["factor"] == "a"]
    assert [float(row["t"]) for row in rows] == approx([0.5 * i for i in range(1, 11)])
    for row in rows:
        assert row["output"] == quantity
        assert float(row["total"]) == approx(1 / (1 + float(row["t"]) ** 2), abs=0.02)
    assert "global_sensitivity_time.png" in outcome.json["files"]
    assert outcome.json["global_sample"]["total"] == 256 * 4


def test_the_last_prcc_is_that_of_the_final_value(cli, write):
    data = study("prcc", of=["final_x"])
    found = cli("sensitivity", write(data), "-o", "out", "--json", "--no-plot", "--jobs", "1").json
    rows = [x for x in read_csv("out/global_sensitivity_time.csv") if x["factor"] == "a"]
    assert float(rows[-1]["prcc"]) == approx(found["global"]["final_x"]["a"]["prcc"])
    assert float(rows[0]["prcc"]) > float(rows[-1]["prcc"])


def test_times_at_which_an_effect_turns_are_marked(cli, write):
    """The solution cos(b·t) falls with b up to t = π, and by t = 10 it is a wave in b."""
    data = study("prcc", of=["final_x"]) | {"initial": {"x": 1}, "time": {"end": 12, "points": 13}}
    data["model"]["equations"] = {"x": "-b*sin(b*t) + a/1e6"}
    outcome = cli("sensitivity", write(data), "-o", "out", "--no-plot", "--jobs", "1")
    marks = {row["t"]: row["doubtful"] for row in read_csv("out/global_sensitivity_time.csv")}
    assert [marks[t] for t in ("1", "3", "7", "12")] == ["false", "false", "true", "true"]
    assert "not monotonic there" in " ".join(outcome.out.split())


@pytest.mark.parametrize("outputs", [["final_R"], ["R0", "final_R"]])
def test_a_study_with_an_intervention_says_what_counts_it(outputs):
    section = {"method": "prcc", "size": 32, "of": outputs, "ranges": {"beta": [0.4, 0.6]}}
    data = {"model": CLOSED_SIR, "interventions": {"start": 5, "scale": {"beta": 0.9}}}
    paper = fracflu.report(fracflu.load(data | {"sensitivity": {"global": section}}), figures=False)
    assert "Its runs have all of the scenario" in paper.latex
    assert sum("interventions are left out" in text for text in paper.warnings) == 1
