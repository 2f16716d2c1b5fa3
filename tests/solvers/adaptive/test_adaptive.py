"""The default solver against exact solutions and independent references."""

import math

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import quad, solve_ivp
from scipy.optimize import brentq
from support import (
    CLOSED_SIR,
    DIETHELM,
    REFERENCE,
    age_structured,
    closed_models,
    diethelm_solution,
    equations,
    inverse_laplace,
    read_csv,
    relaxation,
    scalar,
    solved,
)

import fracflu
from fracflu.solvers.adaptive import collocation, exponentials

ORDERS = [0.15, 0.3, 0.5, 0.75, 0.9, 0.999999, 1.0]
TRAJECTORIES = sorted({p.stem for p in REFERENCE.glob("*.csv")} - {"fit_weekly"})


@pytest.mark.parametrize("name", TRAJECTORIES)
def test_reference_scenarios(name):
    result = fracflu.simulate(fracflu.load(REFERENCE / f"{name}.yaml"))
    rows = read_csv(REFERENCE / f"{name}.csv")
    expected = [[float(row[c]) for c in result.scenario.compartments] for row in rows]
    assert_allclose(np.vstack([run.y for run in result.runs]), expected, rtol=1e-7)


@pytest.mark.parametrize("alpha", ORDERS)
def test_integration_matrix_is_exact_for_polynomials(alpha):
    nodes, matrix = collocation.NODES, collocation.integration_matrix(alpha)
    for m in range(collocation.STAGES):
        exact = math.gamma(m + 1) / math.gamma(m + 1 + alpha) * nodes ** (m + alpha)
        assert_allclose(matrix @ nodes**m, exact, atol=5e-15)


@pytest.mark.parametrize("alpha", [0.01, *ORDERS])
def test_exponentials_add_up_to_the_kernel(alpha):
    t = np.geomspace(1e-150, 1, 400)
    constant, weights = exponentials.rate_weights(alpha)
    rates = 2.0 ** ((np.arange(len(weights)) + exponentials.SLOWEST_LEVEL) / 2)
    kernel = constant + np.exp(-np.outer(t, rates)) @ weights
    assert_allclose(kernel, t ** (alpha - 1) / math.gamma(alpha), rtol=1e-11)  # 2|Γ(1 + 2πi/δ)|


def test_table_of_moments_matches_quadrature():
    table = exponentials.lattice()
    for level in (-30, 0, 9, 10, 11, 16):  # on both sides of the switch to the series
        entry, x = (
            level - exponentials.SMALLEST_LEVEL - exponentials.SLOWEST_LEVEL,
            2 ** (level / 2),
        )
        for power in (0, 3, 7):
            exact = quad(lambda u: math.exp(-x * (1 - u)) * u**power, 0, 1, epsrel=1e-13)[0]  # noqa: B023
            assert table.update[:8, entry] @ collocation.NODES**power == pytest.approx(exact, 1e-12)


@pytest.mark.parametrize("alpha", ORDERS[:-1])
@pytest.mark.parametrize("rate", [0.01, 1, 1e4])
def test_mittag_leffler_relaxation(alpha, rate):
    times = [1e-6, 1e-3, 0.3, 1, 10]
    run = solved(scalar(f"-{rate}*y", 1, alpha=alpha, time={"at": times}))
    a = mpmath.mpf(alpha)
    assert_allclose(run["y"], inverse_laplace(lambda s: s ** (a - 1) / (s**a + rate), times), 1e-7)


@pytest.mark.parametrize("alpha", [0.2, 0.5, 0.8, 1.0])
@pytest.mark.parametrize("rtol", [10.0**-k for k in range(4, 12)])
def test_error_follows_the_tolerance(alpha, rtol):
    settings = {"alpha": alpha, "time": {"end": 1, "points": 201}, "solver": {"rtol": rtol}}
    decay = solved(scalar("-5*y", 1, **settings))
    assert_allclose(decay["y"], relaxation(5, decay.t, alpha), rtol=2 * rtol)
    settings["solver"]["max_step"] = 1  # so that the tolerance alone sets the steps
    diethelm = solved(scalar(DIETHELM, 0, **settings))
    assert_allclose(diethelm["y"], diethelm_solution(diethelm.t, alpha), rtol=2 * rtol)


