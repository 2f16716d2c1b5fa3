"""Equilibria, R0 and verdicts with other derivatives, delays and waiting times."""

import math

import numpy as np
import pytest
from numpy.polynomial import Polynomial
from pytest import approx
from scipy.optimize import brentq
from scipy.special import lambertw, wrightomega
from support import CLOSED_SIR, ROOT, epidemic, equations

import fracflu
from fracflu.analysis.stability import linearisation
from fracflu.analysis.stability.characteristic_equation import Lag, Power, unstable_roots

NO_LAWS = np.empty((0, 1))
WAITING = {"kind": "waiting_time", "flows": ["recovery"]}


def stability(data, scan=None, **keys):
    return fracflu.stability(fracflu.load({"time": {"end": 1}, **data, **keys}), scan=scan)


def verdicts(data, **keys):
    return [[e.verdict for e in run.equilibria] for run in stability(data, **keys).runs]


def flows(initial, infected, parameters, **routes):
    """Each route is (from, to, rate)."""
    keyed = {
        name: {k: v for k, v in zip(("from", "to", "rate"), route, strict=True) if v}
        for name, route in routes.items()
    }
    model = {"compartments": [*initial], "infected": infected, "parameters": parameters}
    return {"model": model | {"flows": keyed}, "initial": initial, "time": {"end": 1}}


def sirs(infection="beta*S*I", waning="xi*R", **parameters):
    return flows(
        {"S": 0.99, "I": 0.01, "R": 0},
        ["I"],
        {"beta": 0.5, "gamma": 0.2, "mu": 0.01, "xi": 0.02} | parameters,
        birth=(None, "S", "mu"),
        infection=("S", "I", infection),
        recovery=("I", "R", "gamma*I"),
        waning=("R", "S", waning),
        **{f"death_{name}": (name, None, f"mu*{name}") for name in "SIR"},
    )


def spiral(re, im):
    """Its eigenvalues are re ± i·im."""
    rates = {"x": f"{re}*(x - 1) - {im}*(y - 1)", "y": f"{im}*(x - 1) + {re}*(y - 1)"}
    return equations(rates, [1.001, 1])


def swing(data, end, **keys):
    """How much an oscillation about the last equilibrium grows in the second half of a run."""
    point = stability(data, **keys).runs[0].equilibria[-1]
    start = {name: value * (1 + 1e-4 * (name == "I")) for name, value in point.state.items()}
    time = {"at": np.linspace(0, end, 801).tolist()}
    scenario = fracflu.load({**data, "initial": start, **keys, "time": time})
    infected = fracflu.simulate(scenario).runs[0]["I"]
    return point.verdict, np.ptp(infected[700:]) / np.ptp(infected[300:400])


def assert_simulation_agrees(stable, unstable):
    assert (stable[0], unstable[0]) == ("stable", "unstable")
    assert stable[1] < 0.8
    assert unstable[1] > 1.25


# Delays


@pytest.mark.parametrize("alpha", [1, 0.8, 0.4])
def test_the_critical_lag_is_exact(alpha):
    data = equations({"y": "1.5*(1 - y(t - tau))"}, [2], parameters={"tau": 1}, alpha=alpha)
    (scan,) = stability(data, "tau=0:3:7").scans
    critical = (math.pi - alpha * math.pi / 2) / 1.5 ** (1 / alpha)
    assert scan.changes == approx([critical], rel=2e-5)
    assert all((p.verdict == "stable") == (p.value < critical) for p in scan.points)
    assert {p.critical_alpha for p in scan.points} == {None}


def test_a_scan_of_the_order_keeps_the_lag():
    data = equations({"y": "1 - y(t - 2)"}, [2])
    assert stability(data, "alpha=0.3:1:8").scans[0].changes == approx([2 - 4 / math.pi], rel=2e-5)


