"""The transient, cycles, each season's peak, and the orbit diagram."""

import json
import math

import numpy as np
import pytest
from pytest import approx
from support import REFERENCE, flow_model, pitfall, read_csv, scalar

import fracflu
from fracflu.analysis.simulate.curves import curves

BIENNIAL = REFERENCE / "time" / "biennial.yaml"


def forced(**keys):
    """At order 1, y settles on 2 + a·cos(t − π/4)/√2."""
    data = scalar("2 + a*cos(t) - y", 9, time={"end": 100, "transient": 40}) | keys
    data["model"]["parameters"] = {"a": 1}
    return data


def test_large_and_small_seasons_alternate(cli):
    expected = json.loads(BIENNIAL.with_suffix(".json").read_text())
    (run,) = cli("simulate", BIENNIAL, "--no-plot", "--json").json["runs"]
    assert (run["cycle"], run["summary"]["peak_I"]) == approx(
        (expected["cycle"], expected["peak_I"])
    )


def test_peaks_leave_out_the_transient_and_each_season_has_its_own(cli, write):
    path = write(forced(outputs={"twice": "2*y"}))
    (run,) = cli("simulate", path, "--no-plot", "--json", "-o", "o").json["runs"]
    top = 2 + math.sqrt(0.5)
    assert (run["cycle"], run["summary"]["peak_y"], run["summary"]["peak_twice"]) == approx(
        (1, top, 2 * top)
    )
    rows = [row for row in read_csv("o/seasons.csv") if row["quantity"] == "y"]
    assert [float(row["peak"]) for row in rows] == approx([top] * 9)
    times = [float(row["peak_time"]) for row in rows]
    assert times == approx(math.pi / 4 + 2 * math.pi * np.arange(7, 16), abs=1e-3)
    assert float(read_csv("o/trajectories.csv")[0]["y"]) == 9


@pytest.mark.parametrize("keys", [{"alpha": 0.5}, {"time": {"end": 14, "transient": 1}}])
def test_a_run_that_is_still_drifting_has_no_cycle(cli, write, keys):
    assert "not settled" in cli("simulate", write(forced(**keys)), "--no-plot").out


def test_a_disease_that_dies_out_is_said_to(cli):
    run = fracflu.simulate(pitfall("seasonal_threshold")).runs[0]
    assert run.seasons().has_faded


def sirs(end, transient, infected=1e-4, **parameters):
    model = flow_model(
        {"S": 0.65, "I": infected, "R": 0.35},
        ["I"],
        {"b": 1.6, "omega": 1 / 1460, "beta": "b/3*(1 + 0.15*cos(2*pi*t/365))"} | parameters,
        ("S", "I", "beta*S*I"),
        ("I", "R", "I/3"),
        ("R", "S", "omega*R"),
    )
    scenario = {"model": model, "time": {"end": end, "transient": transient}}
    return fracflu.simulate(fracflu.load(scenario)).runs[0]


@pytest.mark.parametrize("end", range(7700, 11000, 365))
def test_a_trough_between_outbreaks_is_no_end_of_the_disease(end):
    """R0 is 1.6 and immunity wanes, so the infection returns however low it has been."""
    assert not sirs(end, 7300).seasons().has_faded


@pytest.mark.parametrize("parameters", [{"b": 0.9, "omega": 1 / 365}, {"omega": 0}])
def test_below_the_threshold_or_with_lasting_immunity_it_ends(parameters):
    assert sirs(3650, 0, **parameters).seasons().has_faded


def test_a_trace_of_infection_that_grows_has_not_settled():
    """While immunity wanes, I falls to a trace. Then S is at rest, and I grows as R0 = 1.001."""
    found = sirs(3650, 2555, b=1.001, omega=1 / 170).seasons()
    assert (found.has_faded, found.cycle) == (False, None)


def test_what_has_fallen_below_all_notice_has_no_peaks_and_did_not_rise_from_zero():
    """The weaker of two strains is driven out during the transient."""
    model = flow_model(
        {"S": 0.998, "I": 0.001, "J": 0.001, "R": 0},
        ["I", "J"],
        {"season": "1 + 0.05*cos(2*pi*t/365)"},
        *[("S", "I", "0.5*season*S*I"), ("S", "J", "0.42*season*S*J")],
        *[("I", "R", "I/3"), ("J", "R", "J/3"), ("R", "S", "R/365")],
    )
    time = {"end": 365 * 40, "transient": 365 * 30}
    result = fracflu.simulate(fracflu.load({"model": model, "time": time}))
    assert np.isnan(result.runs[0].seasons().peaks["J"][0]).all()
    assert "solver.faint_rise" not in [text.code for text in result.warnings]


@pytest.mark.parametrize(("end", "is_rising"), [(20, True), (300, False)])
@pytest.mark.parametrize("recovered", "SR")
def test_a_run_that_ends_before_the_peak_says_so(end, is_rising, recovered):
    """With recovery into S, the infected rise to a plateau, which needs no word."""
    moves = ("S", "I", "beta*S*I"), ("I", recovered, "I/4")
    model = flow_model({"S": 1, "I": 1e-4, "R": 0}, ["I"], {"beta": 0.5}, *moves)
    notes = fracflu.simulate(fracflu.load({"model": model, "time": {"end": end}})).notes
    assert [note.code for note in notes] == ["simulate.still_rising"] * is_rising


def test_an_orbit_diagram(cli, write):
    path = write(forced(plot={"orbit": {"a": [0.5, 2]}}))
    assert "orbit.png" in cli("simulate", path, "--json", "-o", "o").json["files"]
    for row in read_csv("o/orbit.csv"):
        assert float(row["peak_y"]) == approx(2 + float(row["a"]) * math.sqrt(0.5))
    cli("simulate", write(forced(plot={"orbit": {"order": [0.5, 1]}})), "--no-plot", "-o", "o")
    assert {(r["alpha"], r["cycle"]) for r in read_csv("o/orbit.csv")} == {("0.5", ""), ("1", "1")}


def test_forty_years_of_orbits_have_no_corners():
    scenario = pitfall("phase_polygon")
    _, columns = curves(scenario, scenario.runs[0], fracflu.simulate(scenario).runs[0])
    moves = np.diff(columns["S"] / np.ptp(columns["S"]) + 1j * columns["I"] / np.ptp(columns["I"]))
    is_seen = np.abs(moves[1:]) > 0.005
    assert np.degrees(np.abs(np.angle(moves[1:] / moves[:-1]))[is_seen]).max() < 12


@pytest.mark.parametrize(("alpha", "falls"), [(1, False), (0.9, True)])
def test_a_fall_of_the_recovered_is_explained(cli, write, alpha, falls):
    flows = {
        "infection": {"from": "S", "to": "I", "rate": "S*I/2"},
        "recovery": {"from": "I", "to": "R", "rate": "I/3"},
    }
    model = {"compartments": [*"SIR"], "flows": flows}
    data = {"model": model, "initial": {"S": 0.99, "I": 0.01, "R": 0}, "time": {"end": 500}}
    screen = cli("simulate", write(data | {"alpha": alpha}), "--no-plot", code=0).out
    assert ("No flow leaves R" in screen) == falls
