"""A scenario in dates gives what the same one in numbers does, and says so in dates."""

import datetime

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from pytest import approx
from support import CLOSED_SIR, read_csv, scalar, solved

import fracflu
from fracflu.output.simulate.figures import figures

TIME = {"start": "2020-10-01", "end": "2021-03-01", "points": 152}
DATED = {"model": CLOSED_SIR, "time": TIME}


def halved(start, end=None, **keys):
    return {"interventions": [{"start": start, "end": end, "scale": {"beta": 0.5}}], **keys}


@pytest.mark.parametrize(
    "keys",
    [
        halved("2020-10-21", "2021-01-01"),
        halved("2020-10-21 00:00", "2021-1-1"),
        halved("21 October 2020", "01/01/2021"),
        halved("21.10.2020", "2021/01/01"),
        halved("2020–10–21", "Jan 1, 2021"),
        halved(datetime.date(2020, 10, 21), datetime.datetime(2021, 1, 1)),
        halved("2020-10-14 + 7", 92),
        halved("2020/10/14 + 7", "31/12/2020 + 1"),
        halved("day", "day + 72", parameters={"day": "2020-10-21"}),
        halved("day", "day + 72", parameters={"day": "21/10/2020"}),
        {"cases": {"initial": halved("2020-10-21", "2021-01-01")}},
        {"parameters": {"beta": "0.5 - (step(t - 2020-10-21) - step(t-2021-01-01))/4"}},
    ],
)
def test_spellings_of_one_intervention(keys):
    expected = solved({"model": CLOSED_SIR, "time": {"end": 151, "points": 152}} | halved(20, 92))
    assert solved(DATED | keys).y == approx(expected.y, rel=1e-6)


def test_a_date_in_a_model_file(write):
    write({"compartments": ["y"], "equations": {"y": "step(t - 2020-10-11)"}}, "m.yaml")
    data = {"model": "m.yaml", "initial": {"y": 0}, "time": TIME}
    assert fracflu.simulate(fracflu.load(write(data))).runs[0]["y"][-1] == approx(141)
    with pytest.raises(fracflu.InputError, match=r"m\.yaml, line \d.*time\.start"):
        fracflu.load(write(data | {"time": {"end": 5}}))


@pytest.mark.parametrize(
    ("unit", "end"), [("hours", 8760), ("weeks", 365 / 7), ("years", 365 / 365.25)]
)
def test_dates_convert_by_the_unit(unit, end):
    time = {"start": "2021-01-01", "at": ["2021-01-01", "2022-01-01"], "unit": unit}
    run = solved(scalar("1", 0, time=time))
    assert run.t == approx([0, end])
    assert_array_equal(run.dates, np.array(time["at"], "M8[s]"))


def test_the_unit_may_be_the_models():
    scenario = fracflu.load({"model": "sirc", "time": {"start": "2020-01-01", "end": "2024-01-01"}})
    assert scenario.times[-1] == 4
    assert fracflu.load(scenario.resolved()).resolved() == scenario.resolved()


@pytest.mark.parametrize(
    "keys",
    [
        {"time": {"end": "2021-03-01"}},
        {"time": {"end": "2021-3-1"}},
        {"time": {"end": "01/03/2021"}},
        {"time": {"end": "1 March 2021"}},
        {"time": {"end": "2021-03"}},
        {"time": {"at": [1, datetime.date(2021, 3, 1)]}},
        halved("2020-11-20"),
        halved("20/11/20"),
        {"parameters": {"beta": "step(t - 20/11/2020)"}},
        halved("day", parameters={"day": "2020-11-20"}),
        {"parameters": {"beta": "step(t - 2020-11-20)"}},
        halved("day", parameters={"day": 1}, sweep={"grid": {"day": ["2020-11-20"]}}),
        {"model": CLOSED_SIR | {"time": {"end": "2021-03-01"}}},
        {"model": CLOSED_SIR | {"time": {"start": "2021-03-01", "end": 5}}},
    ],
)
def test_without_a_start_a_date_is_refused(keys):
    with pytest.raises(fracflu.InputError, match=r"time\.start"):
        fracflu.load({"model": CLOSED_SIR} | keys)


def test_arithmetic_that_is_no_date_stays_arithmetic():
    parameters = {"n": "2000-10-5", "gamma": "1/12/20", "beta": "2020 - 10 - 10"}
    initial = {"S": "n", "I": "2000-10-10"}
    data = {"model": CLOSED_SIR, "parameters": parameters, "initial": initial}
    (run,) = fracflu.load(data | {"time": {"end": "3650/10/5"}}).runs
    assert (run.problem.initial.tolist(), run.problem.end) == ([1985, 1980, 0], 73)


