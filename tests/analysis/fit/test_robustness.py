"""Stray cases, ridges, noise by series, derived intervals, held-out rows and rankings."""

import json

import numpy as np
import pytest
import yaml
from pytest import approx
from scipy import stats
from support import read_csv

import fracflu
from fracflu.analysis.fit.uncertainty.holdout import LEVELS, flat_baseline, interval_scores

SIR = {
    "compartments": ["S", "I", "R"],
    "infected": ["I"],
    "parameters": {"beta": 0.5, "gamma": "1/3", "N": 1e5, "I0": 10},
    "flows": {
        "infection": {"from": "S", "to": "I", "rate": "beta*S*I/N"},
        "recovery": {"from": "I", "to": "R", "rate": "gamma*I"},
    },
}
OUTBREAK = {"model": SIR, "initial": {"S": "N - I0", "I": "I0", "R": 0}, "time": {"end": 150}}
STILL = {
    "model": {"compartments": ["y"], "equations": {"y": 0}},
    "initial": {"y": 1},
    "time": {"end": 30},
}
WEEKS = np.arange(7, 141, 7)
# From order 0.8, beta 0.9, I0 10 and a twentieth reported; then two stray cases.
TAIL = [30, 676, 2261, 696, 131, 1, 0, 0, 0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 0]


@pytest.fixture
def scenario(write):
    def make(base, t, series, observe, estimate, **options):
        rows = np.column_stack((t, *series.values())).tolist()
        text = "\n".join([",".join(["day", *series]), *(",".join(map(repr, r)) for r in rows)])
        data = {"file": str(write(text, "data.csv")), "time": "day"}
        return base | {"fit": {"data": data, "observe": observe, "estimate": estimate, **options}}

    return make


def fitted(data):
    return fracflu.fit(fracflu.load(data))


def states(t, **changes):
    return fracflu.simulate(
        fracflu.load(OUTBREAK | {"time": {"at": [*map(float, t)]}} | changes)
    ).runs[0]


@pytest.mark.parametrize(("noise", "seed"), [("negative_binomial", 0), ("poisson", 1)])
def test_two_stray_cases_do_not_move_the_order(scenario, noise, seed):
    observe = {"cases": {"incidence": "infection", "scale": "rep"}}
    estimate = {"beta": [0.2, 3], "I0": [0.1, 1000], "rep": [0.001, 1], "alpha": [0.5, 1]}
    data = scenario(OUTBREAK, WEEKS, {"cases": TAIL}, observe, estimate, noise=noise, seed=seed)
    result = fitted(data)
    assert result.estimates["alpha"].value == approx(0.8, abs=0.002)
    assert result.estimates["background"].value == approx(2 / 14, rel=0.02)
    assert result.memory.supported
    unknowns = 5 + (noise == "negative_binomial")
    assert result.aic == approx(2 * unknowns - 2 * result.log_likelihood)
    for curves in (result.curves, result.drawn):
        assert np.nanmin([curves.fitted["cases"], curves.low["cases"]]) >= 0


def test_the_last_few_cases_of_an_outbreak_are_no_evidence_of_memory(scenario):
    t, truth = np.arange(6, 181, 6), {"beta": 0.45, "gamma": 0.2, "I0": 20}
    counts = -np.diff(states([0, *t], parameters=truth)["S"]).round()
    counts[16:] = [0, 0, 0, 0, 0, 1, 0, 1, 0, 0, 0, 1, 0, 0]  # order 1 has 4, 2, 1 and then none
    base, observe = OUTBREAK | {"parameters": truth}, {"x": {"incidence": "infection"}}
    estimate = {"beta": [0.2, 3], "gamma": [0.02, 1], "alpha": [0.5, 1]}
    result = fitted(scenario(base, t, {"x": counts}, observe, estimate, noise="poisson"))
    assert not result.memory.supported
    assert any("stray cases could explain" in text for text in result.warnings)
    assert result.memory.left_out > 0


def test_counts_that_stay_clear_of_zero_get_no_background(scenario):
    t = np.arange(2, 31, 2)
    counts = np.random.default_rng(0).poisson(states(t, parameters={"beta": 0.9})["I"][-len(t) :])
    data = scenario(OUTBREAK, t, {"x": counts}, {"x": "I"}, {"beta": [0.2, 3]}, noise="poisson")
    assert [*fitted(data).estimates] == ["beta"]


