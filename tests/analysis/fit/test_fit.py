"""Estimates, intervals and the test for memory, against closed forms and known truths."""

import math
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from scipy import optimize, stats
from support import CLOSED_SIR, CONFIGS, REFERENCE, read_csv, relaxation, scalar, solved

import fracflu

SCHOOL = CONFIGS / "examples" / "boarding_school.yaml"
DAYS = np.arange(1.0, 21)


@pytest.fixture
def fitted(write):
    def fitting(data, series, observe, estimate, t=DAYS, **options):
        rows = np.column_stack((t, *series.values())).tolist()
        write("\n".join(",".join(map(str, row)) for row in [["day", *series], *rows]), "d.csv")
        section = {
            "data": {"file": "d.csv", "time": "day"},
            "observe": observe,
            "estimate": estimate,
        }
        return fracflu.fit(fracflu.load(write(data | {"fit": section | options})))

    return fitting


def values(result):
    return {name: estimate.value for name, estimate in result.estimates.items()}


def test_the_weekly_reference(cli):
    outcome = cli("fit", REFERENCE / "fit_weekly.yaml", "--json", "-o", "o", "--set", "time.end=98")
    estimates = outcome.json["estimates"]
    assert {n: e["value"] for n, e in estimates.items()} == approx(
        {"beta": 0.45, "gamma": 0.2, "alpha": 0.85}, rel=1e-6
    )
    assert all(e["low"] < e["value"] < e["high"] for e in estimates.values())
    assert outcome.json["R0"] == approx(2.25, rel=1e-6)
    assert outcome.json["memory"]["supported"]
    assert "turns negative by t = 91" in outcome.err
    assert {"fit.png", "residuals.png", "profiles.png"} < set(outcome.json["files"])
    assert read_csv("o/observed.csv")[0] == {"t": "7", "cases": "128.176969"}
    assert [row["t"] for row in read_csv("o/fitted.csv")] == [str(t) for t in range(7, 99, 7)]
    resolved = cli("check", "o/fitted.yaml", "--json").json["scenarios"][0]["scenario"]
    assert resolved["alpha"] == [estimates["alpha"]["value"]]
    assert cli("equilibria", "o/fitted.yaml", "--json").json["runs"][0]["R0"] == outcome.json["R0"]


def test_the_boarding_school(cli):
    result = fracflu.fit(fracflu.load(SCHOOL, ["fit.estimate.alpha=null"]))
    assert values(result) == approx({"beta": 1.669226, "gamma": 0.443450}, abs=5e-7)
    assert result.objective == approx(4121.94, abs=0.005)
    assert result.aic == approx(14 * (math.log(2 * math.pi * 4121.94 / 14) + 1) + 6, abs=1e-4)
    assert result.memory is None
    outcome = cli("fit", SCHOOL, "--no-plot", "-o", "o")
    assert "no support for memory" in outcome.out
    assert "Read 14 rows" in outcome.out
    assert "alpha is on its upper bound" in outcome.err
    assert [row["value"] for row in read_csv("o/estimates.csv")][2] == "1"
    assert Path("o/fitted.yaml").exists()


def test_intervals_of_a_straight_line_are_students(fitted):
    y = 3 + 0.5 * DAYS + np.random.default_rng(1).normal(size=20)
    result = fitted(scalar("b", 1), {"y": y}, {"y": "y"}, {"y": [-50, 50], "b": [-5, 5]})
    line, t = stats.linregress(DAYS, y), stats.t.ppf(0.975, 18)
    for name, centre, error in (
        ("b", line.slope, line.stderr),
        ("initial.y", line.intercept, line.intercept_stderr),
    ):
        found = result.estimates[name]
        assert [found.low, found.value, found.high] == approx(
            centre + t * error * np.array([-1, 0, 1]), abs=0.01 * error
        )
    spread = np.sqrt(result.objective / 18 * (1 + 1 / 20 + (DAYS - 10.5) ** 2 / 665))
    assert_allclose(result.curves.high["y"] - result.curves.fitted["y"], t * spread, rtol=0.03)