@pytest.mark.parametrize(
    ("now", "then", "lag"),
    [(-1, -2, 1), (-1, -2, 5), (-1, 2, 300), (-1, -0.99, 2000), (0.3, -1, 1)],
)
def test_root_counts_are_those_of_lamberts_function(now, then, lag):
    # s = now + then·exp(−sτ) has the roots now + W(then·τ·exp(−now·τ))/τ; ω(x) is W(exp(x)).
    logarithms = np.log(complex(then * lag)) - now * lag + 2j * math.pi * np.arange(-2000, 2000)
    roots = now + wrightomega(logarithms) / lag
    jacobian, terms = np.array([[now + then]], float), [Lag(np.array([[then]], float), lag)]
    count = unstable_roots(jacobian, np.ones(1), NO_LAWS, jacobian[0] + 0j, terms)
    assert count == np.sum(roots.real > 0)


@pytest.mark.parametrize("seed", range(8))
def test_two_lags_a_wait_and_mixed_orders_against_a_dense_contour(seed):
    generator = np.random.default_rng(seed)
    jacobian, first, second, waiting = generator.normal(0, 0.3, (4, 3, 3))
    orders, lags = generator.uniform(0.7, 1, 3), generator.uniform(0.5, 12, 2)
    # Clockwise round a quarter disc; the other quarter is its mirror image.
    arc = 200 * np.exp(1j * np.linspace(math.pi / 2, 0, 2000))
    s = np.concatenate(([0], 1j * np.geomspace(1e-7, 200, 30_000), arc))[:, None, None]
    matrices = np.eye(3) * s**orders - jacobian - waiting * ((s + 0.1) ** 0.3 - 0.1**0.3)
    matrices -= first * np.expm1(-s * lags[0]) + second * np.expm1(-s * lags[1])
    phases = np.unwrap(np.angle(np.linalg.det(matrices)))
    terms = [Lag(first, lags[0]), Lag(second, lags[1]), Power(waiting, 0.3, 0.1)]
    count = unstable_roots(jacobian, orders, np.empty((0, 3)), np.linalg.eigvals(jacobian), terms)
    assert count == approx((phases[0] - phases[-1]) / math.pi)


def test_too_many_roots_to_count_still_show_instability():
    (point,) = stability(equations({"y": "5*(1 - y(t - 1e4))"}, [2]), alpha=0.3).runs[0].equilibria
    assert point.verdict == "unstable"
    assert "at least" in point.reason


def test_a_conserved_total_with_a_delay():
    # With S = 1 − I, the endemic point has s + β − β·S·exp(−sτ) = 0, and S = γ/β < 1.
    data = flows(
        {"S": 0.9, "I": 0.1},
        ["I"],
        {"beta": 0.5, "gamma": 0.2, "tau": 400},
        infection=("S", "I", "beta*S*I(t - tau)"),
        recovery=("I", "S", "gamma*I"),
    )
    assert verdicts(data, alpha=[1, 0.7]) == [["unstable", "stable"]] * 2
    # Here it has s + βI·exp(−sτ) = 0, with βI = β − γ.
    data["model"]["flows"]["infection"]["rate"] = "beta*S(t - tau)*I"
    assert stability(data, "tau=1:9:5").scans[0].changes == approx([math.pi / 0.6], rel=2e-5)
    roots = lambertw(-0.3 * 400, np.arange(-99, 99))
    assert f"has {np.sum(roots.real > 0)} roots" in stability(data).runs[0].equilibria[1].reason


@pytest.mark.parametrize("alpha", [1, 0.9])
def test_simulation_confirms_a_critical_lag(alpha):
    data = sirs("beta*S(t - tau)*I", tau=1, beta=1, xi=0.2) | {"alpha": alpha}
    critical = stability(data, "tau=0:8:9").scans[0].changes[0]
    sides = (swing(data, 300, parameters={"tau": critical * x}) for x in (0.95, 1.05))
    assert_simulation_agrees(*sides)


FIXED_RECOVERY = {"S": "-beta*S*I + beta*S(t - tau)*I(t - tau)"}
FIXED_RECOVERY["I"] = "beta*S*I - beta*S(t - tau)*I(t - tau)"
FIXED_IMMUNITY = {"S": "-beta*S*I + I(t - tau)/5", "I": "beta*S*I - I/5", "R": "I/5 - I(t - tau)/5"}


