"""Edges of switches, against exact solutions and SciPy restarted at each edge."""

import math
import re
from itertools import pairwise

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad, solve_ivp
from scipy.optimize import brentq
from support import equations, flow_model, read_csv, relaxation, scalar, solved

import fracflu
from fracflu.solvers.problem import ChatterError, OutOfStepsError

TIGHT = {"method": "DOP853", "rtol": 1e-13, "atol": 1e-20}
FINE_STEPS = {"method": "abm", "step": 1e-5}


def restarted(rates, edges, initial):
    """The final state; `rates` takes the number of the stretch first."""
    y = initial
    for k, span in enumerate(pairwise(edges)):
        y = solve_ivp(lambda t, y, k=k: rates(k, t, y), span, y, **TIGHT).y[:, -1]
    return y


def windows(edges, times, alpha):
    """The solution of D^α y = 1 between each pair of edges, and 0 elsewhere, from y = 0."""
    ages = np.maximum(np.subtract.outer(times, np.ravel(edges)), 0) ** alpha
    return (ages[..., ::2] - ages[..., 1::2]).sum(axis=-1) / math.gamma(1 + alpha)


def quietly(data):
    result = fracflu.simulate(fracflu.load(data))
    assert [text for text in result.warnings if "goes negative" not in text] == []
    return result.runs[0]


def imported(rate="10*step(t - 400)*step(401 - t)", **parameters):
    model = flow_model(
        {"S": 1e6, "I": 0, "R": 0},
        ["I"],
        {"b": 0.5, "g": 0.2, **parameters},
        ("S", "I", "b*S*I/1e6"),
        ("I", "R", "g*I"),
        (None, "I", rate),
    )
    return {"model": model, "time": {"end": 1825, "points": 1826}}


def after_import(start, end):
    def rates(k, _, y):
        new = 0.5 * y[0] * y[1] / 1e6
        return [-new, new - 0.2 * y[1] + 10 * (k == 0), 0.2 * y[1]]

    return restarted(rates, [start, start + 1, end], [1e6, 0, 0])


def test_a_one_day_import_starts_an_epidemic():
    assert quietly(imported())["R"][-1] == pytest.approx(after_import(400, 1825)[2], rel=1e-8)


@pytest.mark.parametrize("alpha", [0.3, 0.8, 1])
@pytest.mark.parametrize("width", [1, 2**-20, 2**-30])
@pytest.mark.parametrize(
    "window",
    [
        "step(t - c + w)*step(c + w - t)",
        "step(w - abs(t - c))",
        "step(w^2 - (t - c)^2)",
        "step(exp(-((t - c)/w)^2) - exp(-1))",
        "step(1/(1 + ((t - c)/w)^2) - 0.5)",
        "heaviside(tanh((t - c + w)/w) - tanh((t - c - w)/w) - tanh(2))",
        "(1 + sign(min(t - c + w, c + w - t)))/2",
        "ceil(max(0, 0.5 - abs(t - c)/w/2))",
    ],
)
def test_a_window_of_any_width(window, width, alpha):
    centre = 4.25 if width < 1e-8 else 400.25
    times = np.array([1, centre, centre + width, centre + 2 * width, centre + 3])
    data = scalar(window, 0, parameters={"c": centre, "w": width}, alpha=alpha)
    run = solved(data | {"time": {"at": [*times, 1825]}})
    exact = windows([centre - width, centre + width], times, alpha)
    assert_allclose(run["y"][:-1], exact, rtol=1e-6)


@pytest.mark.parametrize("width", [3, 1e-3, 1e-6])
@pytest.mark.parametrize(
    ("bump", "area"),
    [
        ("max(0, 1 - ((t - 400)/w)^2)", 4 / 3),
        ("max(0, 1 - abs(t - 400)/w)", 1),
        ("sqrt(max(0, 1 - ((t - 400)/w)^2))", math.pi / 2),
    ],
)
def test_a_bump_with_corners(bump, area, width):
    run = quietly(scalar(bump, 0, parameters={"w": width}, alpha=1, time={"end": 1825}))
    # The errors of the 200 steps that close in on the root's ends add up to 2.5 tolerances.
    tolerances = 3 if "sqrt" in bump else 1
    assert run["y"][-1] == pytest.approx(area * width, rel=tolerances * 1e-8 + 1e-12 / width)


