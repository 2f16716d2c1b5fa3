"""Other derivatives, delays and waiting times, against exact solutions and references."""

import math
from functools import cache
from itertools import takewhile

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from random_models import random_model
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from support import (
    CLOSED_SIR,
    REFERENCE,
    age_structured,
    equations,
    flow_model,
    inverse_laplace,
    read_csv,
    relaxation,
    scalar,
    solved,
)

import fracflu

TOLERANCES = [1e-4, 1e-6, 1e-8, 1e-10]
FIRST = 1 - 0.5**0.5  # the root of y = 1/4 + y²/2
GRID = {"end": 4, "points": 41}


def coefficients(kind, alpha):
    """a, b and p."""
    if kind == "CF":
        return 1 - alpha, alpha, 1.0
    scale = 1 - alpha + alpha / math.gamma(alpha)
    return (1 - alpha) / scale, alpha / scale, alpha


def assert_error_follows(rtol, values, exact):
    """A step's error is relative to its largest value, and it may span a hundredfold decay."""
    assert_allclose(values, exact, atol=3 * rtol * exact.max(), rtol=0)
    assert_allclose(values, exact, rtol=100 * rtol)


def waiting(*flows):
    return {"kind": "waiting_time", "flows": list(flows)}


@pytest.mark.parametrize(
    "path", sorted((REFERENCE / "memory").glob("*.yaml")), ids=lambda p: p.stem
)
def test_reference_scenarios(path):
    result = fracflu.simulate(fracflu.load(path), error_estimate=True)
    rows = read_csv(path.with_suffix(".csv"))
    expected = [[float(row[c]) for c in result.scenario.compartments] for row in rows]
    assert_allclose(np.vstack([run.y for run in result.runs]), expected, rtol=1e-7)
    assert max(run.error_estimate for run in result.runs) < 1e-6
    assert all("jumps at t = 0" in warning for warning in result.warnings)


@pytest.mark.parametrize("kind", ["CF", "ABC"])
@pytest.mark.parametrize(
    ("alpha", "rate"), [(0.3, -5), (0.8, -1e4), (0.8, 1), (0.999, -2), (1, -2)]
)
@pytest.mark.parametrize("jump", [True, False])
@pytest.mark.parametrize("rtol", TOLERANCES)
def test_linear_growth_and_decay(kind, alpha, rate, jump, rtol):
    keys = {"alpha": alpha, "time": GRID, "solver": {"rtol": rtol}}
    run = solved(scalar(f"{rate}*y", 1, derivative={"kind": kind, "jump": jump}, **keys))
    a, b, p = coefficients(kind, alpha)
    exact = relaxation(-b * rate / (1 - a * rate), run.t, p) / (1 - a * rate * jump)
    assert run["y"][0] == 1
    assert_error_follows(rtol, run["y"][1:], exact[1:])


@pytest.mark.parametrize("kind", ["CF", "ABC"])
@pytest.mark.parametrize("announced", [True, False])
def test_the_state_jumps_with_its_rate(kind, announced):
    times = np.array([1, 2, 2.001, 3, 5.5, 9])
    data = scalar("u - y", 0, derivative=kind, alpha=0.6, time={"at": times})
    data["parameters"] = {"u": 0 if announced else "step(t - 2)*step(5 - t)"}
    data["interventions"] = [{"start": 2, "end": 5, "set": {"u": 1}}] * announced
    a, b, p = coefficients(kind, 0.6)
    on, off = (
        (times > t) * (1 - relaxation(b / (1 + a), np.maximum(times - t, 0), p) / (1 + a))
        for t in (2, 5)
    )
    assert_allclose(solved(data)["y"], on - off, rtol=1e-7)


