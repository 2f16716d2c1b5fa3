"""Local sensitivity against closed forms and differences."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from support import BACKWARD, CLOSED_SIR, TWO_STRAINS, age_structured, read_csv, solved

import fracflu


def indexed(data):
    return fracflu.sensitivity(fracflu.load(data | {"alpha": 1})).runs[0]


@pytest.mark.parametrize(
    "model",
    ["swine_flu", "sirc", "seirs", BACKWARD, TWO_STRAINS, age_structured(3, beta=1)[0]],
    ids=range(6),
)
def test_indices_match_central_differences(model):
    run = indexed({"model": model})
    assert any(name.startswith("endemic_") for name in run.indices)
    for name, value in fracflu.load({"model": model}).resolved()["parameters"].items():
        up, down = (
            indexed({"model": model, "parameters": {name: value * np.exp(step)}}).values
            for step in (1e-5, -1e-5)
        )
        for quantity in run.values:
            slope = np.log(up[quantity] / down[quantity]) / 2e-5
            assert run.indices[quantity][name] == approx(slope, rel=1e-6, abs=1e-9)


def test_indices_follow_definitions_and_initial_values():
    parameters = {
        "N": 1000,
        "immune": 0.2,
        "days": 5,
        "gamma": "1/days",
        "beta": "Gamma(k)/1e3",
        "k": 2,
    }
    initial = {"S": "N*(1 - immune) - 1", "I": 1, "R": "N*immune"}
    run = indexed({"model": CLOSED_SIR, "parameters": parameters, "initial": initial})
    expected = {
        "beta": 1,
        "gamma": -1,
        "N": 1,
        "immune": -0.25,
        "days": 1,
        "k": 2 * (1 - np.euler_gamma),
    }
    assert run.indices["R0"] == approx(expected, rel=1e-12)


def test_a_tie_between_strains_has_no_index():
    run = indexed({"model": TWO_STRAINS, "parameters": {"b": 3}})
    assert run.indices["R0"] is None
    assert any("tie" in note for note in run.notes)


def test_curves_contour_and_trajectories(cli, write):
    section = {
        "curves": {"against": {"beta": {"from": 0, "to": 200, "points": 5}}, "for": {"mu": [0, 1]}},
        "contour": {"beta": {"from": 50, "to": 200, "log": True}, "theta": [50, 70, 90]},
        "trajectories": {"beta": [90, 120], "I": [0.01]},
    }
    data = {"model": "sirc", "alpha": [1, 0.8], "time": {"points": 3}}
    files = cli("sensitivity", write(data | {"sensitivity": section}), "--json", "-o", "o").json[
        "files"
    ]
    assert {
        "tornado.png",
        "r0_curves_1.png",
        "r0_contour.png",
        "sensitivity_trajectories_beta.png",
    } < {*files}
    curves, contour = read_csv("o/r0_curves_1.csv"), read_csv("o/r0_contour.csv")
    assert (len(curves), len(contour)) == (10, 153)
    for row in curves + contour:
        expected = float(row["beta"]) / (float(row.get("theta", 73)) + float(row.get("mu", 0.02)))
        assert float(row["R0"]) == approx(expected, rel=1e-13)
    rows = read_csv("o/sensitivity_trajectories.csv")
    chosen = [float(row["I"]) for row in rows if (row["alpha"], row["value"]) == ("0.8", "120")]
    assert_allclose(chosen, solved(data | {"alpha": 0.8, "parameters": {"beta": 120}})["I"], 1e-14)


@pytest.mark.parametrize(
    ("model", "section", "words"),
    [
        ("sirc", {"trajectories": {"bta": [1]}}, "Did you mean 'beta'"),
        ("sirc", {"contour": {"beta": [1, 2], "alpha": [0.5, 2]}}, r"\(0, 1\]"),
        ("swine_flu", {"curves": {"against": {"beta": [1, 2]}}}, "no R0"),
    ],
)
def test_a_bad_section(model, section, words):
    with pytest.raises(fracflu.InputError, match=words):
        indexed({"model": model, "sensitivity": section})
