"""Repeats, pulses, tables of time, delayed rates and Rt."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy.interpolate import PchipInterpolator
from support import (
    CLOSED_SIR,
    REFERENCE,
    epidemic,
    equations,
    pitfall,
    read_csv,
    relaxation,
    scalar,
)

import fracflu


def solved(data, **overrides):
    return fracflu.simulate(fracflu.load(data, overrides)).runs[0]


def refusal(data):
    with pytest.raises(fracflu.InputError) as error:
        solved(data)
    return error.value.code


@pytest.mark.parametrize("name", ["pulse_vaccination", "table"])
def test_references(name):
    rows = read_csv(REFERENCE / "time" / f"{name}.csv")
    result = fracflu.simulate(fracflu.load(REFERENCE / "time" / f"{name}.yaml"))
    for run in result.runs:
        own = [
            [float(r[n]) for n in run.compartments] for r in rows if float(r["alpha"]) == run.alpha
        ]
        assert run.y == approx(np.array(own), rel=1e-6)


def test_an_intervention_that_repeats_is_its_repeats_written_out():
    data = {"model": CLOSED_SIR, "alpha": 0.8, "time": {"end": 35}}
    each = [{"start": t, "end": t + 4, "scale": {"beta": 0.5}} for t in (3, 13, 23, 33)]
    once = each[0] | {"every": 10}
    assert solved(data | {"interventions": once}).y == approx(
        solved(data | {"interventions": each}).y
    )


@pytest.mark.parametrize("alpha", [1, 0.6])
def test_pulses_add_up_in_a_linear_model(alpha):
    t = np.array([0, 0.05, 0.1, 0.3, 0.35, 0.4])
    pulses = {"at": 0, "every": 0.1, "add": {"y": 2}}
    run = solved(scalar("-y", 1, alpha=alpha, time={"at": t.tolist()}, interventions=pulses))
    since = (t[:, None] - 0.1 * np.arange(5)).round(12)
    added = sum(np.where(s >= 0, relaxation(1, s.clip(min=0), alpha), 0) for s in since.T)
    assert run["y"] == approx(relaxation(1, t, alpha) + 2 * added, rel=1e-7)
    assert (run.summary["peak_y"], run.summary["peak_time_y"]) == approx((run["y"][-1], 0.4))


def test_moves_read_the_state_before_and_pulses_act_in_turn():
    swap = [{"from": "a", "to": "b", "share": 1}, {"from": "b", "to": "a", "count": "min(9, b)"}]
    pulses = [{"at": 1, "move": swap}, {"at": 1, "move": {"from": "a", "share": 0.5}}]
    data = equations({"a": "0", "b": "0"}, [10, 4], time={"at": [0.5, 1]}, interventions=pulses)
    assert solved(data).y.tolist() == [[10, 4], [2, 10]]


def test_a_switch_sees_the_state_after_a_pulse():
    data = scalar(
        "-step(y - 1)", 0.5, time={"at": [1.5, 5]}, interventions={"at": 1, "add": {"y": 9}}
    )
    assert solved(data)["y"] == approx([9, 5.5])


def test_a_pulse_that_drives_its_source_negative_is_named():
    pulse = {"at": 1, "move": {"from": "a", "share": 1}}
    data = equations({"a": "step(1 - t)"}, [0], alpha=0.5, time={"end": 5}, interventions=pulse)
    (warning,) = fracflu.simulate(fracflu.load(data)).warnings
    assert (warning.code, warning.values["pulsed"]) == ("simulate.goes_negative", True)


def with_rate(rate, **keys):
    data = scalar("k", 0, time={"end": 50, "points": 11}) | keys
    data["model"]["parameters"] = {"k": rate}
    return data


TABLE = {"by": "t", "times": [5, 10, 30, 40], "values": [1, 0, 4, 2]}
MOVE = {"at": 1, "move": {"from": "y", "share": 0.5}}


@pytest.mark.parametrize(
    ("keys", "code"),
    [
        ({"interventions": {"at": 1, "move": {"from": "y", "count": 3}}}, "pulse_exceeds_people"),
        ({"interventions": {"at": 1, "move": {"from": "y", "share": 40}}}, "bad_move"),
        ({"interventions": {"at": 1, "move": {"from": "y"}}}, "share_or_count"),
        ({"interventions": {"add": {"y": 1}}}, "pulse_without_time"),
        ({"interventions": MOVE | {"end": 3}}, "pulse_with_span"),
        ({"interventions": MOVE | {"every": 0}}, "bad_repeat"),
        ({"interventions": MOVE | {"every": 1e-9}}, "too_many_changes"),
        ({"interventions": MOVE, "derivative": "caputo_fabrizio"}, "pulse_with_memory"),
        ({"interventions": {"every": 5, "set": {"k": 0}}}, "repeat_without_end"),
        ({"interventions": {"end": 6, "every": 5, "set": {"k": 0}}}, "repeats_overlap"),
        ({"interventions": {"scale": {"y": 0.6}}}, "compartment_as_parameter"),
        ({"parameters": {"k": TABLE | {"values": [1]}}}, "table_lengths"),
        ({"parameters": {"k": TABLE | {"repeat": 30}}}, "table_longer_than_period"),
        ({"parameters": {"k": TABLE | {"values": [1, 2, 3, "t"]}}}, "table_value_varies"),
        ({"time": {"end": 5, "transient": 5}}, "transient_too_long"),
        ({"parameters": {"k": "Rt"}}, "rt_outside_outputs"),
        ({"outputs": {"Re": "Rt"}}, "rt_without_infections"),
    ],
)
def test_refusals(keys, code):
    assert refusal(with_rate(1, **keys)) == f"seasons.{code}"


def test_times_out_of_order_and_a_solver_without_pulses_are_refused():
    assert refusal(with_rate(TABLE | {"times": [5, 10, 9, 40]})) == "schema.times_not_increasing"
    assert refusal(with_rate(1, interventions=MOVE, solver="rk45")) == "solver.memory_unsupported"


@pytest.mark.parametrize("solver", ["adaptive", "rk45"])
def test_a_spline_keeps_its_shape_and_is_level_beyond_its_ends(solver):
    run = solved(with_rate(TABLE | {"interpolate": "spline"}, outputs={"k": "k"}, solver=solver))
    curve = PchipInterpolator(TABLE["times"], TABLE["values"])
    assert run["k"] == approx(curve(run.t.clip(5, 40)), abs=1e-12)
    assert run["y"][-1] == approx(5 + curve.integrate(5, 40) + 20)


def test_a_study_varies_a_table_through_its_values_or_replaces_it():
    data = with_rate(TABLE | {"values": ["a", "a", "a", "a"]}, parameters={"a": 1})
    for name in ("a", "k"):
        result = fracflu.sweep(fracflu.load(data | {"sweep": {"grid": {name: [2, 3]}}}))
        assert result["final_y"] == approx([100, 150])


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        (b"date,x,trips\n2023-12-31,0,1\n2024-01-01,0,2\n2024-01-02,0,4.5\n", {"column": "trips"}),
        ("Tag;Wert\r\n31.12.2023;1\r\n01.01.2024;2\r\n02.01.2024;4,5\r\n".encode("utf-16"), {}),
        (
            b"v,t,r\n2,0,N\n4.5,1,N\n9,1,S\n",
            {"column": 1, "time": "t", "read": {"where": {"r": "N"}}},
        ),
    ],
)
def test_a_table_in_a_file(write, text, keys):
    write(text, "data/2024-01-01.csv")
    table = {"by": "t", "file": "data/2024-01-01.csv"} | keys
    scenario = fracflu.load(write(with_rate(table, time={"start": "2024-01-01", "at": [1, 2]})))
    for own in (scenario, fracflu.load(scenario.resolved())):
        result = fracflu.simulate(own)
        assert (result.runs[0]["y"], result.warnings) == (approx([3.25, 7.75]), ())


def test_a_weekly_value_holds_through_its_week(write):
    write("week,v\n2024-W01,1\n2024-W02,2\n2024-W03,5\n", "w.csv")
    table = {"by": "t", "file": "w.csv", "interpolate": "step", "read": {"weeks": "iso"}}
    data = with_rate(table, time={"start": "2024-01-01", "at": [7, 14, 21]})
    assert solved(write(data))["y"] == approx([7, 21, 56])


def test_a_gap_in_a_file_and_dates_without_a_start_are_refused(write):
    data = with_rate({"by": "t", "file": "d.csv"})
    write("t,v\n0,1\n1,\n2,3\n", "d.csv")
    assert refusal(write(data)) == "seasons.table_gap"
    write("t,v\n2024-01-01,1\n2024-01-02,3\n", "d.csv")
    assert refusal(write(data)) == "seasons.table_without_start"


def test_a_file_that_covers_little_of_the_run_is_warned_of(write):
    write("t,v\n0,1\n10,3\n20,2\n", "d.csv")
    for keys, codes in (({}, ["seasons.table_too_short"]), ({"repeat": 30}, [])):
        scenario = fracflu.load(write(with_rate({"by": "t", "file": "d.csv"} | keys)))
        assert [warning.code for warning in scenario.warnings] == codes


def test_ten_years_of_daily_values_at_a_fractional_order():
    values = np.random.default_rng(0).uniform(0, 1, 3650)
    table = {"by": "t", "times": [*range(3650)], "values": values.tolist(), "interpolate": "step"}
    ages = np.arange(3650, -1, -1.0) ** 0.7 / math.gamma(1.7)
    run = solved(with_rate(table, alpha=0.7, time={"at": [3650]}))
    assert run["y"][0] == approx(-np.diff(ages) @ values, rel=1e-7)


@pytest.mark.parametrize("rate", ["infection(t - tau)", "beta(t - tau)*S(t - tau)*I(t - tau)/N"])
def test_a_delayed_flow_has_the_rate_of_its_own_time(rate):
    name = "delay_reads_present_rate"
    assert [w.code for w in pitfall(name).warnings] == ["seasons.present_rate"]
    result = fracflu.simulate(pitfall(name, **{"model.flows.onset.rate": rate}))
    assert result.runs[0].y[-1] == approx([1080.25, 0, 0, 919.75], abs=0.005)
    assert result.warnings == ()


def test_a_present_contact_with_delayed_infectives_needs_no_warning():
    rate = {"model.flows.onset.rate": "beta*S*I(t - tau)/N"}
    assert pitfall("delay_reads_present_rate", **rate).warnings == ()


def test_a_delayed_parameter_follows_tables_interventions_and_sweeps():
    data = scalar(
        "late(t - 2)", 0, time={"at": [10]}, interventions={"start": 6, "scale": {"a": 2}}
    )
    table = {"by": "t", "times": [0, 3], "values": [1, 5], "interpolate": "step"}
    data["model"] |= {
        "parameters": {"a": 1, "m": table, "k": "a*m"},
        "define": {"late": "k(t - 1) + t"},
    }
    # k is read at t − 3: it is 1 until 3, then 5 until 6, then 10. The term t − 2 adds 30.
    assert solved(data)["y"][0] == approx(6 + 15 + 10 + 30)
    swept = fracflu.sweep(fracflu.load(data | {"sweep": {"grid": {"a": [3]}}}))
    assert swept["final_y"] == approx([3 * 31 + 30])


def test_a_capacity_that_touches_zero_does_not_stall_the_run():
    result = fracflu.simulate(pitfall("capacity_touches_zero"), error_estimate=True)
    assert (result.runs[0].y[-1], result.warnings) == (approx([604.2942, 582.0309], rel=2e-7), ())


@pytest.mark.parametrize(
    ("contact", "expected"),
    [
        ("b*S*I/(S + E + I + R)", lambda s, i: s),
        ("b*S*I/(1 + 5*I)", lambda s, i: s / (1 + 5 * i)),
        ("b*S*(I + E)", lambda s, i: s * 1.4),
    ],
)
def test_rt_is_taken_for_each_infected_person(contact, expected):
    sides = {"S": f"-{contact}", "E": f"{contact} - 0.5*E", "I": "0.5*E - 0.2*I", "R": "0.2*I"}
    data = epidemic(sides, [0.9, 0, 0.1, 0], {"E": contact}, "EI", b=0.6)
    closure = {"start": 10, "scale": {"b": 0.5}}
    run = solved(data | {"outputs": {"Rt": "Rt"}, "time": {"end": 30}, "interventions": closure})
    assert run["Rt"] == approx(np.where(run.t < 10, 3, 1.5) * expected(run["S"], run["I"]))


def test_a_declared_rt_keeps_its_meaning():
    assert solved(with_rate(1, parameters={"Rt": 7}, outputs={"x": "Rt"}))["x"][0] == 7


def test_repeats_and_pulses_survive_sbml(cli, write):
    changes = [
        {"start": 2, "end": 4, "every": 7, "scale": {"beta": 0.5}},
        {"at": 0, "every": 10, "move": {"from": "S", "to": "R", "share": 0.2}},
        {"at": 10, "add": {"I": "0.1*S"}},
    ]
    time = {"end": 33, "points": 12}
    data = {"model": CLOSED_SIR, "time": time, "interventions": changes}
    assert "do not repeat" in cli("export", write(data), "-o", "x", code=0).err
    assert solved({"model": "x/model.xml", "time": time}).y == approx(solved(data).y, rel=1e-7)
    assert "cannot be exported" in cli("export", write(with_rate(TABLE)), code=2).err