@pytest.mark.parametrize("kind", ["CF", "ABC"])
def test_an_order_for_each_compartment(kind):
    sides, times = {"x": "-50*x + y", "y": "40*x - 2*y"}, [0.01, 1, 20]
    orders = {"x": 0.4, "y": 0.9}
    run = solved(equations(sides, [1, 0], alpha=orders, derivative=kind, time={"at": times}))

    def transform(s):
        gx, gy = (a + b * s**-p for a, b, p in (coefficients(kind, x) for x in orders.values()))
        return 40 * gy / s / ((1 + 50 * gx) * (1 + 2 * gy) - 40 * gx * gy)

    assert_allclose(run["y"], inverse_laplace(transform, times), rtol=1e-7)


@pytest.mark.parametrize("seed", [1e-2, 1e-10])
def test_the_jump_takes_the_root_that_grows_out_of_the_initial_state(seed):
    """With a·(β − γ) > 1, the root near the start is negative, and the true one far away."""
    data = {"model": CLOSED_SIR, "parameters": {"beta": 5}, "derivative": "CF", "alpha": 0.5}
    result = fracflu.simulate(fracflu.load(data | {"initial": {"S": 1, "I": seed}}))
    infected = brentq(lambda i: seed + 2.5 * i / (1 + 2.5 * i) - 1.1 * i, 1e-3, 1, xtol=1e-15)
    assert result.runs[0].jump["I"] == approx(infected - seed, rel=1e-9)
    assert f"I from {seed:g} to {infected:.6g}" in result.warnings[0]


@pytest.mark.parametrize(
    ("rate", "start", "time"),
    [("3*y", 0, 0), ("y^2", 0.6, 0), ("y^2", 0.25, 2 * (1 / FIRST - 1 + math.log(FIRST)))],
)
def test_a_fold_ends_the_run(rate, start, time):
    """For y², (1 − y)·y′ = y²/2 after the jump, until y = 1."""
    with pytest.raises(fracflu.NumericalError, match="folds") as failure:
        solved(scalar(rate, start, derivative="CF", alpha=0.5, time={"end": 10}))
    assert failure.value.time == approx(time, rel=1e-4)


def test_caputo_fabrizio_with_a_corner_against_its_ordinary_form():
    """Differentiating y = u + a·f + b·∫f gives y′ = b·f/(1 − a·f′)."""
    keys = {"derivative": {"kind": "CF", "jump": False}, "alpha": 0.7, "time": GRID}
    run = solved(scalar("-min(y^2, 1)", 2, **keys))
    corner = 1 / 0.7
    late = run.t > corner
    rest = solve_ivp(
        lambda _, y: -0.7 * y**2 / (1 + 0.6 * y),
        (corner, 4),
        [1],
        t_eval=run.t[late],
        rtol=1e-12,
        atol=0,
    )
    assert_allclose(run["y"], [*(2 - 0.7 * run.t[~late]), *rest.y[0]], rtol=1e-7)


@pytest.mark.parametrize(("alpha", "beta"), [(0.9, 0.95), (0.8, 0.5), (1, 0.3), (0.3, 0.9)])
@pytest.mark.parametrize("rtol", TOLERANCES)
def test_a_fractal_dimension(alpha, beta, rtol):
    keys = {"alpha": alpha, "time": GRID, "solver": {"rtol": rtol}, "derivative": {"fractal": beta}}
    run = solved(equations({"y": "-0.3*y", "z": "0.3*y"}, [1, 0], **keys))
    term, exact, power = 1.0, np.zeros(41), alpha + beta - 1
    for k in range(200):
        exact += term * run.t ** (k * power)
        term *= (
            -0.3
            * beta
            * math.exp(math.lgamma(k * power + beta) - math.lgamma(k * power + beta + alpha))
        )
    assert_allclose(run.y, np.column_stack((exact, 1 - exact)), rtol=5 * rtol)


@cache
def delayed_relaxation(rate, lag, alpha, t):
    with mpmath.workdps(60):
        rate, lag, alpha = map(mpmath.mpf, (rate, lag, alpha))
        terms = (
            rate ** (k + 1) * (t - k * lag) ** ((k + 1) * alpha) / mpmath.gamma((k + 1) * alpha + 1)
            for k in range(int(t / lag) + 1)
        )
        return 1 + float(mpmath.fsum(takewhile(lambda term: abs(term) > 1e-20, terms)))