@pytest.mark.parametrize("rates", [FIXED_RECOVERY, FIXED_IMMUNITY])
def test_a_total_that_involves_the_history_gives_no_equilibria(rates):
    data = epidemic(rates, [0.9, 0.1, 0][: len(rates)], {"I": "beta*S*I"}, beta=0.5, tau=4)
    result = stability(data, "tau=0:5:3")
    (run,) = result.runs
    assert (run.R0, run.equilibria, run.complete) == (None, (), False)
    assert "history" in run.reproduction.reason
    assert {p.value for p in result.scans[0].points} <= {0}
    assert not result.scans[0].changes
    swept = fracflu.sweep(fracflu.load(data | {"sweep": {"grid": {"tau": [1, 2]}}}))
    assert np.isnan(swept["R0"]).all()


def test_cases_that_differ_only_in_the_lag_do_not_share_equilibria():
    data = epidemic(FIXED_IMMUNITY, [0.9, 0.1, 0], {"I": "beta*S*I"}, beta=0.5, tau=0)
    none, some = stability(data, cases={"none": {}, "some": {"parameters": {"tau": 4}}}).runs
    assert (none.R0, some.R0) == (approx(2.5), None)


def test_a_compartment_that_waits_out_a_lag_and_affects_nothing_is_left_out():
    rates = {"S": "mu - beta*S*I - mu*S", "I": "beta*S*I - I/5", "Q": "I/5 - I(t - 7)/5"}
    data = epidemic(rates, [0.9, 0.1, 0], {"I": "beta*S*I"}, beta=0.5, mu=0.01)
    (run,) = stability(data).runs
    assert (run.R0, run.equilibria[1].state["S"]) == approx((2.5, 0.4))
    assert math.isnan(run.equilibria[1].state["Q"])


def test_a_running_total_that_is_read_through_a_lag():
    rates = {"S": "mu - beta*S*I - mu*S", "I": "beta*S*I - I/5 - I*(C - C(t - 7))", "C": "beta*S*I"}
    (run,) = stability(epidemic(rates, [0.9, 0.1, 0], {"I": "beta*S*I"}, beta=0.5, mu=0.01)).runs
    assert (run.equilibria, run.complete) == ((), False)


SURVIVORS = "exp(-mu*tau)*beta*S(t - tau)*I(t - tau)"
LATENT = {"beta": 0.5, "gamma": 0.2, "mu": 0.02, "tau": 5}
SEIR = {
    "S": "mu - beta*S*I - mu*S",
    "E": f"beta*S*I - {SURVIVORS} - mu*E",
    "I": f"{SURVIVORS} - (gamma + mu)*I",
}


@pytest.mark.parametrize(
    "data",
    [
        epidemic(SEIR, [0.9, 0, 0.1], {"E": "beta*S*I"}, ["E", "I"], **LATENT),
        epidemic(SEIR, [0.9, 0, 0.1], {"I": SURVIVORS}, ["E", "I"], **LATENT),
        epidemic(SEIR, [0.9, 0, 0.1], {"I": SURVIVORS}, **LATENT),
        flows(
            {"S": 0.9, "E": 0, "I": 0.1},
            ["E", "I"],
            LATENT,
            birth=(None, "S", "mu"),
            infection=("S", "E", "beta*S*I"),
            onset=("E", "I", SURVIVORS),
            recovery=("I", None, "gamma*I"),
            **{f"death_{name}": (name, None, f"mu*{name}") for name in "SEI"},
        ),
    ],
)
def test_seir_with_a_survival_factor(data):
    r0 = 0.5 * math.exp(-0.1) / 0.22
    (run,) = stability(data).runs
    assert (run.R0, run.equilibria[1].state["S"]) == approx((r0, 1 / r0))
    assert run.formula == "beta*exp(-mu*tau)/(gamma + mu)"
    assert [e.verdict for e in run.equilibria] == ["unstable", "stable"]
    assert fracflu.sensitivity(fracflu.load(data)).runs[0].indices["R0"]["tau"] == approx(-0.1)


