"""Triggers in time, faults of layout, and what an export keeps."""

import math

import libsbml
import numpy as np
import pytest
import yaml
from pytest import approx
from scipy.integrate import solve_ivp
from support import PITFALLS, pitfall
from test_sbml import sbml

import fracflu


def final(scenario, name):
    return fracflu.simulate(scenario).runs[0][name][-1]


def sir_by_scipy(*stretches):
    state = [0.999, 0.001]
    for days, beta in stretches:

        def rates(_, y, beta=beta):
            return [-beta * y[0] * y[1], (beta * y[0] - 0.25) * y[1]]

        state = solve_ivp(rates, (0, days), state, rtol=1e-11, atol=1e-14).y[:, -1]
    return state[1]


def test_a_time_of_zero_is_still_a_parameter():
    assert final(pitfall("event_at_zero"), "X") == approx(math.exp(-0.5))
    assert final(pitfall("event_at_zero", **{"parameters.T": 0}), "X") == approx(math.exp(-1))


@pytest.mark.parametrize("name", ["sbml_window", "sbml_equal"])
def test_an_event_fires_as_its_window_opens_and_is_not_undone(name):
    scenario = fracflu.load({"model": str(PITFALLS / f"{name}.xml"), "time": {"end": 50}})
    assert final(scenario, "I") == approx(sir_by_scipy((10, 0.5), (40, 0.3)), rel=1e-6)


@pytest.mark.parametrize(
    ("trigger", "start"),
    [
        ("2 <= time && time <= 3", 2),
        ("time > a && time > 1 && time < 9", 4),
        ("time == a", 4),
        ("time >= a + 1 && a > 3", 5),
        ("(time > 1 && time < 2) || time > 6", 1),
    ],
)
def test_other_triggers_in_time(write, trigger, start):
    text = sbml({"X": 1}, {"k": 0, "a": 4}, [("X", "", "k*X")], events=[(trigger, {"k": "0.1"})])
    scenario = fracflu.load({"model": str(write(text, "m.xml")), "time": {"end": 10}})
    assert final(scenario, "X") == approx(math.exp(-0.1 * (10 - start)))


def test_faulty_layout_is_not_read():
    assert final(pitfall("sbml_layout"), "I") == approx(sir_by_scipy((50, 0.5)), rel=1e-6)


def round_trip(cli, scenario, **keys):
    warnings = cli("export", scenario, "--out", "x", "--json", code=0).json["warnings"]
    return fracflu.load({"model": "x/model.xml", "time": {"end": 100}} | keys), warnings


def test_exported_triggers_read_the_parameters(cli):
    path = PITFALLS / "export_freezes_event_time.yaml"
    back, warnings = round_trip(cli, path, parameters={"day": 3})
    result = fracflu.simulate(back)
    assert result.runs[0]["I"].max() == approx(45.99, abs=0.02)
    assert (warnings, result.warnings) == ([], ())


@pytest.mark.parametrize("keys", [{}, {"infected": ["I", "W"]}])
def test_new_infections_survive(cli, keys):
    back, _ = round_trip(cli, PITFALLS / "export_loses_new_infections.yaml", **keys)
    assert fracflu.equilibria(back).runs[0].R0 == approx(0.15 * 0.5 / 0.1**2)


@pytest.mark.parametrize("unit", ["days", "weeks", "months", "years", "generations"])
def test_the_unit_of_time_survives_and_one_that_sbml_lacks_is_warned_of(cli, write, unit):
    data = yaml.safe_load((PITFALLS / "export_loses_new_infections.yaml").read_text())
    back, warnings = round_trip(cli, write(data | {"time": {"end": 1, "unit": unit}}))
    assert back.resolved()["time"]["unit"] == unit
    assert len(warnings) == (unit == "generations")
    document = libsbml.readSBMLFromFile("x/model.xml")
    document.checkConsistency()
    assert document.getNumErrors(libsbml.LIBSBML_SEV_ERROR) == 0


def test_a_value_that_sbml_cannot_write_as_a_formula_is_warned_of(cli, write):
    data = {"model": "sir", "alpha": 1, "parameters": {"c": 0.3, "beta": "erf(c)"}}
    back, warnings = round_trip(cli, write(data))
    assert "will not follow" in warnings[0]
    expected = fracflu.load(data | {"time": {"end": 100}})
    assert np.isclose(final(back, "I"), final(expected, "I"), rtol=1e-7)