def test_normal_noise_takes_a_negative_incidence_as_none(scenario):
    falls = -np.diff(states([0, *WEEKS], alpha=0.8, parameters={"beta": 0.9})["S"])
    assert falls.min() < -100
    observe, estimate = {"x": {"incidence": "infection"}}, {"beta": [0.2, 3], "alpha": [0.5, 1]}
    result = fitted(scenario(OUTBREAK, WEEKS, {"x": falls.clip(min=0)}, observe, estimate))
    assert result.estimates["alpha"].value == approx(0.8, abs=1e-5)
    assert np.nanmin(result.curves.low["x"]) == 0


@pytest.mark.parametrize("lowest", [0, 1e-9])
def test_a_profile_follows_a_ridge_away_from_a_bound(scenario, lowest):
    flows = SIR["flows"] | {"infection": {"from": "S", "to": "I", "rate": "beta*S*I"}}
    model = SIR | {"flows": flows, "parameters": {"beta": 1e-3, "gamma": 0.4, "N": 5e8, "I0": 20}}
    cases = {"x": [20, 31, 41, 66, 88, 139, 190, 301, 420, 655]}
    estimate = {"beta": [0, 0.1], "gamma": [lowest, 0.5]}
    base = OUTBREAK | {"model": model, "time": {"end": 30}}
    result = fitted(scenario(base, range(10), cases, {"x": "I"}, estimate))
    # Only beta*N - gamma is determined.
    beta = result.estimates["beta"]
    assert (beta.high - beta.low) * 5e8 == approx(0.5, abs=0.01)
    assert result.R0_identified is False
    assert any("do not identify R0" in text for text in result.warnings)


@pytest.mark.parametrize("noise", ["normal", "negative_binomial"])
def test_the_interval_of_r0_is_that_of_a_parameter_that_equals_it(scenario, noise):
    t = np.arange(2, 31, 2)
    mean = states(t, parameters={"beta": 0.9})["I"][-len(t) :]
    counts = {"x": np.random.default_rng(0).negative_binomial(30, 30 / (30 + mean))}
    estimate = {"beta": [0.2, 3], "gamma": [0.05, 1]}
    result = fitted(scenario(OUTBREAK, t, counts, {"x": "I"}, estimate, noise=noise))
    base, estimate = (
        OUTBREAK | {"parameters": {"beta": "r*gamma"}},
        {"r": [1, 9], "gamma": [0.05, 1]},
    )
    r = fitted(scenario(base, t, counts, {"x": "I"}, estimate, noise=noise)).estimates["r"]
    assert result.R0_identified
    assert result.R0_interval == approx((r.low, r.high), abs=0.01 * (r.high - r.low))


def test_the_intervals_of_a_peak_are_those_of_its_parameters(scenario):
    t = np.arange(1, 31)
    y = 100 * np.exp(-(((t - 14) / 5) ** 2)) + np.random.default_rng(0).normal(0, 6, len(t))
    observe = {"x": "top*exp(-((t - when)/width)^2)"}
    estimate = {"top": [1, 500], "when": [1, 30], "width": [1, 20]}
    result = fitted(scenario(STILL, t, {"x": y}, observe, estimate))
    peak, top, when = result.peaks["x"], result.estimates["top"], result.estimates["when"]
    assert (peak.time, peak.size) == approx((when.value, top.value), rel=1e-5)
    assert peak.time_interval == approx((when.low, when.high), abs=0.01 * (when.high - when.low))
    assert peak.size_interval == approx((top.low, top.high), abs=0.01 * (top.high - top.low))
    errors = y - top.value * np.exp(-(((t - when.value) / result.estimates["width"].value) ** 2))
    assert result.rmse["x"] == approx(np.sqrt(np.mean(errors**2)))
    assert result.r_squared["x"] == approx(1 - np.mean(errors**2) / y.var())