@pytest.mark.parametrize("alpha", [0.3, 0.8])
@pytest.mark.parametrize("width", [3, 1e-6])
def test_a_bump_below_order_one(alpha, width):
    data = scalar(f"max(0, 1 - ((t - 400)/{width})^2)", 0, alpha=alpha, time={"at": [410]})
    exact = quad(lambda x: (1 - x * x) * (10 - width * x) ** (alpha - 1), -1, 1)[0]
    assert quietly(data)["y"][0] == pytest.approx(width * exact / math.gamma(alpha), rel=1e-6)


@pytest.mark.parametrize("width", [1e-11, 1e-13, 1e-20])
@pytest.mark.parametrize("window", ["step(w - abs(t - 400))", "step(w^2 - (t - 400)^2)"])
def test_a_window_too_narrow_for_doubles_draws_a_warning(window, width):
    data = scalar(window, 0, parameters={"w": width}, alpha=1, time={"end": 1825})
    assert "not reliable" in fracflu.simulate(fracflu.load(data)).warnings[0]


@pytest.mark.parametrize(("alpha", "weeks"), [(1, 20_000), (0.7, 5000)])
@pytest.mark.parametrize("pulse", ["step(0.25 - mod(t, 7))", "step(7*floor(t/7) + 0.25 - t)"])
def test_a_weekly_pulse_over_thousands_of_weeks(pulse, alpha, weeks):
    run = quietly(scalar(pulse, 0, alpha=alpha, time={"end": 7 * weeks, "points": 11}))
    edges = np.add.outer(7 * np.arange(weeks), [0, 0.25])
    assert_allclose(run["y"], windows(edges, run.t, alpha), rtol=1e-7)


@pytest.mark.parametrize("alpha", [0.6, 1])
def test_the_crest_of_a_sine(alpha):
    run = quietly(scalar("step(sin(2*pi*t/365) - 0.9999)", 0, alpha=alpha, time={"end": 36500}))
    half = math.acos(0.9999) * 365 / (2 * math.pi)
    edges = np.add.outer(365 * (np.arange(100) + 0.25), [-half, half])
    assert_allclose(run["y"], windows(edges, run.t, alpha), rtol=1e-7)


@pytest.mark.parametrize(
    ("rate", "area"),
    [
        ("floor(t)", 45),
        ("ceil(t)", 55),
        ("mod(t, 3)", 14),
        ("mod(-t, 2)", 10),
        ("sqrt(mod(t, 0.1))", 100 * 0.1**1.5 / 1.5),
        ("floor(floor(5*t)/49)", 0.2),
        ("step(floor(t) - 3)", 7),
        ("sign(floor(t) - 3)", 3),
        ("step(max(0, 5 - t))", 10),
        ("sign(max(0, 5 - t))", 5),
        ("step(-abs(t - 5)) + step(sin(t) - 1)", 0),
        ("sign(t) + step(-t) + step(10 - t) + step(t - 10)", 20),
        ("step(t - 3)*step(3 - t) + step(t/0.1 - 3) - step(t - 0.3)", 0),
        ("max(1, t - 5, 3 - t, -2)", 20),
        ("min(abs(t - 2), abs(t - 7), 1)", 8),
        ("abs(sin(pi*t))", 20 / math.pi),
        ("step(1/(t - 4))", 6),
        ("step(tan(pi*t) - 1)", 2.5),
        ("step(2^t - 8) + step(log10(t + 1) - 1/2)", 18 - math.sqrt(10)),
        ("step(1 - gamma(t + 0.5))", 1),
        ("step(sqrt(t) - 2)*max(2, 3)", 18),
    ],
)
def test_nested_switches_and_coinciding_edges(rate, area):
    run = quietly(scalar(rate, 1, alpha=1, time={"end": 10}))
    assert run["y"][-1] == pytest.approx(1 + area, rel=1e-8)


