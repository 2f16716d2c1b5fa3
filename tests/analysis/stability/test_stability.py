"""Verdicts on stability, confirmed by simulation and by independent root counts."""

import math
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from support import (
    BACKWARD,
    CLOSED_SIR,
    CONFIGS,
    TWO_STRAINS,
    equations,
    flow_model,
    read_csv,
    solved,
)

import fracflu
from fracflu.analysis.stability.characteristic_equation import unstable_roots

# SIRS with incidence I²S in a closed population. The upper endemic point is an unstable focus.
FOCUS = flow_model(
    {"S": 0.4, "I": 0.05, "R": 0.55},
    ["I"],
    {"beta": 90},
    ("S", "I", "beta*S*I^2"),
    ("I", "R", "I"),
    ("R", "S", "R/10"),
)


def judged(model, **keys):
    return fracflu.stability(fracflu.load({"model": model, "alpha": 1, **keys})).runs[0].equilibria


def drift(model, equilibrium, alpha, end):
    """How a small displacement has grown by the last tenth of a run."""
    names = list(equilibrium.state)
    start = equilibrium.state | {
        names[0]: equilibrium.y[0] - 1e-4,
        names[1]: equilibrium.y[1] + 1e-4,
    }
    run = solved({"model": model, "initial": start, "alpha": alpha, "time": {"end": end}})
    return np.abs(run.y[-100:] - equilibrium.y).max() / 1e-4


def test_stable_at_a_low_order_and_unstable_at_a_high_one():
    focus = judged(FOCUS)[-1]
    i = focus.state["I"]
    trace, determinant = 0.9 - 90 * i * i, 99 * i * i - 0.1
    critical = 2 * math.acos(trace / (2 * math.sqrt(determinant))) / math.pi
    assert 0.2 < critical < 0.9
    assert focus.critical_alpha == approx(critical, rel=1e-12)
    for alpha, verdict in ((critical - 0.05, "stable"), (critical + 0.05, "unstable")):
        assert judged(FOCUS, alpha=alpha)[-1].verdict == verdict
        growth = drift(FOCUS, focus, alpha, 20_000)
        assert growth < 0.1 if verdict == "stable" else growth > 100
    assert judged(FOCUS, alpha=focus.critical_alpha)[-1].verdict == "inconclusive"


@pytest.mark.parametrize(
    ("model", "verdicts"),
    [
        (BACKWARD, ["stable", "unstable", "stable"]),
        (TWO_STRAINS, ["unstable", "unstable", "stable"]),
    ],
)
def test_simulation_confirms_each_verdict(model, verdicts):
    points = judged(model, alpha=0.9)
    assert [point.verdict for point in points] == verdicts
    for point in points:
        growth = drift(model, point, 0.9, 2000)
        assert growth < 0.1 if point.verdict == "stable" else growth > 100


@pytest.mark.parametrize(
    ("model", "parameters", "verdict"),
    [
        (CLOSED_SIR, {}, "unstable"),
        (CLOSED_SIR, {"beta": 0.1}, "inconclusive"),
        ("sirc", {"beta": 73.02}, "inconclusive"),
        ("sirc", {"beta": 73.02 - 1e-8}, "stable"),
        ("sirc", {"beta": 73.02 + 1e-8}, "unstable"),
        ("seirs", {"beta": "mu*(mu + sigma)*(delta + gamma + mu)/(pi*sigma)"}, "inconclusive"),
        ("sir", {"mu": 1e-12}, "stable"),
    ],
)
def test_the_disease_free_point(model, parameters, verdict):
    assert judged(model, parameters=parameters, alpha=0.8)[0].verdict == verdict


@pytest.mark.parametrize(
    ("alpha", "verdict"), [(1, "inconclusive"), (0.99, "stable"), ({"x": 1, "y": 0.9}, "stable")]
)
def test_a_centre(alpha, verdict):
    data = equations({"x": "x*(1 - y)", "y": "y*(x - 1)"}, [1, 2], time={"end": 1})
    assert judged(**data, alpha=alpha)[0].verdict == verdict


def test_the_derivative_of_max_is_taken_from_the_populated_side():
    model = flow_model({"S": 1, "I": 0}, "I", {}, ("S", "I", "2*S*max(0, I)"), ("I", "S", "I"))
    assert judged(model)[0].eigenvalues == approx([1])


@pytest.mark.parametrize("seed", range(40))
def test_root_count_against_the_polynomial_for_rational_orders(seed):
    """With orders kᵢ/10 and s = w¹⁰, the roots that count have |arg w| < π/20."""
    generator = np.random.default_rng(seed)
    powers = generator.integers(2, 11, 4)
    jacobian = (generator.normal(size=(4, 4)) - 0.5 * np.eye(4)) * 10 ** generator.uniform(-1, 1)
    laws = np.ones((seed % 2, 4))
    jacobian -= jacobian.mean(axis=0) * len(laws)
    companion, starts = np.eye(powers.sum(), k=1), np.cumsum(powers) - powers
    companion[starts + powers - 1] = 0
    companion[np.ix_(starts + powers - 1, starts)] = jacobian
    w = np.linalg.eigvals(companion)
    w = w[np.argsort(np.abs(w))[powers.min() * len(laws) :]]  # a law gives a root at 0
    eigenvalues = np.linalg.eigvals(jacobian)
    eigenvalues = eigenvalues[np.argsort(np.abs(eigenvalues))[len(laws) :]]
    count = unstable_roots(jacobian, powers / 10, laws, eigenvalues)
    assert count == np.sum(np.abs(np.angle(w)) < math.pi / 20)


