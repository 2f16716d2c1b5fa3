"""The papers' schemes, against published errors and against the schemes written out in full."""

import math

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from pytest import approx
from support import (
    CLOSED_SIR,
    DIETHELM,
    REFERENCE,
    closed_models,
    diethelm_solution,
    flow_model,
    relaxation,
    scalar,
    solved,
)

import fracflu
from fracflu.solvers.classical import grid, nsfd
from fracflu.solvers.registry import SOLVERS, obstacle, solve_function

FIXED = [name for name, solver in SOLVERS.items() if "step" in solver.options]
SIRC = {"model": "sirc", "alpha": 0.9, "time": {"end": 1, "points": 101}}


def unchecked(data, method, **options):
    """The scheme alone, without the adaptive solver's second opinion."""
    problem = fracflu.load(data).runs[0].problem
    return solve_function(method)(problem, **SOLVERS[method].options | options)


# From Garrappa's MATLAB code, as recorded in SciFracX/fde_benchmarks.
@pytest.mark.parametrize(
    ("per_unit", "linear", "diethelm"),
    [
        (16, 0.321656641559646, 0.082267914859273),
        (32, 0.0690289514069969, 0.0343127651520018),
        (64, 0.0188212050729969, 0.0151949335386248),
        (128, 0.00620261979966009, 0.00699569527505829),
    ],
)
def test_abm_reproduces_the_published_errors(per_unit, linear, diethelm):
    solver = {"method": "abm", "step": f"1/{per_unit}"}
    run = solved(
        scalar("-10*y", 1, alpha=0.8, solver=solver, time={"end": 5, "points": 5 * per_unit + 1})
    )
    assert np.linalg.norm(run["y"] - relaxation(10, run.t, 0.8)) == approx(linear, rel=1e-9)
    run = solved(
        scalar(DIETHELM, 0, alpha=0.5, solver=solver, time={"end": 1, "points": per_unit + 1})
    )
    assert np.linalg.norm(run["y"] - diethelm_solution(run.t, 0.5)) == approx(diethelm, rel=1e-9)


@pytest.mark.parametrize("corrections", [1, 3])
def test_abm_is_the_textbook_scheme_with_mixed_orders(corrections):
    a, h, y = np.array([0.9, 0.6, 1.0]), 0.25, [np.array([0.999, 0.001, 0])]
    scale = h**a / [math.gamma(order + 2) for order in a]

    def f(y):
        return np.array([-0.5 * y[0] * y[1], 0.5 * y[0] * y[1] - 0.2 * y[1], 0.2 * y[1]])

    for n in range(200):
        slopes, k = np.array([f(state) for state in y]), np.arange(n, -1, -1)[:, None]
        new = y[0] + scale * (a + 1) * (((k + 1) ** a - k**a) * slopes).sum(axis=0)
        weights = (k + 2) ** (a + 1) + k ** (a + 1) - 2 * (k + 1) ** (a + 1)
        weights[0] = n ** (a + 1) - (n - a) * (n + 1) ** a
        for _ in range(corrections):
            new = y[0] + scale * (f(new) + (weights * slopes).sum(axis=0))
        y.append(new)
    data = {
        "model": CLOSED_SIR,
        "alpha": dict(zip("SIR", a, strict=True)),
        "time": {"end": 50, "points": 201},
    }
    assert_allclose(unchecked(data, "abm", step=h, corrections=corrections).values, y, rtol=1e-9)


def test_abm_keeps_its_digits_over_a_million_steps():
    """Its corrector is exact for an f that is linear in t."""
    solution = unchecked(scalar("1 + t", 0, alpha=0.5, time={"at": [1]}), "abm", step=1e-6)
    assert solution.steps == 10**6
    assert solution.final[0] == approx(1 / math.gamma(1.5) + 1 / math.gamma(2.5), rel=1e-10)