def test_switches_in_parameters_definitions_and_interventions_with_mixed_orders():
    times = np.array([50, 100.0005, 101, 150.0005, 151, 200])
    data = equations({"x": "dose - x", "y": "dose - 2*y"}, [0, 0], time={"at": times})
    data["model"] |= {"define": {"dose": "u*step(t - 70)"}}
    data["parameters"] = {"u": "step(0.001 - mod(t, 50))*step(160 - t)"}
    data |= {"alpha": {"x": 0.5, "y": 1}, "interventions": [{"start": 150, "scale": {"u": 3}}]}
    run = quietly(data)
    for name, rate, alpha in (("x", 1, 0.5), ("y", 2, 1)):
        exact = sum(
            jump * (1 - relaxation(rate, np.maximum(times - t, 0), alpha)) / rate
            for t, jump in ((100, 1), (100.001, -1), (150, 3), (150.001, -3))
        )
        assert_allclose(run[name], exact, rtol=1e-6, atol=1e-14)


@pytest.mark.parametrize("alpha", [0.4, 0.8, 1])
@pytest.mark.parametrize("width", [0.02, 1e-4, 1e-7])
@pytest.mark.parametrize(
    "band",
    [
        "step(S - 0.6)*step(0.6 + w - S)",
        "step(w/2 - abs(S - 0.6 - w/2))",
        "step((S - 0.6)*(0.6 + w - S))",
    ],
)
def test_time_in_a_narrow_band_of_the_state(band, width, alpha):
    def reaching(level):
        return brentq(lambda t: 1 - relaxation(0.01, [t], alpha)[0] - level, 1, 1e7, xtol=1e-13)

    edges = [reaching(0.6), reaching(0.6 + width)]
    data = equations({"S": "0.01*(1 - S)", "X": band}, [0, 0], parameters={"w": width})
    run = quietly(data | {"alpha": {"S": alpha, "X": 1}, "time": {"end": 4 * edges[0]}})
    # At order 1 the errors of S at the two edges cancel. With memory, up to rtol may remain.
    accuracy = 1e-7 + 1e-13 / width if alpha == 1 else min(1e-8 / width, 1e-3)
    assert run["X"][-1] == pytest.approx(edges[1] - edges[0], rel=accuracy)


def test_a_band_too_narrow_for_doubles_draws_a_warning():
    sides = {"S": "0.01*(1 - S)", "X": "step(S - 0.6)*step(0.6 + 1e-12 - S)"}
    data = equations(sides, [0, 0], alpha=1, time={"end": 365})
    assert "not reliable" in fracflu.simulate(fracflu.load(data)).warnings[0]


@pytest.mark.parametrize("margin", [1e-3, 1e-5, 1e-7, -1e-7])
def test_a_threshold_that_a_peak_only_grazes(margin):
    level = (1 - margin) / math.e  # y = t·exp(−t)
    sides = {"x": "-x", "y": "x - y", "above": f"step(y - {level!r})"}
    run = quietly(equations(sides, [1, 0, 0], alpha=1, time={"end": 30}))
    sides = [(0, 1), (1, 2)] if margin > 0 else []
    edges = [brentq(lambda t: t * math.exp(-t) - level, *side, xtol=1e-15) for side in sides]
    assert run["above"][-1] == pytest.approx(np.diff(edges).sum(), rel=1e-10 / abs(margin))


def test_a_lockdown_that_is_passed_through_at_order_one():
    def rates(contact):
        return lambda _, y: [-contact * y[0] * y[1], (contact * y[0] - 0.2) * y[1]]

    t, y = 0, [0.999, 0.001]
    for contact, direction in ((0.6, 1), (0.42, -1), (0.6, 1)):

        def edge(_, y):
            return y[1] - 0.05

        edge.terminal, edge.direction = True, direction
        part = solve_ivp(rates(contact), (t, 100), y, events=edge, **TIGHT)
        t, y = part.t[-1], part.y[:, -1]
    assert_allclose(quietly(lockdown("step(I - 0.05)", 1)).y[-1, :2], y, rtol=1e-8)