def test_recovery_after_a_fixed_time_counts_the_cases_from_one_case():
    rates = {"S": SEIR["S"], "I": f"beta*S*I - {SURVIVORS} - mu*I"}
    data = epidemic(rates, [0.9, 0.1], {"I": "beta*S*I"}, beta=0.5, mu=0.02, tau=5)
    (run,) = stability(data).runs
    assert approx(0.5 * (1 - math.exp(-0.1)) / 0.02) == run.R0


# Caputo–Fabrizio and Atangana–Baleanu


def cycling(**keys):
    """Incidence that rises as I² makes the endemic point an unstable focus at order 1."""
    rates = {"S": "1 - S*I^2", "I": "S*I^2 - 1.2*I"}
    data = equations(rates, [1, 1], **keys)
    data["model"]["infected"] = ["I"]
    return data


@pytest.mark.parametrize("scale", [1, 2.5])
def test_the_critical_order_of_caputo_fabrizio(scale):
    # Re(1/λ) = a, and a = (1 − α)/B.
    derivative = {"kind": "caputo_fabrizio", "normalisation": scale}
    result = stability(spiral(0.2, 1), "alpha=0.1:1:10", derivative=derivative)
    critical = 1 - scale * 0.2 / 1.04
    assert result.runs[0].equilibria[0].critical_alpha == approx(critical, rel=1e-12)
    assert result.scans[0].changes == approx([critical], rel=2e-5)


def test_the_critical_order_of_atangana_baleanu():
    def margin(alpha):
        a = (1 - alpha) / (1 - alpha + alpha / math.gamma(alpha))
        return np.angle((0.5 + 1j) / (1 - a * (0.5 + 1j))) - alpha * math.pi / 2

    result = stability(spiral(0.5, 1), "alpha=0.1:1:10", derivative="atangana_baleanu")
    assert result.runs[0].equilibria[0].critical_alpha == approx(brentq(margin, 0.1, 1))
    assert result.scans[0].changes == approx([brentq(margin, 0.1, 1)], rel=2e-5)


@pytest.mark.parametrize("kind", ["caputo_fabrizio", "atangana_baleanu"])
def test_simulation_confirms_a_critical_order(kind):
    data = cycling(derivative=kind)
    critical = stability(data).runs[0].equilibria[-1].critical_alpha
    assert_simulation_agrees(*(swing(data, 80, alpha=critical + x) for x in (-0.02, 0.02)))


@pytest.mark.parametrize("alpha", [0.5, {"x": 0.5, "y": 0.8}])
@pytest.mark.parametrize(
    ("rate", "verdict"), [(1.9, "unstable"), (2, "inconclusive"), (9, "inconclusive")]
)
def test_the_fold(alpha, rate, verdict):
    data = equations({"x": f"{rate}*(x - 1)", "y": "x - y"}, [1, 1], alpha=alpha)
    (point,) = stability(data, derivative="caputo_fabrizio").runs[0].equilibria
    assert (point.verdict, "fold" in point.reason) == (verdict, verdict == "inconclusive")


@pytest.mark.parametrize("kind", ["caputo_fabrizio", "atangana_baleanu"])
@pytest.mark.parametrize("tenths", [(9, 8), (9, 6), (10, 7), (4, 10), (10, 9)])
def test_mixed_orders_against_polynomial_roots(kind, tenths):
    # In w = s^(1/10), det(diag(w^k) − diag(a·w^k + b)·J) is a polynomial.
    rows = []
    for alpha in np.array(tenths) / 10:
        scale = 1 if kind == "caputo_fabrizio" else 1 - alpha + alpha / math.gamma(alpha)
        power = Polynomial.basis(10 if kind == "caputo_fabrizio" else round(10 * alpha))
        rows.append((power, ((1 - alpha) * power + alpha) / scale))
    (x, p), (y, q) = rows
    roots = ((x - 0.3 * p) * (y - 0.3 * q) + p * q).roots()
    count = np.sum(np.abs(np.angle(roots)) < math.pi / 20)
    orders = {"x": tenths[0] / 10, "y": tenths[1] / 10}
    (point,) = stability(spiral(0.3, 1), alpha=orders, derivative=kind).runs[0].equilibria
    assert (f"has {count} roots" if count else "has no root") in point.reason