@pytest.mark.parametrize("alpha", [0.4, 0.8, 1.0])
@pytest.mark.parametrize("method", FIXED)
@pytest.mark.parametrize("on_grid", [True, False])
def test_observed_order_is_the_declared_one(method, alpha, on_grid):
    alpha = 1.0 if obstacle(method, [alpha], has_flows=True) else alpha
    switch, times = (
        (0.5, np.array([1, 2])) if on_grid else (1 / 3, np.array([1 + 1 / 3, 2 - 1 / 3]))
    )
    model = flow_model({"y": 1}, [], {"u": 0}, ("y", None, "2*y"), (None, "y", "2*u"))
    data = {"model": model, "alpha": alpha, "time": {"at": times}}
    data["interventions"] = [{"start": switch, "set": {"u": 1}}]
    exact = relaxation(2, times, alpha) + 1 - relaxation(2, times - switch, alpha)
    coarse = 2**-4 if method == "rk4" else 2**-10
    errors = [
        np.abs(unchecked(data, method, step=h).values[:, 0] - exact).max()
        for h in (coarse, coarse / 16)
    ]
    assert math.log2(errors[0] / errors[1]) / 4 == approx(SOLVERS[method].order(alpha), abs=0.12)


@pytest.mark.parametrize("method", FIXED)
def test_outputs_and_batches_do_not_change_the_solution(method, monkeypatch):
    data = {"model": CLOSED_SIR, "alpha": 1 if method == "rk4" else 0.7}
    data["interventions"] = [
        {"start": 10.03, "end": 10.07, "scale": {"beta": 9}},
        {"start": 20, "scale": {"beta": 2}},
    ]
    few = unchecked(data | {"time": {"at": [30, 50.01]}}, method, step=0.1)
    monkeypatch.setattr(grid, "BATCH_VALUES", 20)
    many = unchecked(
        data | {"time": {"at": [1e-5, 10.031, 10.05, 29.99, 30, 50.01]}}, method, step=0.1
    )
    assert_allclose(many.values[-2:], few.values, rtol=1e-11)
    assert_allclose(many.peak, few.peak, rtol=1e-11)
    assert_array_equal(many.final, many.values[-1])


@pytest.mark.parametrize("solver", [{"method": "rk4", "step": 0.03}, {"method": "rk45"}])
def test_runge_kutta_with_an_intervention(solver):
    scenario = fracflu.load(REFERENCE / "intervention.yaml", {"alpha": 1})
    truth, run = solved(scenario.resolved()), solved(scenario.resolved() | {"solver": solver})
    assert_allclose(run.y, truth.y, rtol=1e-6)
    assert run.summary == approx(truth.summary, rel=1e-4)


def sirc_rates_per_head(y):
    i = 100 * y[1]
    matrix = np.array([[0, 0, 0, 0.5], [i, 0, 0, 0.05 * i], [0, 73, 0, 0.95 * i], [0, 0, 1, 0]])
    return matrix - np.diag(matrix.sum(axis=0) + 0.02)


def grunwald_letnikov(h, steps, alpha, mended):
    g = np.cumprod([1, *(1 - (1 + alpha) / np.arange(1, steps + 1))])
    y = np.tile([0.8, 0.1, 0.05, 0.05], (steps + 1, 1))
    for n in range(1, steps + 1):
        right = mended * g[: n + 1].sum() * y[0] - g[n:0:-1] @ y[:n] + [h**alpha * 0.02, 0, 0, 0]
        y[n] = np.linalg.solve(np.eye(4) - h**alpha * sirc_rates_per_head(y[n - 1]), right)
    return y


@pytest.mark.parametrize("alpha", [0.2, 0.9, 1.0])
def test_nsfd_is_the_mended_scheme(alpha):
    ours = unchecked(SIRC | {"alpha": alpha}, "nsfd", step=0.002).values
    assert_allclose(ours, grunwald_letnikov(0.002, 500, alpha, mended=True)[::5], rtol=1e-9)


def test_the_printed_nsfd_scheme_loses_people_and_does_not_converge():
    """Without bₙy₀ it solves the Riemann–Liouville equation. The total should stay at 1."""
    totals = [grunwald_letnikov(1 / n, n, 0.9, mended=False)[-1].sum() for n in (100, 1000, 10_000)]
    assert totals == approx([0.60, 0.48, 0.39], abs=0.01)