@pytest.mark.parametrize("end", [30, 14.2, 20_000])
def test_a_peak_with_a_corner_is_found_whatever_the_end(scenario, end):
    t = np.arange(1, 14)
    y = 100 * np.exp(-abs(t - 14.1) / 5) + np.random.default_rng(0).normal(0, 1, len(t))
    observe, base = {"x": "top*exp(-abs(t - 14.1)/5)"}, STILL | {"time": {"end": end}}
    result = fitted(scenario(base, t, {"x": y}, observe, {"top": [1, 500]}))
    peak = result.peaks["x"]
    assert (peak.time, peak.size) == approx((14.1, result.estimates["top"].value), rel=1e-4)


def test_each_series_can_have_its_own_deviation(scenario):
    generator = np.random.default_rng(0)
    series = {"a": generator.normal(1000, 100, 30), "b": generator.normal(5, 0.1, 30)}
    observe, estimate = {"a": "p*y", "b": "q*y"}, {"p": [1, 1e4], "q": [1, 1e4]}
    result = fitted(scenario(STILL, range(1, 31), series, observe, estimate, noise_by_series=True))
    for name, values in series.items():
        own = result.estimates[f"deviation.{name}"]
        assert own.value == approx(values.std(), rel=1e-4)
        ratios = np.array([own.low, own.high]) / own.value
        assert 30 * (2 * np.log(ratios) + ratios**-2 - 1) == approx(result.threshold, rel=0.01)
    exact = sum(stats.norm.logpdf(x, x.mean(), x.std()).sum() for x in series.values())
    assert result.aic == approx(8 - 2 * exact, abs=1e-5)
    q = result.estimates["q"]
    assert q.high - q.low == approx(2 * 2.045 * stats.sem(series["b"]), rel=0.03)


def test_each_series_can_have_its_own_dispersion(scenario):
    generator, observe = np.random.default_rng(0), {"a": "p*y", "b": "q*y"}
    series = {
        n: generator.negative_binomial(k, k / (k + 500), 30) for n, k in (("a", 3), ("b", 60))
    }
    spans, options = {"p": [1, 1e4], "q": [1, 1e4]}, {"noise": "negative_binomial"}
    both = fitted(
        scenario(STILL, range(1, 31), series, observe, spans, **options, noise_by_series=True)
    )
    for name, mean in zip("ab", "pq", strict=True):
        own = {name: series[name]}, {name: observe[name]}, {mean: spans[mean]}
        alone = fitted(scenario(STILL, range(1, 31), *own, **options)).estimates["dispersion"]
        assert both.estimates[f"dispersion.{name}"].value == approx(alone.value, rel=1e-3)


@pytest.mark.parametrize(("alpha", "outlier", "is_warned"), [(1, 0.5, True), (0.8, 0, False)])
def test_a_warning_when_few_rows_decide_on_memory(scenario, alpha, outlier, is_warned):
    model = {"compartments": ["y"], "equations": {"y": "-k*y"}, "parameters": {"k": 0.3}}
    base, t = STILL | {"model": model, "alpha": alpha}, np.array([*np.arange(1, 19) / 9, 17, 19])
    y = fracflu.simulate(fracflu.load(base | {"time": {"at": t.tolist()}})).runs[0]["y"][-20:]
    y = y + np.random.default_rng(0).normal(0, 0.002, 20) + outlier * np.isin(t, (17, 19))
    result = fitted(scenario(base, t, {"x": y}, {"x": "y"}, {"k": [0.01, 2], "alpha": [0.5, 1]}))
    assert result.memory.p_value < 0.05
    warned = [text for text in result.warnings if "rests on 2 observations, at t = 17, 19" in text]
    assert bool(warned) == is_warned


def test_the_score_is_the_weighted_sum_of_interval_scores():
    quantiles, y = stats.norm.ppf(LEVELS, 10, 2), 14.2
    total = abs(y - 10) / 2
    for level, low, high in zip(LEVELS[:11], quantiles, quantiles[::-1], strict=False):
        total += level * (high - low + (max(low - y, 0) + max(y - high, 0)) / level)
    assert interval_scores(quantiles[:, None, None], np.array([[y]])) == approx(total / 11.5)


def test_the_baseline_walks_by_past_changes():
    quantiles = flat_baseline(np.arange(4.0), np.array([10.0, 13, 10, 13]), np.array([4.0, 5, 9]))
    assert quantiles[[0, 10, 12, 22], 0].tolist() == [10, 10, 16, 16]
    assert quantiles[[0, 8, 11, 14, 22], 1].tolist() == [7, 13, 13, 13, 19]
    assert quantiles[0, 2] == 0