# Fractal dimensions


def test_a_fractal_weight_fades_and_takes_the_instant_term_with_it():
    data = spiral(0.2, 1) | {"alpha": 0.7, "derivative": "caputo_fabrizio"}
    assert verdicts(data) == [["stable"]]
    data["derivative"] = {"kind": "caputo_fabrizio", "fractal": 0.9}
    (point,) = stability(data).runs[0].equilibria
    onset = (0.2 / 1.04 / 0.3 / 0.9) ** -10  # where a·w = Re(1/λ)
    assert (point.verdict, point.critical_alpha) == ("unstable", None)
    assert point.reason.endswith(f"t = {onset:.2g}")
    times = {"at": [0, onset / 3, onset, 5 * onset]}
    run = fracflu.simulate(fracflu.load(data | {"time": times})).runs[0]
    _, early, turning, late = np.hypot(run["x"] - 1, run["y"] - 1)
    assert turning < min(early, late)


@pytest.mark.parametrize(("alpha", "verdict"), [(0.8, "stable"), (0.95, "unstable")])
def test_a_fractal_dimension_keeps_matignons_sector(alpha, verdict):
    data = spiral(0.2, 1) | {"alpha": alpha, "derivative": {"kind": "caputo", "fractal": 0.7}}
    assert verdicts(data) == [[verdict]]
    run = fracflu.simulate(fracflu.load(data | {"time": {"at": [0, 100, 300]}})).runs[0]
    _, early, late = np.hypot(run["x"] - 1, run["y"] - 1)
    assert (late > early) == (verdict == "unstable")


def test_a_scan_of_the_dimension():
    data = spiral(0.2, 1) | {"alpha": 0.7, "derivative": "caputo_fabrizio"}
    result = stability(data, "fractal=0.8:1:3")
    found = {p.value: p.verdict for p in result.scans[0].points}
    assert (found[0.8], found[0.9], found[1]) == ("unstable", "unstable", "stable")
    assert "late times" in result.warnings[-1]
    with pytest.raises(fracflu.InputError, match="add up to no more than 1"):
        stability(data, "fractal=0.1:1:3")


def test_a_fractal_dimension_with_a_delay_or_mixed_orders_is_not_decided():
    fractal = {"kind": "caputo", "fractal": 0.9}
    lagging = equations({"y": "1 - y(t - 1)"}, [2])
    assert verdicts(lagging, derivative=fractal) == [["inconclusive"]]
    mixed = {"x": 0.9, "y": 0.7}
    assert verdicts(spiral(-1, 1), derivative=fractal, alpha=mixed) == [["inconclusive"]]


# Waiting times


def test_r0_with_a_waiting_time_in_every_command():
    def r0(alpha, mu=0.01):
        return 0.5 / (mu + 0.2 * mu ** (1 - alpha))

    orders = [1, 0.8, 0.5]
    data = sirs() | {"derivative": WAITING, "alpha": orders}
    expected = [r0(alpha) for alpha in orders]
    runs = stability(data).runs
    assert [run.R0 for run in runs] == approx(expected)
    assert [1 / run.equilibria[1].state["S"] for run in runs] == approx(expected)
    assert ["alpha" in run.formula for run in runs] == [False, True, True]
    assert all(
        approx(r0(p.value)) == p.R0 for p in stability(data, "alpha=0.5:1:3").scans[0].points
    )
    curves = {"curves": [{"against": {"alpha": orders}}]}
    result = fracflu.sensitivity(fracflu.load(data | {"sensitivity": curves}))
    assert approx(expected) == result.curves[0][0].R0
    slopes = [math.log(r0(alpha, 0.01 * math.exp(1e-7)) / r0(alpha)) / 1e-7 for alpha in orders]
    assert [run.indices["R0"]["mu"] for run in result.runs] == approx(slopes, rel=1e-5)
    swept = fracflu.sweep(fracflu.load(data | {"alpha": 1, "sweep": {"grid": {"alpha": orders}}}))
    assert swept["R0"] == approx(expected)