@pytest.mark.parametrize("alpha", [0.3, 0.8, 1])
@pytest.mark.parametrize("lag", [1e-9, 1e-3, 0.05, 0.37, 1, 9])
@pytest.mark.parametrize("rtol", TOLERANCES)
def test_a_delay(alpha, lag, rtol):
    keys = {"alpha": alpha, "time": GRID, "solver": {"rtol": rtol}}
    run = solved(scalar(f"-0.6*y(t - {lag})", 1, **keys))
    exact = [delayed_relaxation(-0.6, lag, alpha, t) for t in run.t]
    assert_allclose(run["y"], exact, atol=5 * rtol, rtol=0)


@pytest.mark.parametrize("alpha", [0.5, 1])
def test_a_history_that_does_not_meet_the_initial_value(alpha):
    data = scalar("y(t - 1)", 1, history={"y": "t + 1 + c"}, alpha=alpha, time={"at": [0.5, 1]})
    run = solved(data | {"parameters": {"c": 2}})
    exact = (
        1 + 2 * run.t**alpha / math.gamma(alpha + 1) + run.t ** (alpha + 1) / math.gamma(alpha + 2)
    )
    assert_allclose(run["y"], exact, rtol=1e-8)
    later = solved(scalar("y(t - 1)", 1, history={"y": 0}, alpha=alpha, time={"at": [1, 1.5, 2.5]}))
    terms = [np.maximum(later.t - k, 0) ** (k * alpha) / math.gamma(k * alpha + 1) for k in (1, 2)]
    assert_allclose(later["y"], 1 + sum(terms), rtol=1e-7)


def test_two_lags_mixed_orders_and_an_intervention():
    sides = {"x": "u - x(t - 0.7)/2 - y/4", "y": "x(t - 1) - y(t)"}
    keys = {"parameters": {"u": 0}, "interventions": {"start": 0.4, "set": {"u": 1}}}
    run = solved(
        equations(sides, [0, 0], alpha={"x": 0.9, "y": 0.6}, time={"at": [1.3, 1.75]}, **keys)
    )
    # Until the lags meet each other, x is a power series and y follows it one lag later.
    a, b = mpmath.mpf(0.9), mpmath.mpf(0.6)
    assert run["y"] == approx(
        [0, inverse_laplace(lambda s: 1 / (s ** (a + 1) * (s**b + 1)), [0.35])[0]]
    )
    assert run["x"][0] == approx(0.9**0.9 / math.gamma(1.9) - 0.2**1.8 / math.gamma(2.8) / 2)


@pytest.mark.parametrize("alpha", [0.8, 1])
def test_a_lag_of_zero_or_nearly_zero_costs_little(alpha):
    def outbreak(infectious):
        sides = {"S": f"0.02 - 100*S*{infectious} - 0.02*S", "I": f"100*S*{infectious} - 73*I"}
        return solved(equations(sides, [0.8, 0.1], alpha=alpha, time={"end": 10}))

    plain = outbreak("I")
    for lag in (0, 1e-13):
        run = outbreak(f"I(t - {lag})")
        assert_allclose(run.y, plain.y, rtol=1e-6)
        assert run.steps < 4 * plain.steps


def test_a_long_run_keeps_only_the_steps_within_a_lag():
    """y′ = −(π/2)·y(t − 1) is solved by cos(πt/2), over more steps than one store holds."""
    keys = {"history": {"y": "cos(pi*t/2)"}, "time": {"end": 800}, "solver": {"max_step": 0.01}}
    run = solved(scalar("-pi/2*y(t - 1)", 1, **keys))
    assert run.steps > 70_000
    assert_allclose(run["y"], np.cos(np.pi * run.t / 2), atol=1e-7)