@pytest.mark.parametrize(
    ("time", "words"),
    [
        ({"end": "01/03/2021"}, "day or its month first"),
        ({"end": "2021-02-30"}, "not a full, valid date"),
        ({"end": "2021-03"}, "not a full, valid date"),
        ({"end": "2020-03-01"}, "before time.start"),
        ({"end": "20/11"}, "not a full, valid date"),
        ({"end": "2020-11-20T12:00:00+02:00"}, "time zone"),
        ({"end": 1e7}, "year 9999"),
        ({"start": 0}, "always starts at 0"),
        ({"start": "autumn"}, "time.start"),
        ({"unit": "generations"}, "time.unit"),
    ],
)
def test_a_bad_date(time, words):
    with pytest.raises(fracflu.InputError, match=words):
        fracflu.load(DATED | {"time": TIME | time})


@pytest.mark.parametrize("day", ["11/20/20", "2020-11", "1 + 01/02/2021"])
def test_a_parameter_that_may_be_a_date(day):
    with pytest.raises(fracflu.InputError, match="year-month-day"):
        fracflu.load(DATED | halved("day", parameters={"day": day}))


def test_results_show_dates(cli, write):
    path = write(DATED)
    outcome = cli("simulate", path, "-o", "o", "--no-plot")
    rows, (summary,) = read_csv("o/trajectories.csv"), read_csv("o/summary.csv")
    assert list(rows[0]) == ["case", "alpha", "t", "S", "I", "R", "date"]
    assert [row["date"] for row in rows[::151]] == ["2020-10-01", "2021-03-01"]
    peak = datetime.date(2020, 10, 1) + datetime.timedelta(float(summary["peak_time_I"]))
    assert summary["peak_date_I"] == str(peak)
    assert str(peak) in outcome.out
    assert cli("compare", path, "--baseline", "o").code == 0
    cli("simulate", path, "-o", "o", "--no-plot", "--set", "time.points=3")
    assert read_csv("o/trajectories.csv")[1]["date"] == "2020-12-15 12:00"


def test_figures_show_dates():
    _, figure = next(iter(figures(fracflu.simulate(fracflu.load(DATED)))))
    figure.draw_without_rendering()
    ticks = {
        label.get_text(): label.get_position()[0] for label in figure.axes[0].get_xticklabels()
    }
    assert (ticks["Nov"], ticks["2021"]) == (31, 92)


def test_at_takes_a_date(cli, write):
    path = write(DATED | {"parameters": {"beta": "1 + t"}})
    document = cli("equilibria", path, "--at", "2020-10-11", "--json").json
    assert (document["at"], document["runs"][0]["R0"]) == (10, approx(55))
    refusal = cli("equilibria", path, "--at", "2020-10-11", "--set", "time={end: 9}")
    assert (refusal.code, "--at" in refusal.err, "time.start" in refusal.err) == (2, True, True)


def test_a_sweep_over_dates(cli, write):
    grid = {"day": {"from": "2020-10-11", "to": "2020-10-21", "points": 3}}
    path = write(DATED | halved("day", parameters={"day": 0}, sweep={"grid": grid}))
    assert cli("sweep", path, "-o", "o", "-j", 1).code == 0
    middle, run = read_csv("o/sweep.csv")[1], solved(DATED | halved(15))
    assert (middle["day"], middle["day.date"]) == ("15", "2020-10-16")
    assert float(middle["peak_I"]) == approx(run.summary["peak_I"])
    assert middle["peak_date_I"] == run.peak_dates["I"]
    assert cli("sweep", path, "-o", "o", "--resume", "--json", "--no-plot").json["resumed"] == 3


def test_a_fit_counts_from_the_start_and_finds_a_date(cli, write):
    time = {"start": "2020-10-01", "at": list(range(7, 64, 7))}
    truth = solved({"model": CLOSED_SIR, "time": time} | halved(20))
    days = truth.dates.astype("M8[D]")
    write("day,I\n" + "".join(f"{d},{i}\n" for d, i in zip(days, truth["I"], strict=True)), "d.csv")
    fit = {
        "data": {"file": "d.csv", "time": "day"},
        "observe": {"I": "I"},
        "estimate": {"closed": ["2020-10-05", "2020-11-01"]},
    }
    path = write({"model": CLOSED_SIR, "time": time, "fit": fit} | halved("closed + 0.5"))
    outcome = cli("fit", path, "-o", "o")
    assert "As a date, closed is 2020-10-20" in outcome.out
    assert read_csv("o/observed.csv")[0] | {"I": ""} == {"t": "7", "I": "", "date": "2020-10-08"}
    later = cli(
        "check", path, "--set", "time.start=2020-10-03", "--set", "fit.data.origin=2020-10-01"
    )
    assert (later.code, "time.start is 2020-10-03" in later.err) == (2, True)
    assert "t = 5 to 61" in cli("check", path, "--set", "time.start=2020-10-03").out