def test_a_fit_gives_r0_at_the_fitted_order(write):
    data = sirs() | {"derivative": WAITING, "time": {"at": [*range(0, 40, 4)]}}
    infected = fracflu.simulate(fracflu.load(data | {"alpha": 0.8})).runs[0]["I"]
    rows = "".join(f"{4 * k},{value:.6f}\n" for k, value in enumerate(infected))
    table = {"file": str(write("t,I\n" + rows, "d.csv")), "time": "t"}
    fit = {"data": table, "observe": {"I": "I"}, "estimate": {"alpha": [0.5, 1]}}
    found = fracflu.fit(fracflu.load(data | {"fit": fit}))
    assert approx(0.5 / (0.01 + 0.2 * 0.01**0.2), rel=1e-4) == found.R0


def test_an_endless_infectious_stay():
    data = {"model": CLOSED_SIR, "derivative": WAITING, "alpha": [1, 0.8]}
    ordinary, endless = stability(data).runs
    assert (ordinary.R0, ordinary.formula) == (approx(2.5), "S_dfe*beta/gamma")
    assert (endless.R0, endless.complete) == (None, False)
    assert endless.warnings[0].startswith("R0 is infinite")
    assert [(e.kind, e.verdict) for e in endless.equilibria] == [("disease_free", "unstable")]
    grid = {"alpha": 1, "sweep": {"grid": {"alpha": [0.8, 1]}}}
    assert fracflu.sweep(fracflu.load(data | grid))["R0"] == approx([np.nan, 2.5], nan_ok=True)


def test_an_endless_stay_that_is_not_infectious():
    data = sirs(mu=0) | {"derivative": WAITING | {"flows": ["waning"]}, "alpha": 0.7}
    (run,) = stability(data).runs
    assert approx(2.5) == run.R0
    assert [(e.state["S"], e.isolated, e.verdict) for e in run.equilibria] == [
        (1, True, "unstable")
    ]
    indices = fracflu.sensitivity(fracflu.load(data)).runs[0].indices["R0"]
    assert (indices["beta"], indices["gamma"]) == approx((1, -1))
    # Those who start immune do not stay so, as the model at rest would have it.
    (run,) = stability(data, initial={"S": 0.5, "I": 0.01, "R": 0.49}).runs
    assert (run.R0, run.equilibria) == (None, ())


def test_an_endless_latency_still_counts_the_infected_as_susceptible():
    data = flows(
        {"S": 0.9, "E": 0, "I": 0.1, "R": 0},
        ["E", "I"],
        {},
        infection=("S", "E", "S*I/2"),
        onset=("E", "I", "E/3"),
        recovery=("I", "R", "I/5"),
    )
    (run,) = stability(data, derivative=WAITING | {"flows": ["onset"]}, alpha=0.7).runs
    assert run.reproduction.reason.startswith("the mean stay in E is infinite")
    assert [e.state["S"] for e in run.equilibria] == approx([1])


def waiting_cycle():
    return flows(
        {"S": 1, "I": 1},
        ["I"],
        {"k": 1, "omega": 0.3},
        birth=(None, "S", "1"),
        infection=("S", "I", "S*I^2"),
        recovery=("I", None, "k*I"),
        death=("I", None, "omega*I"),
    ) | {"derivative": WAITING}


@pytest.mark.parametrize("tenths", [2, 5, 7, 8, 9])
def test_waiting_times_against_polynomial_roots(tenths):
    # At rest I = 1/g and S·I = g. In w = (s + ω)^(1/10) the determinant is a polynomial.
    g, s = 0.3 + 0.3 ** (1 - tenths / 10), Polynomial.basis(10) - 0.3
    roots = ((s + g**-2) * (s - 2 * g + 0.3 + Polynomial.basis(10 - tenths)) + 2 / g).roots()
    count = np.sum((np.abs(np.angle(roots)) < math.pi / 10) & (s(roots).real > 0))
    point = stability(waiting_cycle(), alpha=tenths / 10).runs[0].equilibria[-1]
    assert (f"has {count} roots" if count else "has no root") in point.reason