@pytest.mark.parametrize("alpha", [0.3, 0.7, 1])
@pytest.mark.parametrize("rate", ["1 + step(y - 1)", "2 - step(1 - y)", "1.5 + sign(y - 1)/2"])
def test_a_jump_that_helps_the_crossing(rate, alpha):
    run = quietly(scalar(rate, 0, alpha=alpha, time={"end": 5}))
    crossing = math.gamma(1 + alpha) ** (1 / alpha)
    exact = windows([0, 9, crossing, 9], run.t, alpha)
    assert_allclose(run["y"][run.t != crossing], exact[run.t != crossing], rtol=1e-7)


@pytest.mark.parametrize("alpha", [0.4, 1])
@pytest.mark.parametrize(
    ("slope", "rate", "value"),
    [
        ("0", "max(0, I)", 0),
        ("I", "step(I)", 1),
        ("2*I", "step(-I) + sign(I) + abs(I) + ceil(I)", 1),
        ("1", "step(-I)", 0),
        ("1", "sign(I)", 1),
        ("-1", "step(I)", 0),
        ("t^3", "sign(I) + step(I)", 2),
        ("-t^3", "floor(I/1e6)", -1),
    ],
)
def test_a_switch_that_starts_on_its_edge(slope, rate, value, alpha):
    run = quietly(equations({"I": slope, "X": rate}, [0, 0], alpha=alpha, time={"end": 5}))
    assert_allclose(run["X"], value * windows([0, 9], run.t, alpha), rtol=1e-7)


@pytest.mark.parametrize("alpha", [0.6, 1])
def test_arguments_that_stay_on_their_edges_by_symmetry(alpha):
    sides = {"a": "-max(a, b)", "b": "-min(a, b)", "c": "a + b + max(0, a + b + c - 2)"}
    sides["d"] = "max(a/(1 + a), b/(1 + b)) - a/(1 + a)"
    run = quietly(equations(sides, [1, 1, 0, 1], alpha=alpha, time={"end": 5}))
    decay = relaxation(1, run.t, alpha)
    assert_allclose(run.y.T, [decay, decay, 2 - 2 * decay, decay**0], rtol=1e-7)
    assert run.steps < 100


@pytest.mark.parametrize("rtol", [1e-4, 1e-8, 1e-12])
@pytest.mark.parametrize("rate", ["1 - y", "7*(1 - y)", "300*(1 - y^3)", "0.3*y*(1 - y)"])
def test_a_threshold_that_is_approached_for_ever_is_not_crossed(rate, rtol):
    data = equations({"y": rate, "X": "step(y - 1)"}, [0.1, 0], solver={"rtol": rtol})
    assert quietly(data | {"time": {"end": 500}})["X"][-1] == 0


def test_logistic_growth_never_reaches_its_capacity():
    sides = {"y": "k*y*(1 - y/c)", "X": "step(y - c)"}
    for k, c in 10 ** np.random.default_rng(0).uniform([-1, -2], [3, 5], (100, 2)):
        data = equations(sides, [c / 10, 0], parameters={"k": k, "c": c}, solver={"rtol": 1e-5})
        assert solved(data | {"time": {"end": 500}})["X"][-1] == 0


def test_a_corner_under_a_root_at_a_low_order():
    sides = {"y": "1 + sqrt(abs(y - 0.5))", "X": "step(y - 2)"}
    run = quietly(equations(sides, [0, 0], alpha={"y": 0.6, "X": 1}, time={"at": [2]}))
    fixed = solved(scalar(sides["y"], 0, alpha=0.6, time={"at": [2]}, solver=FINE_STEPS))
    assert run["y"][0] == pytest.approx(fixed["y"][0], rel=1e-5)


@pytest.mark.parametrize("rate", [37, 400, 5000])
def test_a_capacity_per_case_when_the_cases_die_out(rate):
    sides = {"I": f"-{rate}*I", "X": "min(1, 0.1/I)"}
    run = quietly(equations(sides, [1, 0], alpha=1, time={"end": 50}))
    assert run["X"][-1] == pytest.approx(50 + (0.9 - math.log(10)) / rate, rel=1e-9)