@pytest.mark.parametrize("alpha", [0.15, 0.9])
def test_nsfd_weights_at_a_million_steps(alpha):
    weights, shares = nsfd.moving_averages(alpha, 10**6)
    for j in (2, 3, 1000, 10**6):
        with np.errstate(divide="ignore"):
            ours = weights * shares @ np.exp((j - 2) * np.log1p(-shares.clip(max=1 - 1e-16)))
        assert ours == approx(float(abs(mpmath.binomial(alpha, j))), rel=1e-9, abs=0)


any_step = st.floats(-4, 4).map(lambda x: 10**x)
any_order = st.just(1.0) | st.floats(0.1, 1)


@settings(max_examples=100)
@given(closed_models(), any_order, any_step, st.floats(0.5, 300))
def test_nsfd_is_non_negative_and_keeps_the_total(model, alpha, step, steps):
    data = {"model": model, "alpha": alpha, "time": {"end": step * steps, "points": 50}}
    solution = unchecked(data, "nsfd", step=step)
    assert solution.lowest.min() >= 0
    assert_allclose(solution.values.sum(axis=1), solution.values[0].sum(), rtol=1e-12)


@pytest.mark.parametrize("name", ["sirc", "seirs"])
def test_nsfd_keeps_equilibria(name):
    points = fracflu.equilibria(fracflu.load({"model": name})).runs[0].equilibria

    @settings(max_examples=30)
    @given(st.sampled_from(points), any_order, any_step)
    def check(point, alpha, step):
        data = {"model": name, "initial": point.state, "alpha": alpha, "time": {"at": [30 * step]}}
        assert_allclose(unchecked(data, "nsfd", step=step).final, point.y, rtol=1e-10)

    check()


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"solver": {"method": "rk4", "step": 0.1}}, "order 1 only.*adaptive, abm, euler, nsfd"),
        ({"solver": "rk45"}, "order 1 only"),
        (
            {"solver": {"method": "nsfd", "step": 1}, "alpha": {"S": 1, "I": 1, "R": 1, "C": 0.5}},
            "one order.*adaptive, abm",
        ),
        (scalar("-y", 1, solver={"method": "nsfd", "step": 1}), "flows.*adaptive, abm"),
        ({"solver": {"method": "abm", "step": 1, "rtol": 1e-6}}, "not an option.*adaptive, rk45"),
        ({"solver": {"step": 1}}, "not an option.*abm, euler, nsfd, rk4"),
        ({"solver": "abm"}, "needs a step"),
        ({"solver": {"method": "abm", "step": 1e-12}}, "limit"),
    ],
)
def test_a_method_that_cannot_serve_is_refused(changes, words):
    with pytest.raises(fracflu.InputError, match=f"(?s){words}"):
        fracflu.load(SIRC | changes)


def test_an_override_of_the_method_drops_the_old_ones_options():
    data = SIRC | {"solver": {"rtol": 1e-6}}
    assert fracflu.load(data, ["solver.method=abm", "solver.step=2^-9"]).solver.step == 2**-9
    with pytest.raises(fracflu.InputError, match="not an option"):
        fracflu.load(data, ["solver.method=abm", "solver.step=1", "solver.rtol=1e-5"])


@pytest.mark.parametrize(
    "data",
    [
        SIRC | {"solver": {"method": "abm", "step": 0.1}},
        scalar(
            "-3*y", 1, alpha=1, solver={"method": "rk4", "step": 1}, time={"end": 20}
        ),  # stays finite
    ],
)
def test_instability_is_a_failure(cli, write, tmp_path, data):
    outcome = cli("simulate", write(data))
    assert outcome.code == 3
    assert "unstable" in outcome.err
    assert "solver.step" in outcome.err
    assert not (tmp_path / "outputs").exists()


def test_a_fixed_step_does_not_hide_a_blow_up():
    model = flow_model({"y": 1}, [], {}, (None, "y", "y^2"))
    with pytest.raises(fracflu.NumericalError, match="blows up"):
        solved({"model": model, "time": {"end": 2}, "solver": {"method": "nsfd", "step": 0.5}})


def test_a_coarse_step_draws_warnings():
    data = scalar("-10*y", 1, alpha=1, solver={"method": "abm", "step": 0.15}, time={"end": 2})
    inaccurate, negative = fracflu.simulate(fracflu.load(data)).warnings
    assert "abm is off by" in inaccurate
    assert "y goes negative" in negative