def test_a_looser_tolerance_takes_fewer_steps():
    steps = [
        solved({"model": "sirc", "alpha": 0.9, "solver": {"rtol": rtol}}).steps
        for rtol in (1e-4, 1e-8, 1e-11)
    ]
    assert steps[0] < steps[1] < steps[2] < 100


@pytest.mark.parametrize("alpha", [0.15, 0.7, 1.0])
def test_swine_flu_against_its_mittag_leffler_solution(alpha):
    scenario = fracflu.load({"model": "swine_flu", "alpha": alpha})
    p = scenario.resolved()["parameters"]
    force, leaving = p["beta"] * p["b"], p["mu"] + p["d"] + p["gamma"]
    matrix = np.array([[-p["mu"] - force, 0, 0], [force, -leaving, 0], [0, p["gamma"], -p["mu"]]])
    rest = np.linalg.solve(-matrix, [p["Lambda"], 0, 0])
    values, vectors = np.linalg.eig(matrix)
    (run,) = fracflu.simulate(scenario).runs
    modes = np.array([relaxation(-value, run.t, alpha) for value in values]).T
    exact = rest + (modes * np.linalg.solve(vectors, run.y[0] - rest)) @ vectors.T
    assert_allclose(run.y[1:], exact[1:], rtol=1e-7, atol=1e-5)  # the formula cancels at 1e9·ε


@pytest.mark.parametrize("alpha", [0.15, 0.5, 1.0])
def test_output_between_steps_when_the_rate_is_constant(alpha):
    run = solved(scalar("1", 0, alpha=alpha, time={"at": [0, 1e-9, 1e-4, 0.1, 0.7, 1]}))
    assert_allclose(run["y"], run.t**alpha / math.gamma(1 + alpha), rtol=2e-8)


@pytest.mark.parametrize("alpha", [0.15, 0.6, 1.0])
def test_chain_of_64_that_start_empty(alpha):
    sides = {f"y{k}": f"y{k - 1} - y{k}" if k else "-y0" for k in range(64)}
    times, a = [0.5, 5, 50], mpmath.mpf(alpha)
    run = solved(equations(sides, [1] + [0] * 63, alpha=alpha, time={"at": times}))
    for k in (1, 10, 30):
        exact = inverse_laplace(lambda s: s ** (a - 1) / (s**a + 1) ** (k + 1), times)  # noqa: B023
        assert_allclose(run[f"y{k}"], exact, rtol=1e-6, atol=1e-50)


def test_mixed_orders_in_a_stiff_linear_system():
    sides, times = {"x": "-500*x + y", "y": "400*x - 2*y"}, [0.01, 1, 100]
    run = solved(equations(sides, [1, 0], alpha={"x": 0.3, "y": 1}, time={"at": times}))
    a = mpmath.mpf(0.3)
    exact = inverse_laplace(lambda s: 400 * s ** (a - 1) / ((s**a + 500) * (s + 2) - 400), times)
    assert_allclose(run["y"], exact, rtol=1e-7)


def test_64_age_groups_against_scipy():
    model, contact = age_structured(16)
    run = solved({"model": model, "alpha": 1})

    def rates(_, y):
        s, e, i, r = y.reshape(-1, 4).T
        new, born = 0.6 * s * (contact @ (i / (s + e + i + r))), 0.1 * np.arange(1, 17)
        net = [born - new + 0.01 * r, new - 0.5 * e, 0.5 * e - 0.25 * i, 0.25 * i - 0.01 * r]
        return np.column_stack(net).ravel() - 1e-4 * y

    exact = solve_ivp(rates, (0, 200), run.y[0], "DOP853", run.t, rtol=1e-12, atol=1e-20)
    assert_allclose(run.y, exact.y.T, rtol=1e-7)


def test_just_under_order_one_is_no_harder():
    steps = [solved({"model": "sirc", "alpha": a}).steps for a in (1 - 1e-6, 1 - 1e-12, 1)]
    assert max(steps) < 250


def test_a_long_horizon_costs_few_more_steps():
    short, long = (solved({"model": "sirc", "alpha": 0.9, "time": {"end": e}}) for e in (10, 1000))
    assert long.steps < 2 * short.steps