@pytest.mark.parametrize("noise", ["poisson", "negative_binomial"])
def test_a_constant_rate_of_counts(fitted, noise):
    counts = np.random.default_rng(2).negative_binomial(4, 4 / 34, 20)
    counts[3] = 0
    result = fitted(
        scalar("0*y", 1),
        {"n": counts},
        {"n": {"incidence": "rate"}},
        {"rate": [0, 1000]},
        noise=noise,
    )
    mean, rate = counts.mean(), result.estimates["rate"]
    assert rate.value == approx(mean, rel=1e-6)
    if noise == "poisson":
        best = stats.poisson.logpmf(counts, mean).sum()
        for end in (rate.low, rate.high):
            assert 2 * (best - stats.poisson.logpmf(counts, end).sum()) == approx(3.8415, rel=0.01)
        assert any("negative_binomial" in warning for warning in result.warnings)
    else:
        found = optimize.minimize_scalar(
            lambda k: -stats.nbinom.logpmf(counts, k, k / (k + mean)).sum(), bounds=(0.1, 99)
        )
        best = -found.fun
        assert result.estimates["dispersion"].value == approx(found.x, rel=1e-3)
    assert result.objective == approx(-best, abs=1e-6)


def test_the_test_for_memory_allows_for_the_boundary(fitted):
    counts = np.random.default_rng(3).poisson(200 * relaxation(0.2, DAYS, 0.97))
    data = scalar("-k*y", 200)
    result = fitted(
        data, {"n": counts}, {"n": "y"}, {"k": [0.01, 1], "alpha": [0.3, 1]}, noise="poisson"
    )
    gain = 2 * (result.log_likelihood - result.memory.ordinary.log_likelihood)
    assert result.memory.statistic == approx(gain)
    assert result.memory.p_value == approx(stats.chi2.sf(gain, 1) / 2)
    assert result.aic - result.memory.ordinary.aic == approx(2 - gain)
    ordinary = optimize.minimize_scalar(
        lambda k: -stats.poisson.logpmf(counts, 200 * np.exp(-k * DAYS)).sum(), bounds=(0.01, 1)
    )
    assert result.memory.ordinary.objective == approx(ordinary.fun, abs=1e-5)


@pytest.mark.parametrize("bounds", [[1e-12, 1e-6], [0, 1]])
def test_a_rate_near_a_billionth_from_several_series(fitted, bounds):
    data = {"model": CLOSED_SIR, "initial": {"S": 1e9, "I": 1e5}, "alpha": 0.9}
    truth = solved(data | {"parameters": {"beta": 1.2e-9}, "time": {"at": [0, *DAYS]}})
    infected = truth["S"][0] - truth["S"]
    series = {
        "ill": truth["I"][1:].copy(),
        "new": 0.3 * np.diff(infected),
        "all": infected[1:] + 1e5,
    }
    series["ill"][4] = np.nan
    series["rate"] = 7 * 1.2e-9 * (truth["S"] * truth["I"])[1:]
    observe = {
        "ill": "I",
        "new": {"incidence": "infection", "scale": "reported"},
        "all": {"cumulative": "infection", "offset": 1e5},
        "rate": "7*infection",
    }
    result = fitted(data, series, observe, {"beta": bounds, "reported": [0, 1]})
    assert values(result) == approx({"beta": 1.2e-9, "reported": 0.3}, rel=1e-6)
    assert result.observations == 79


def test_counters_take_the_order_of_their_source_and_follow_interventions(fitted):
    data = {
        "model": CLOSED_SIR,
        "alpha": {"S": 0.7, "I": 0.9, "R": 1},
        "interventions": [{"start": 10, "scale": {"beta": "kept"}}],
    }
    truth = solved(data | {"parameters": {"kept": 0.6}, "time": {"at": DAYS.tolist()}})
    rate = 0.5 * np.where(DAYS >= 10, 0.6, 1) * truth["S"] * truth["I"]
    observe = {"n": {"cumulative": "infection"}, "rate": "infection"}
    result = fitted(data, {"n": 0.999 - truth["S"], "rate": rate}, observe, {"kept": [0.1, 1]})
    assert values(result) == approx({"kept": 0.6}, rel=1e-6)
    assert result.objective < 1e-18