def test_a_relay_oscillator_is_not_taken_for_chatter():
    sides = {"x": "v", "v": "-sign(x)"}
    run = quietly(equations(sides, [0.5, 0], alpha=1, time={"at": [4000]}))  # 1,000 periods
    assert_allclose(run.y[0], [0.5, 0], atol=1e-6)


def treatment(switch="sign(I)", **keys):
    sides = {
        "S": "16 - 0.01*S*I - 0.1*S",
        "I": f"0.01*S*I - 0.22*I - 2*{switch}",
        "R": f"0.12*I + 2*{switch} - 0.1*R",
    }
    return equations(sides, [160, 1, 0], time={"end": 200}, **keys)


@pytest.mark.parametrize("switch", ["sign(I)", "(1 - step(-I))", "sign(I/(S + I + R))", "step(I)"])
def test_a_compartment_that_treatment_empties_stays_empty(switch):
    def rates(_, y):
        s, i, r = y
        return [16 - 0.01 * s * i - 0.1 * s, 0.01 * s * i - 0.22 * i - 2, 0.12 * i + 2 - 0.1 * r]

    found = solve_ivp(rates, (0, 1), [160, 1, 0], events=lambda _, y: y[1], **TIGHT)
    emptied, (s, _, r) = found.t_events[0][0], found.y_events[0][0]
    assert emptied == pytest.approx(0.84684, abs=1e-5)
    run = quietly(treatment(switch, alpha=1))
    later = run.t > emptied
    decay = np.exp(-0.1 * (run.t[later] - emptied))
    exact = [160 + (s - 160) * decay, 0 * decay, r * decay]
    assert_allclose(run.y[later].T, exact, rtol=1e-7)


def test_rest_on_an_edge_away_from_zero_until_the_rates_change():
    data = scalar("3*step(t - 4) - sign(y - 0.7)", 0, alpha=1, time={"at": [0.5, 2, 4, 5]})
    assert_allclose(quietly(data)["y"], [0.5, 0.7, 0.7, 2.7], rtol=1e-12)


def lockdown(switch, alpha):
    data = equations({"S": "-b*S*I", "I": "b*S*I - 0.2*I", "R": "0.2*I"}, [0.999, 0.001, 0])
    data["model"]["define"] = {"b": f"0.6*(1 - 0.3*{switch})"}
    return data | {"alpha": alpha, "time": {"end": 100}}


def suggestion(message):
    return re.search(r"such as (.*)\. Then", message)[1]


def test_a_lockdown_that_chatters_is_refused_with_a_form_that_runs(cli, write):
    outcome = cli("simulate", write(lockdown("step(I - 0.05)", 0.8)), "--no-plot")
    assert outcome.code == 3
    assert "step(I - 0.05) chatters at t = 12.09" in outcome.err
    smooth = solved(lockdown(suggestion(outcome.err), 0.8))
    fixed = solved(lockdown("step(I - 0.05)", 0.8) | {"solver": {"method": "abm", "step": 0.01}})
    assert smooth.summary["peak_I"] == pytest.approx(0.15469, abs=2e-5)
    assert smooth["S"][-1] == pytest.approx(fixed["S"][-1], abs=1e-4)


@pytest.mark.parametrize("alpha", [0.5, 0.9, 1])
@pytest.mark.parametrize(
    ("rate", "switch"),
    [
        ("1 - 2*{}", "step(y - 1)"),
        ("1 - 2*{}", "heaviside(2*(y - 1)/3)"),
        ("0.2 - 0.8*{}", "sign(y - 1)"),
        ("1 - 2*{}", "sign(max(0, y - 1))"),
        ("1 - 2*{}", "floor(y)"),
        ("1 - 2*({} - 1)", "ceil(y)"),
        ("1 - 2*(y - {})", "mod(y, 1)"),
    ],
)
def test_sliding_is_named_and_its_smooth_form_slides(rate, switch, alpha):
    keys = {"alpha": alpha, "time": {"end": 20}}
    with pytest.raises(ChatterError, match=re.escape(f"{switch} chatters")) as failure:
        solved(scalar(rate.format(switch), 0.5, **keys))
    assert isinstance(failure.value, OutOfStepsError)
    assert failure.value.time == pytest.approx((math.gamma(1 + alpha) / 2) ** (1 / alpha), 1e-6)
    smooth = solved(scalar(rate.format(suggestion(str(failure.value))), 0.5, **keys))
    assert smooth["y"][-1] == pytest.approx(1, abs=5e-3)