@pytest.mark.parametrize(
    ("alpha", "verdict"), [({"x": 0.95, "y": 0.4}, "unstable"), ({"x": 0.4, "y": 0.95}, "stable")]
)
def test_mixed_orders_can_overturn_matignons_verdict(alpha, verdict):
    data = equations({"x": "1.8*(x - 1) - 2*(y - 1)", "y": "2*(x - 1) - 2*(y - 1)"}, [1, 1])
    (point,) = judged(**data, alpha=alpha, time={"end": 1})
    assert point.critical_alpha > 1
    assert point.verdict == verdict
    assert (drift(data["model"], point, alpha, 100) > 1) == (verdict == "unstable")


@pytest.mark.parametrize(
    ("orders", "verdict"), [((0.95, 0.6, 0.8), "inconclusive"), ((0.6, 0.95, 0.8), "stable")]
)
def test_a_total_that_drifts_with_mixed_orders_leaves_nothing_stable(orders, verdict):
    """With only S occupied, a few infected move it like t^(α_S − α_I)."""
    rates = {"S": "0.02*(I + R) - 0.2*S*I", "I": "0.2*S*I - 0.27*I", "R": "0.25*I - 0.02*R"}
    data = equations(rates, [1 - 1e-4, 1e-4, 0], alpha=dict(zip("SIR", orders, strict=True)))
    data["model"] |= {"infected": ["I"], "new_infections": {"I": "0.2*S*I"}}
    (point,) = judged(**data, time={"end": 1})
    assert point.verdict == verdict
    far = solved(data | {"time": {"at": [1e9]}})["S"][-1]
    assert (abs(far - 1) > 0.01) == (verdict == "inconclusive")


def test_what_the_papers_print_for_sirc():
    endemic = judged("sirc", alpha=0.9)[1]
    s, i, _, c = endemic.y
    assert_allclose(endemic.jacobian[1], [100 * i, 0, 0, 5 * i], atol=1e-13)
    assert_allclose(endemic.jacobian[:, 1], [-100 * s, 0, 95 * c + 73, -100 * c], atol=1e-13)
    _, b1, b2, b3, b4 = endemic.characteristic.coefficients
    third = b3 * (b1 * b2 - b3) - b1 * b1 * b4
    assert_allclose(endemic.characteristic.determinants, [b1, b1 * b2 - b3, third, b4 * third])
    assert endemic.characteristic.cubic.linear_root == approx(-0.02)
    assert endemic.characteristic.cubic.case is None
    assert "alpha < 2/3" in judged("sirc", alpha=0.6)[1].characteristic.cubic.case
    assert "every order" in judged("swine_flu")[0].characteristic.cubic.case


def test_scan_finds_the_fold_and_the_threshold(cli, write):
    outcome = cli(
        "stability", write({"model": BACKWARD}), "--scan", "beta=0.5:3", "--json", "-o", "o"
    )
    # The fold is where 20βI² + (10 − 19β)I + 2.5 − β has a double root.
    fold = np.roots([441, -580, 100]).max()
    assert outcome.json["scan"]["runs"][0]["changes"] == approx([fold, 2.5], rel=1e-4)
    rows = [row for row in read_csv("o/bifurcation.csv") if row["beta"] == "2"]
    assert [row["verdict"] for row in rows] == ["stable", "unstable", "stable"]
    assert_allclose([float(row["I"]) for row in rows[1:]], sorted(np.roots([40, -28, 0.5])))
    assert len({row["branch"] for row in read_csv("o/bifurcation.csv")}) == 3
    assert Path("o/bifurcation.png").exists()
    assert Path("o/eigenvalues.png").exists()


def test_a_wide_scan_locates_a_change_to_the_digits_shown():
    result = fracflu.stability(fracflu.load({"model": "sirc", "alpha": 1}), scan="beta=1:1e5:21")
    assert result.scans[0].changes[0] == approx(73.02, rel=2e-5)  # mu + theta


def test_scan_of_the_order():
    result = fracflu.stability(fracflu.load({"model": FOCUS}), scan="alpha=0.1:1:10")
    assert result.scans[0].changes == approx([result.runs[0].equilibria[-1].critical_alpha], 1e-3)


@pytest.mark.parametrize(
    ("scan", "words"),
    [
        ("beta", "NAME=FROM:TO"),
        ("bta=1:2", "'beta'"),
        ("beta=-1:2", "negative"),
        ("beta=1:x", "number"),
    ],
)
def test_a_bad_scan(cli, scan, words):
    outcome = cli("stability", CONFIGS / "sirc.yaml", "--scan", scan)
    assert outcome.code == 2
    assert words in outcome.err


def test_a_compartment_called_r0_keeps_its_own_column(cli, write):
    flows = {
        "infection": {"from": "S0", "to": "I0", "rate": "beta*S0*I0"},
        "recovery": {"from": "I0", "to": "R0", "rate": "I0"},
        "waning": {"from": "R0", "to": "S0", "rate": "R0"},
    }
    initial = {"S0": 0.9, "I0": 0.1, "R0": 0}
    model = {"compartments": [*initial], "infected": "I0", "flows": flows}
    data = {"model": model, "parameters": {"beta": 2}, "initial": initial, "time": {"end": 1}}
    cli("equilibria", write(data), "-o", "o")
    cli("stability", write(data), "-o", "o", "--scan", "beta=1.5:2:2", "--no-plot")
    for name in ("equilibria", "stability", "bifurcation"):
        endemic = read_csv(f"o/{name}.csv")[-1]
        assert [float(endemic["R0"]), float(endemic["state.R0"])] == approx([2, 0.25])