def test_simulation_confirms_the_critical_order_of_a_waiting_time():
    (critical,) = stability(waiting_cycle(), "alpha=0.5:1:6").scans[0].changes
    sides = []
    for alpha in (critical - 0.02, critical + 0.02):
        # Everybody has just entered at t = 0, so a run cannot start at rest.
        point = stability(waiting_cycle(), alpha=alpha).runs[0].equilibria[-1]
        keys = {"alpha": alpha, "initial": point.state, "time": {"end": 600, "points": 2001}}
        infected = fracflu.simulate(fracflu.load(waiting_cycle() | keys)).runs[0]["I"]
        sides.append((point.verdict, np.abs(infected[-100:] - point.state["I"]).max() < 1e-3))
    assert sides == [("stable", True), ("unstable", False)]


# Side by side


KINDS = {
    "caputo": {},
    "cf": {"derivative": "caputo_fabrizio"},
    "waiting": {"derivative": WAITING},
    "fractal": {"derivative": {"kind": "atangana_baleanu", "fractal": 0.9}},
}


def test_each_case_gets_what_it_would_alone():
    def summary(run, scan):
        points = [(e.state, e.reason, e.critical_alpha) for e in run.equilibria]
        return run.R0, run.formula, run.notes, points, scan.changes

    data = waiting_cycle() | {"alpha": [1, 0.8], "derivative": "caputo"}
    together = stability(data, "k=0.5:2:3", cases=KINDS)
    alone = [stability(data | case, "k=0.5:2:3") for case in KINDS.values()]
    expected = [summary(*pair) for one in alone for pair in zip(one.runs, one.scans, strict=True)]
    assert [*map(summary, together.runs, together.scans)] == expected
    caputo, cf, waiting, fractal = (scan.changes for scan in together.scans[1::2])
    assert len({caputo, cf, waiting}) == 3
    assert fractal == caputo  # at late times


@pytest.mark.parametrize(
    "data", [*(sirs() | KINDS[k] for k in [*KINDS][1:]), sirs("beta*S*I(t - 5)")]
)
def test_what_holds_for_caputos_derivative_only_is_not_given(cli, write, data):
    path = write(data | {"alpha": 0.8})
    screen = cli("stability", path, "--no-plot").out
    assert "Routh" not in screen
    assert "cubic" not in screen
    endemic = cli("stability", path, "--json").json["runs"][0]["equilibria"][1]
    assert (endemic["verdict"], endemic["critical_alpha"], endemic["cubic"]) == (
        "stable",
        None,
        None,
    )
    assert endemic["routh_hurwitz"] == {"determinants": None, "satisfied": None}


def test_a_wrong_delayed_jacobian_withholds_the_verdict(monkeypatch):
    scenario = fracflu.load(ROOT / "configs" / "examples" / "memory" / "delay.yaml")
    assert all(e.verdict != "inconclusive" for e in fracflu.stability(scenario).runs[0].equilibria)
    right = linearisation._delayed_jacobians
    monkeypatch.setattr(
        linearisation,
        "_delayed_jacobians",
        lambda *given: {lag: 1.01 * matrix for lag, matrix in right(*given).items()},
    )
    points = fracflu.stability(scenario).runs[0].equilibria
    assert [e.verdict for e in points] == ["inconclusive"] * 2
    assert all("difference quotient" in e.reason for e in points)


@pytest.mark.parametrize("kind", ["CF", "ABC"])
def test_a_lag_of_zero_is_no_delay(kind):
    def reasons(infection):
        rates = {"S": f"0.1 - 0.1*S - {infection}", "I": f"{infection} - 0.3*I"}
        model = {"compartments": ["S", "I"], "infected": ["I"], "equations": rates}
        model["parameters"] = {"tau": 0}
        data = {"model": model, "initial": {"S": 1, "I": 0.1}, "time": {"end": 1}, "alpha": 0.8}
        (run,) = fracflu.stability(fracflu.load(data | {"derivative": kind})).runs
        return [(e.verdict, e.reason) for e in run.equilibria]

    assert reasons("0.6*S*I(t - tau)") == reasons("0.6*S*I")
    assert [verdict for verdict, _ in reasons("0.6*S*I")] == ["unstable", "stable"]