@pytest.mark.parametrize("method", ["abm", "nsfd"])
def test_a_fixed_step_solver(fitted, method):
    data = {"model": CLOSED_SIR, "alpha": 0.8, "solver": {"method": method, "step": 0.02}}
    cases = 0.999 - solved({"model": CLOSED_SIR, "alpha": 0.8, "time": {"at": DAYS.tolist()}})["S"]
    result = fitted(
        data, {"n": cases}, {"n": {"cumulative": "infection"}}, {"beta": [0.1, 2]}, starts=2
    )
    assert values(result) == approx({"beta": 0.5}, rel=0.01)


def test_failed_solves_do_not_fail_the_fit(fitted):
    data = scalar("k*y^2", 1, parameters={"k": 5}, time={"end": 200})  # blows up where k > 0.05
    result = fitted(data, {"y": 1 / (1 - 0.03 * DAYS)}, {"y": "y"}, {"k": [0.001, 10]})
    assert values(result) == approx({"k": 0.03}, rel=1e-6)
    assert any("no forecast" in warning for warning in result.warnings)
    with pytest.raises(fracflu.NumericalError, match="anywhere within the bounds"):
        fitted(data, {"y": DAYS}, {"y": "y"}, {"k": [1, 10]})


@pytest.mark.parametrize(
    ("rate", "estimate", "words"),
    [
        (
            "a*b",
            {"a": [0.1, 10], "b": [0.001, 10]},
            "cannot identify a: changes in it and in b cancel",
        ),
        ("a + 0*b", {"a": [0.01, 10], "b": [1, 2]}, "cannot identify b"),
        ("a", {"a": [0.01, 0.09]}, "a is on its upper bound, 0.09"),
        ("0.1 + exp(-a)", {"a": [1, 100]}, "a"),
    ],
)
def test_doubtful_estimates_draw_warnings(fitted, rate, estimate, words):
    y = np.exp(-0.1 * DAYS) + np.random.default_rng(0).normal(0, 0.01, 20)
    result = fitted(scalar(f"-({rate})*y", 1), {"y": y}, {"y": "y"}, estimate)
    assert any(
        words in warning and ("bound" in warning or "identify" in warning)
        for warning in result.warnings
    )


def test_the_likelihood_stays_finite_where_incidence_is_negative():
    scenario = fracflu.load(
        REFERENCE / "fit_weekly.yaml",
        {"fit.noise": "poisson", "fit.estimate": {"beta": [2, 3]}, "alpha": 0.9},
    )
    result = fracflu.fit(scenario)
    assert result.curves.modelled["cases"].min() < 0 == result.curves.fitted["cases"].min()
    assert math.isfinite(result.objective)
    assert np.isfinite(result.curves.high["cases"]).all()


def test_fits_are_repeatable():
    first, second = (
        fracflu.fit(fracflu.load(SCHOOL, ["fit.estimate.alpha=null"])) for _ in range(2)
    )
    assert values(first) == values(second)


@pytest.mark.parametrize(
    ("override", "words"),
    [
        ("fit=null", "no fit section"),
        ("fit.estimate.bta=[0, 1]", "Did you mean 'beta'"),
        ("fit.estimate.beta=[2, 1]", "lower end first"),
        ("fit.estimate.alpha=[0.5, 2]", "(0, 1]"),
        ("fit.observe.in_bed={incidence: I}", "infection, recovery"),
        ("fit.observe.in_bed={incidence: infecton}", "Did you mean 'infection'"),
        ("fit.noise=gauss", "unknown noise"),
        ("fit.data.file=nothing.csv", "there is no file"),
        ("fit.data.between=[1978-01-22, 1978-01-23]", "too few"),
    ],
)
def test_a_bad_section(cli, override, words):
    outcome = cli("fit", SCHOOL, "--set", override)
    assert outcome.code == 2
    assert words in outcome.err
