"""An index is given only where a difference quotient confirms it."""

import math

import pytest
from pytest import approx
from support import CLOSED_SIR, PITFALLS, pitfall, read_csv

import fracflu
from fracflu.analysis.sensitivity.derivatives import Differentiator

NAME = "births_equal_deaths_equations"


@pytest.mark.parametrize("order", ["SIR", "IRS", "RSI"])
def test_no_index_to_a_parameter_that_breaks_the_balance(order):
    result = fracflu.sensitivity(pitfall(NAME, **{"model.compartments": [*order]}))
    indices = result.runs[0].indices
    assert all(math.isnan(row[name]) for row in indices.values() for name in ("nu", "mu"))
    assert indices["endemic_I"]["b"] == approx(340 / 660)
    assert all("has no index to nu, mu" in warning for warning in result.warnings)


def test_the_balance_holds_when_one_is_defined_through_the_other():
    indices = fracflu.sensitivity(pitfall(NAME, **{"parameters.nu": "mu"})).runs[0].indices
    assert indices["endemic_I"]["mu"] == approx(1 / 1.02 - 0.02 / 0.003 / 660)


def test_a_missing_index_is_null_in_json_and_empty_in_csv(cli):
    outcome = cli("sensitivity", PITFALLS / f"{NAME}.yaml", "--json", "-o", "o")
    assert outcome.json["runs"][0]["indices"]["endemic_I"]["nu"] is None
    assert {row["index"] for row in read_csv("o/sensitivity.csv") if row["parameter"] == "nu"} == {
        ""
    }


def test_no_index_at_a_corner():
    data = {"model": CLOSED_SIR, "parameters": {"beta": "min(a, b)", "a": 0.5, "b": 0.5}}
    indices = fracflu.sensitivity(fracflu.load(data)).runs[0].indices["R0"]
    assert indices == approx({"beta": 1, "gamma": -1, "a": math.nan, "b": math.nan}, nan_ok=True)


def test_an_index_at_the_end_of_a_range():
    initial = {"S": "share", "I": 0, "R": "1 - share"}
    data = {"model": CLOSED_SIR | {"nonnegative": True}, "parameters": {"share": 1}}
    result = fracflu.sensitivity(fracflu.load(data | {"initial": initial}))
    assert (result.runs[0].indices["R0"]["share"], result.warnings) == (approx(1), ())


@pytest.mark.parametrize("excess", [1e-2, 1e-4, 1e-6])
def test_huge_indices_near_the_threshold_are_confirmed(excess):
    data = {"model": "sirc", "alpha": 1, "parameters": {"beta": 73.02 * (1 + excess)}}
    result = fracflu.sensitivity(fracflu.load(data))
    (of_the_start,) = result.warnings  # where a tenth are immune
    assert f"R0 is {1 + excess:.7g}, but at the initial population" in of_the_start
    assert result.runs[0].indices["endemic_I"]["beta"] == approx(1 / excess, rel=0.05)


def test_a_wrong_derivative_is_withheld(monkeypatch):
    right = Differentiator.of_equilibrium
    monkeypatch.setattr(Differentiator, "of_equilibrium", lambda self, y: 1.01 * right(self, y))
    result = fracflu.sensitivity(fracflu.load({"model": "sirc", "alpha": 1}))
    assert math.isnan(result.runs[0].indices["endemic_I"]["beta"])
    assert "central difference disagree" in result.warnings[0]