@pytest.mark.parametrize("alpha", [0.15, 0.5, 0.9, 1.0])
@pytest.mark.parametrize("announced", [True, False])
def test_a_rate_that_is_switched_on_and_off(alpha, announced):
    times = np.array([50, 100, 100.001, 101, 130, 130.5, 200])
    data = scalar("u - y", 0, alpha=alpha, time={"at": times})
    if announced:
        switch = {"start": 100, "end": 130, "set": {"u": 1}}
        data |= {"parameters": {"u": 0}, "interventions": [switch]}
    else:
        data["parameters"] = {"u": "step(t - 100) - step(t - 130)"}
    on, off = (relaxation(1, np.maximum(times - t, 0), alpha) for t in (100, 130))
    assert_allclose(solved(data)["y"], off - on, rtol=1e-6, atol=1e-14)


def test_a_short_pulse_in_an_expression_is_seen():
    run = solved(scalar("exp(-((t - 61.3)/0.05)^2)", 1, alpha=1, time={"end": 100}))
    assert run["y"][-1] == pytest.approx(1 + 0.05 * math.sqrt(math.pi), rel=1e-8)


def test_max_step_finds_a_still_shorter_pulse():
    pulse = "1000*exp(-((t - 61.3)/0.001)^2)"
    run = solved(scalar(pulse, 1, alpha=1, time={"end": 100}, solver={"max_step": 0.004}))
    assert run["y"][-1] == pytest.approx(1 + math.sqrt(math.pi), rel=1e-6)


@pytest.mark.parametrize(
    ("start", "atol"), [(1e-260, 1e-250), (1e-247, 1e-250), (1e-305, 1e-250), (1e-9, 1e-6)]
)
def test_a_start_below_the_absolute_tolerance(start, atol):
    halfway = -math.log(start)
    times = [halfway / 2, halfway, 1000]
    data = scalar("y*(1 - y)", start, alpha=1, time={"at": times}, solver={"atol": atol})
    assert_allclose(solved(data)["y"], 1 / (1 + np.exp(halfway - np.array(times))), rtol=1e-6)


def test_a_tiny_start_that_grows_through_an_empty_compartment():
    sides = {"S": "0", "E": "4*S*I - E", "I": "E - I"}
    run = solved(equations(sides, [1, 1e-270, 0], alpha=1, time={"at": [10, 300, 600]}))
    assert_allclose(run["I"], np.exp(run.t + math.log(1e-270)) / 4, rtol=1e-6)


def test_an_inflow_below_the_absolute_tolerance_draws_a_warning():
    data = scalar("1e-260 + y*(1 - y)", 0, alpha=1, time={"end": 1000})
    assert "too little to follow" in fracflu.simulate(fracflu.load(data)).warnings[0]


def test_a_start_with_few_digits_draws_a_warning():
    data = scalar("y*(1 - y)", 1e-320, alpha=1, time={"end": 1000})
    assert "not reliable" in fracflu.simulate(fracflu.load(data)).warnings[0]


@pytest.mark.parametrize("power", [0.5, 0.9])
def test_a_fractional_power_of_a_compartment_that_empties(power):
    run = solved(scalar(f"-y^{power}", 1, alpha=1, time={"end": 20, "points": 41}))
    exact = np.maximum(1 - (1 - power) * run.t, 0) ** (1 / (1 - power))
    assert_allclose(run["y"], exact, rtol=1e-5, atol=1e-14)
    assert run["y"].min() >= 0


def test_integer_powers_of_negative_values_are_kept():
    data = scalar("y^n + sqrt(y^2)*0", -1, parameters={"n": 2}, alpha=1, time={"at": [3]})
    assert solved(data)["y"][0] == pytest.approx(-1 / 4, rel=1e-8)


def test_a_rate_that_is_all_round_off_does_not_stall():
    sides = {"a": "-a/3", "b": "-b/3", "z": "7*a - b"}
    run = solved(equations(sides, [0.1, 0.7, 0], alpha=0.7, time={"end": 50}))
    assert np.abs(run["z"]).max() < 1e-12
    assert run.steps < 200