def test_memory_refills_an_emptied_compartment_so_treatment_chatters():
    with pytest.raises(ChatterError, match=r"sign\(I\) chatters") as failure:
        solved(treatment(alpha=0.8))
    assert abs(solved(treatment(suggestion(str(failure.value)), alpha=0.8))["I"][-1]) < 1e-3


def test_switching_that_grows_ever_faster_is_chatter():
    sides = {"x": "v", "v": "0.1 - sign(x) - sign(v)/2"}  # comes to rest after endless reversals
    with pytest.raises(ChatterError, match="sign"):
        solved(equations(sides, [1, 0], alpha=1, time={"end": 100}))


def test_a_lockdown_that_acts_through_a_latent_stage_chatters_in_the_end():
    def seir(switch):
        new = f"(0.9 - 0.8*{switch})*S*I"
        sides = {"S": f"-{new}", "E": f"{new} - 0.5*E", "I": "0.5*E - 0.2*I"}
        return equations(sides, [0.999, 0, 0.001], alpha=1, time={"at": [200]})

    with pytest.raises(ChatterError, match=r"step\(I - 0.01\)") as failure:
        solved(seir("step(I - 0.01)"))
    held = solved(seir(suggestion(str(failure.value))))
    assert_allclose(held.y[0, 1:], [0.004, 0.01], rtol=1e-3)


def test_endless_edges_in_time_end_the_run():
    data = scalar("mod(t, 1e-9)", 0, time={"end": 5}, solver={"max_steps": 2000})
    with pytest.raises(OutOfStepsError, match="max_steps"):
        solved(data)


def test_rk45_does_not_miss_a_window_in_silence():
    data = imported("1e4*step(t - 400)*step(400.001 - t)") | {"solver": {"method": "rk45"}}
    assert "rk45 is off by 100%" in fracflu.simulate(fracflu.load(data)).warnings[0]


def test_a_sweep_moves_the_window(cli, write, tmp_path):
    data = imported("10*step(t - day)*step(day + 1 - t)", day=400)
    data["sweep"] = {"grid": {"day": [123.4, 1750.5, 1800]}}
    assert cli("sweep", write(data), "--no-plot", "--out", "out").code == 0
    rows = read_csv(tmp_path / "out" / "sweep.csv")
    exact = [after_import(day, 1825)[2] for day in (123.4, 1750.5, 1800)]
    assert_allclose([float(row["final_R"]) for row in rows], exact, rtol=1e-7)


def test_a_fit_finds_the_day_of_a_brief_import(write):
    days = np.arange(410, 470, 5)
    rows = "".join(f"{day},{after_import(400.3, day)[1]:.10f}\n" for day in days)
    data = imported("10*step(t - day)*step(day + 1 - t)", day=395)
    data["fit"] = {
        "data": {"file": str(write("t,ill\n" + rows, "ill.csv")), "time": "t", "origin": 0},
        "observe": {"ill": {"prevalence": "I"}},
        "estimate": {"day": [380, 409]},
    }
    result = fracflu.fit(fracflu.load(write(data)))
    assert result.estimates["day"].value == pytest.approx(400.3, abs=1e-3)


def test_hundreds_of_corners():
    levels = np.linspace(0.002, 0.998, 300)
    rate = " + ".join(f"min(S, {level!r})" for level in levels.tolist())
    run = quietly(equations({"S": "1", "X": rate}, [0, 0], alpha=1, time={"end": 1}))
    assert run["X"][-1] == pytest.approx((levels - levels**2 / 2).sum(), rel=1e-10)