def test_a_delay_beside_a_switch():
    run = solved(scalar("y(t - 1)*step(2 - y)", 1, time={"at": [0.5, 3]}) | {"history": {"y": 4}})
    assert run["y"] == approx([2, 2])


@pytest.mark.parametrize("alpha", [0.2, 0.7, 0.999, 1])
@pytest.mark.parametrize("omega", [0, 0.3, 20])
@pytest.mark.parametrize("rtol", TOLERANCES[:3])
def test_a_waiting_time(alpha, omega, rtol):
    flows = ("X", "A", "0.5*X"), ("X", "B", "X*1.5"), ("X", "C", f"{omega}*X")
    model = flow_model({"X": 1, "A": 0, "B": 0, "C": 0}, [], {}, *flows)
    keys = {"alpha": alpha, "time": GRID, "solver": {"rtol": rtol}}
    run = solved({"model": model, "derivative": waiting("flow0", "flow1"), **keys})
    assert_error_follows(rtol, run["X"], np.exp(-omega * run.t) * relaxation(2, run.t, alpha))
    assert_allclose(run["B"], 3 * run["A"], rtol=rtol)
    assert_allclose(run.y.sum(axis=1), 1, rtol=rtol)


def test_people_who_arrive_start_their_own_wait():
    flows = (None, "X", "1"), ("X", None, "2*X"), ("X", None, "X/2")
    model, times = flow_model({"X": 0}, [], {}, *flows), [0.1, 3, 2000]
    run = solved(
        {"model": model, "derivative": waiting("flow1"), "alpha": 0.6, "time": {"at": times}}
    )
    exact = inverse_laplace(lambda s: 1 / (s * (s + 0.5 + 2 * (s + 0.5) ** mpmath.mpf(0.4))), times)
    assert_allclose(run["X"], exact, rtol=1e-7)


def test_a_peak_that_the_first_leavers_make():
    """They leave at an infinite rate, so Y rises for a moment however fast it drains."""
    model = flow_model({"X": 0.01, "Y": 1}, [], {}, ("X", "Y", "X"), ("Y", None, "Y"))
    data = {"model": model, "derivative": waiting("flow0"), "alpha": 0.4}
    early = solved(data | {"time": {"at": np.geomspace(1e-6, 1e-2, 400)}})
    assert early["Y"].max() > 1.0001
    assert solved(data).summary["peak_Y"] == approx(early["Y"].max(), rel=1e-6)


@pytest.mark.parametrize("seed", range(25))
def test_random_waiting_times_keep_their_total_and_their_signs(seed):
    model = random_model(seed)
    model.flows = [f for f in model.flows if f[0] in model.people and "treatment" not in f[2]]
    model.flows = [[a, b or "gone", rate] for a, b, rate in model.flows if "*B" not in rate]
    model.initial = {n: x for n, x in model.initial.items() if n != "B"} | {"gone": 0, "cases": 0}
    infections = [rate for a, _, rate in model.flows if a in "SV" and "beta" in rate]
    listed = [
        f"flow{i}" for i, (a, _, _) in enumerate(model.flows) if a not in "SV" and model.chance(0.6)
    ]
    model.flows.append([None, "cases", " + ".join(infections)])
    keys = {
        "alpha": model.draw(0.2, 1),
        "time": {"end": 300},
        "derivative": waiting(*listed or ["flow0"]),
    }
    run = solved(model.data() | keys)
    assert_allclose(run.y[:, :-1].sum(axis=1), run.y[0].sum(), rtol=1e-9)
    assert run.y.min() >= 0
    assert np.diff(run["cases"]).min() >= -1e-8 * run["cases"][-1]


@pytest.mark.parametrize("derivative", ["ABC", waiting("flow3", "flow12")])
def test_a_large_model_is_solved_as_a_tight_run_solves_it(derivative):
    data = {"model": age_structured(4)[0], "derivative": derivative, "alpha": 0.8}
    assert_allclose(solved(data).y, solved(data | {"solver": {"rtol": 1e-11}}).y, rtol=1e-6)