def test_peak_comes_from_the_continuous_solution():
    run = solved({"model": CLOSED_SIR, "alpha": 1, "time": {"at": [0, 100]}})
    assert run.summary["peak_I"] == pytest.approx(1 - 0.4 * (1 + math.log(0.999 / 0.4)), rel=1e-8)
    time = quad(lambda s: 2 / (s * (1 - s + 0.4 * math.log(s / 0.999))), 0.4, 0.999)[0]
    assert run.summary["peak_time_I"] == pytest.approx(time, rel=1e-7)
    assert (run.summary["peak_time_S"], run.summary["peak_time_R"]) == (0, 100)


@pytest.mark.parametrize("alpha", [0.15, 0.5])
def test_an_early_peak_at_a_low_order(alpha):
    sides = {"x": "-100*x", "y": "100*x - 300*y"}
    run = solved(equations(sides, [1, 0], alpha=alpha, time={"end": 10}))

    def y(log_t):
        t = math.exp(log_t)
        return (relaxation(100, [t], alpha) - relaxation(300, [t], alpha))[0] / 2

    log_t = brentq(lambda u: y(u + 1e-3) - y(u - 1e-3), -9 / alpha, -3 / alpha)
    assert run.summary["peak_y"] == pytest.approx(y(log_t), rel=1e-7)
    assert run.summary["peak_time_y"] == pytest.approx(math.exp(log_t), rel=1e-4)


@pytest.mark.parametrize(
    ("right_side", "alpha", "time", "words"),
    [
        ("y^2", 1, 1, "blows up"),
        ("y^2", 0.5, 0.1763, "blows up"),
        ("800*y", 1, 0.87, "blows up"),
        ("1/(2 - t)", 1, 2, "t = 2"),
        ("1/(2 - t)", 0.3, 2, "t = 2"),
        ("sqrt(2 - t)", 0.8, 2, "not finite"),
        ("-1/y", 1, 0.5, "stalled"),
    ],
)
def test_failure_names_its_time(right_side, alpha, time, words):
    with pytest.raises(fracflu.NumericalError, match=words) as failure:
        solved(scalar(right_side, 1, alpha=alpha, time={"end": 5}))
    assert failure.value.time == pytest.approx(time, rel=0.02)


def test_work_is_bounded():
    with pytest.raises(fracflu.NumericalError, match="max_steps"):
        solved(scalar("sin(1e7*t)*1e7", 5, alpha=1, time={"end": 5}))


@pytest.mark.parametrize(
    "overrides", [["solver.atol=1e-12"], ["parameters={beta: 1e4, theta: 7300}"]]
)
def test_a_trough_below_the_absolute_tolerance_draws_a_warning(overrides):
    scenario = fracflu.load({"model": "sirc", "alpha": 1}, overrides)
    assert any("not reliable" in warning for warning in fracflu.simulate(scenario).warnings)


def test_dying_out_for_good_draws_no_warning():
    result = fracflu.simulate(fracflu.load({"model": "sir", "alpha": 1, "time": {"end": 1e4}}))
    assert result.warnings == ()
    assert result.runs[0]["I"][-1] < 1e-240


@settings(max_examples=150)
@given(closed_models(), st.just(1) | st.floats(0.15, 1))
def test_random_closed_models_keep_their_total(model, alpha):
    data = {"model": model, "alpha": alpha, "time": {"end": 10, "points": 21}}
    run, tight = solved(data), solved(data | {"solver": {"rtol": 1e-11}})
    assert_allclose(run.y.sum(axis=1), run.y[0].sum(), rtol=1e-11)
    assert run.y.min() >= 0
    assert_allclose(run.y, tight.y, rtol=1e-5, atol=1e-30)


def test_a_start_near_overflow_fails_cleanly():
    with pytest.raises(fracflu.NumericalError, match="blows up"):
        solved(scalar("y", 1e308, time={"end": 5}))


@pytest.mark.parametrize("theta", np.linspace(2000, 9000, 15))
def test_a_trough_below_the_smallest_double_does_not_turn_negative(theta):
    data = {"model": "sirc", "alpha": 1, "parameters": {"theta": theta, "beta": 1.3 * theta}}
    result = fracflu.simulate(fracflu.load(data | {"time": {"end": 100}}))
    assert result.runs[0].y.min() >= 0
    assert "not reliable" in result.warnings[0]