def test_held_out_rows_are_scored_and_not_fitted(scenario, cli, write, tmp_path):
    y = np.append(np.random.default_rng(0).normal(50, 2, 26), [51, 49, 80, 50])
    write(scenario(STILL, range(1, 31), {"x": y}, {"x": "p*y"}, {"p": [1, 99]}, holdout=4))
    assert cli("fit", "s.yaml", "--out", "o").code == 0
    content = json.loads((tmp_path / "o" / "fit.json").read_text())
    assert content["estimates"]["p"]["value"] == approx(y[:26].mean())
    # Student's prediction interval for a constant mean.
    exact = stats.t.ppf(LEVELS, 25, y[:26].mean(), y[:26].std(ddof=1) * np.sqrt(1 + 1 / 26))
    scores = [np.mean(2 * ((x <= exact) - LEVELS) * (exact - x)) for x in y[26:]]
    assert content["holdout"]["wis"] == approx(np.mean(scores), rel=1e-3)
    assert content["holdout"]["coverage"] == 0.75
    rows = read_csv(tmp_path / "o" / "holdout.csv")
    assert [row["forecast"] for row in rows] == ["fit"] * 4 + ["baseline"] * 4


def test_the_true_kind_of_memory_ranks_first(scenario, cli, write, tmp_path):
    waiting, t = {"kind": "waiting_time", "flows": ["recovery"]}, np.arange(3, 61, 3)
    truth = states(t, alpha=0.7, derivative=waiting, parameters={"beta": 0.6})["I"][-len(t) :]
    series = {"x": truth + np.random.default_rng(0).normal(0, 50, len(t))}
    estimate, base = {"beta": [0.2, 3], "alpha": [0.5, 1]}, OUTBREAK | {"time": {"end": 60}}
    write(scenario(base, t, series, {"x": "I"}, estimate, derivatives=["caputo", waiting]))
    assert cli("fit", "s.yaml", "--out", "o").code == 0
    content = json.loads((tmp_path / "o" / "fit.json").read_text())
    assert [one["derivative"] for one in content["ranking"]] == ["waiting_time", "caputo"]
    assert content["estimates"]["alpha"]["value"] == approx(0.7, abs=0.005)
    assert yaml.safe_load((tmp_path / "o" / "fitted.yaml").read_text())["derivative"] == waiting
    alone = fitted(scenario(base, t, series, {"x": "I"}, estimate))
    assert content["ranking"][1]["aic"] == approx(alone.aic)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"holdout": 40}, "leaves nothing of x to fit"),
        ({"noise": "poisson", "noise_by_series": True}, "no variance or dispersion"),
        ({"derivatives": ["CF", "caputo_fabrizio"]}, "listed twice"),
        ({"derivatives": ["conformable"]}, "not supported"),
        ({"derivatives": [{"kind": "waiting_time", "flows": ["no"]}]}, "with waiting_time"),
    ],
)
def test_bad_options(scenario, options, message):
    with pytest.raises(fracflu.InputError, match=message):
        fitted(scenario(STILL, range(1, 9), {"x": [5] * 8}, {"x": "p*y"}, {"p": [1, 9]}, **options))


@pytest.mark.parametrize("share", [1, 0.8])
def test_a_parameter_called_r0_lends_its_interval_only_if_it_is_r0(scenario, share):
    parameters = SIR["parameters"] | {"R0": 2, "beta": f"{share}*R0*gamma"}
    base = OUTBREAK | {"model": SIR | {"parameters": parameters}}
    counts = np.random.default_rng(0).poisson(states(WEEKS)["I"])
    estimate = {"R0": [1, 4], "I0": [1, 100]}
    result = fitted(scenario(base, WEEKS, {"y": counts}, {"y": "I"}, estimate, noise="poisson"))
    own = result.estimates["parameters.R0"]
    tolerance = 0 if share == 1 else 0.01 * (own.high - own.low)
    assert result.R0_interval == approx((share * own.low, share * own.high), abs=tolerance)
    assert result.R0_identified
