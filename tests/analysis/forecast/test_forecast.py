"""Forecasts: calibrated on synthetic seasons, blind to later data, and written as hubs want."""

from datetime import date, timedelta
from functools import cache

import numpy as np
import pytest
import yaml
from pytest import approx
from scipy.integrate import solve_ivp
from support import CONFIGS, read_csv

import fracflu
from fracflu.analysis.forecast.drift import drift_covariance

EXAMPLE = yaml.safe_load((CONFIGS / "examples" / "forecast.yaml").read_text())
START = date(2024, 8, 31)
LEVELS = [0.01, 0.025, *(round(0.05 * i, 2) for i in range(1, 20)), 0.975, 0.99]


def day(days):
    return str(START + timedelta(days=int(days)))


@cache
def season(seed, step=7, days=224):
    """Counts from SIR by SciPy, times a drift that is simulated by its recurrence."""
    random = np.random.default_rng(seed)
    r0, first, reported = np.exp(
        np.log([1.15, 1e-4, 0.004]) + [0.03, 1, 0.5] * random.normal(size=3)
    )

    def rates(_, y):
        return [-r0 / 3 * y[0] * y[1], r0 / 3 * y[0] * y[1] - y[1] / 3]

    t = np.arange(0, days + 1, step)
    susceptible = solve_ivp(
        rates, (0, days), [1 - first, first], t_eval=t, rtol=1e-9, atol=1e-14
    ).y[0]
    slope, level, drift = 0.0, 0.0, []
    for shock in random.normal(0, 0.25, 40 + days // 7 + 1):
        slope = 0.5 * slope + shock
        drift.append(level := 0.8 * level + slope)
    drift = np.interp(t[1:] / 7, np.arange(days // 7 + 1), drift[40:])
    weekdays = np.resize([0.2, 0.1, 0, 0, 0, -0.15, -0.15], len(drift)) * (step == 1)
    noise = random.normal(0, 0.05 * np.sqrt(7 / step), len(drift))
    mean = (1 - 5e6 * reported * np.diff(susceptible)) * np.exp(drift + weekdays + noise) - 1
    return t[1:], random.poisson(mean.clip(min=0))


@pytest.fixture
def hub(write):
    """A scenario for these seeds as locations, with the data as they stood on these days."""

    def scenario(seeds, days, step=7, **section):
        final = [
            (f"{seed:02}", t, y) for seed in seeds for t, y in zip(*season(seed, step), strict=True)
        ]
        rows = [f"{day(d)},{name},{day(t)},{y}\n" for d in days for name, t, y in final if t < d]
        data = write("as_of,place,date,admissions\n" + "".join(rows), "d.csv")
        truth = write(
            "place,date,admissions\n" + "".join(f"{n},{day(t)},{y}\n" for n, t, y in final), "t.csv"
        )
        fit = EXAMPLE["fit"] | {"data": {"file": str(data), "time": "date"}}
        own = {"ahead": 4, "each": "place", "as_of": "as_of", "truth": str(truth)} | section
        return EXAMPLE | {"fit": fit, "forecast": own}

    return scenario


def run(data, overrides=()):
    return fracflu.forecast(fracflu.load(data, overrides))


def test_the_covariance_of_the_drift_is_that_of_its_recurrence():
    response = np.convolve(0.8 ** np.arange(300), 0.5 ** np.arange(300))[:300]
    expected = [response[: 300 - lag] @ response[lag:] for lag in range(6)]
    assert drift_covariance(np.arange(6.0))[0] == approx(expected)


@pytest.mark.parametrize(
    ("step", "ahead", "seeds", "days"), [(7, 4, 40, (70, 126, 182)), (1, 14, 30, (60, 120))]
)
def test_the_bands_are_calibrated(hub, step, ahead, seeds, days):
    result = run(hub(range(seeds), days, step, ahead=ahead, share=False))
    assert result.scores.targets == ahead * seeds * len(days)
    assert 0.42 < result.scores.coverage_50 < 0.62
    assert 0.91 < result.scores.coverage < 0.99
    assert result.scores.relative_wis < 0.95


def test_no_forecast_sees_later_data(hub, tmp_path):
    data = hub(range(3), (70, 98), target="wk inc flu hosp")
    before = [one.quantiles for one in run(data).forecasts]
    lines = (path := tmp_path / "d.csv").read_text().splitlines()
    later = [f"{x.rpartition(',')[0]},99" if x.startswith(day(98)) else x for x in lines]
    leaked = [f"{day(70)},0{i},{day(t)},5000" for i in range(3) for t in (70, 77)]
    path.write_text("\n".join(later + leaked))
    (tmp_path / "t.csv").write_text((tmp_path / "t.csv").read_text().replace("0\n", "7\n"))
    after = [one.quantiles for one in run(data).forecasts]
    assert np.array_equal(after[:3], before[:3])
    assert not np.allclose(after[3:], before[3:], rtol=0.1)


def test_the_file_is_as_the_hub_wants_it(hub, cli, write):
    path = write(hub(range(3), (70, 98), target="wk inc flu hosp"))
    document = cli("forecast", path, "-o", "o", "--json", "--jobs", 2, code=0).json
    rows = read_csv("o/forecast.csv")
    columns = (
        "reference_date target horizon target_end_date location output_type output_type_id value"
    )
    assert [*rows[0]] == columns.split()
    assert {(x["location"], x["target"], x["output_type"]) for x in rows} == {
        (name, "wk inc flu hosp", "quantile") for name in ("00", "01", "02")
    }
    assert {x["reference_date"] for x in rows} == {day(70), day(98)}
    for x in rows:
        start, end = (date.fromisoformat(x[key]) for key in ("reference_date", "target_end_date"))
        assert (end - start).days == 7 * int(x["horizon"])
    levels, values = (
        np.reshape([float(x[key]) for x in rows], (24, 23)) for key in columns.split()[-2:]
    )
    assert (levels == LEVELS).all()
    assert (np.diff(values) >= 0).all()
    assert values.min() >= 0
    scores, truth = read_csv("o/scores.csv"), dict(zip(*season(0), strict=True))
    assert [float(x["observed"]) for x in scores[:4]] == [truth[70 + 7 * h] for h in range(4)]
    y = np.array([[float(x["observed"])] for x in scores])
    # As Bracher and others (2021) define it: by intervals, with the median as half of one.
    alphas, low, high = 2 * levels[:, :11], values[:, :11], values[:, :11:-1]
    intervals = high - low + 2 / alphas * ((low - y).clip(min=0) + (y - high).clip(min=0))
    wis = ((alphas / 2 * intervals).sum(axis=1) + abs(y[:, 0] - values[:, 11]) / 2) / 11.5
    assert document["scores"]["wis"] == approx(wis.mean(), rel=1e-5)
    assert "forecast.png" in document["files"]
    serial = run(yaml.safe_load(path.read_text()))
    assert values[0] == approx(serial.forecasts[0].quantiles[:, 0, 0], rel=1e-6)


def test_a_location_that_fails_does_not_stop_the_rest(hub, write, tmp_path):
    data = hub(
        range(2),
        (98,),
        lookup={
            "file": str(
                write("place,people\n0,5e6\n1,2e6\nzero,1e6\nshort,9\nold,9\nbad,9", "p.csv")
            ),
            "parameters": {"N": "people"},
        },
    )
    extra = {
        "zero": [0] * 13,
        "short": [4, 5, 6],
        "old": [3] * 5,
        "bad": [1, 2, "many", 4],
        "new": [7] * 13,
    }
    with (tmp_path / "d.csv").open("a") as file:
        file.writelines(
            f"{day(98)},{n},{day(7 * i)},{y}\n"
            for n, own in extra.items()
            for i, y in enumerate(own, 1)
        )
    result = run(data)
    assert [one.location for one in result.forecasts] == ["00", "01", "zero"]
    assert {x.location: x.reason.code for x in result.failures} == {
        "short": "forecast.too_few_rows",
        "old": "forecast.stale",
        "bad": "data.not_a_number",
        "new": "forecast.not_looked_up",
    }
    assert {"forecast.only_zeros", "forecast.no_such_location"} < {x.code for x in result.warnings}


def test_a_filter_may_choose_several_locations_and_dates(hub):
    where = {"place": ["01", "03"], "as_of": [day(95), day(116)]}
    found = run(hub([1, 2, 3], [95, 102, 116]), {"fit.data.where": where})
    assert [one.location for one in found.forecasts] == ["01", "03"] * 2
    assert (found.failures, found.scores.targets) == ((), 16)


def test_the_report_of_many_locations_says_whose_values_it_shows(hub):
    paper = fracflu.report(fracflu.load(hub([1, 2], [95])), figures=False)
    assert "report.not_at_forecast_estimates" in [text.code for text in paper.warnings]
    assert "the middle of its bounds" in paper.latex


def test_what_all_locations_share_moves_each_forecast(hub, tmp_path):
    data = hub(range(8), (98,))
    lines = (path := tmp_path / "d.csv").read_text().splitlines()
    # The first location has not reported its last week, in which all others doubled.
    rows = [x.split(",") for x in lines if not x.startswith(f"{day(98)},00,{day(91)}")]
    path.write_text(
        "\n".join(",".join([*x[:3], str(2 * int(x[3]))] if x[2] == day(91) else x) for x in rows)
    )
    shared, apart = (run(data, {"forecast.share": x}).forecasts[0] for x in (True, False))
    assert shared.reference_date == apart.reference_date == day(98)
    assert shared.quantiles[11, 0, 0] > 1.2 * apart.quantiles[11, 0, 0]


def single(write, header, rows, overrides=None):
    path = write(header + "\n" + "".join(f"{a},{b}\n" for a, b in rows), "one.csv")
    changes = {"fit.data.file": str(path), "fit.data.time": header.rpartition(",")[0].split(",")}
    return run(EXAMPLE, changes | (overrides or {}))


def test_other_kinds_of_series_and_of_time(write):
    t, y = (x[:16] for x in season(1))
    (plain,) = single(write, "date,admissions", zip(map(day, t), y, strict=True)).forecasts
    assert plain.target_end_dates == [day(7 * week) for week in range(17, 21)]
    (undated,) = single(write, "day,admissions", zip(t, y, strict=True)).forecasts
    assert undated.quantiles == approx(plain.quantiles, rel=1e-6)
    assert undated.target_end_dates == [119, 126, 133, 140]
    weeks = ((f"2024-W{36 + i}", x) for i, x in enumerate(y))
    assert single(write, "week,admissions", weeks).forecasts[0].reference_date == "2024-12-29"
    months = ((f"2024-{month:02}", x) for month, x in enumerate(y[:11], 1))
    assert single(write, "month,admissions", months).forecasts[0].target_end_dates[1:3] == [
        "2025-01-31",
        "2025-02-28",
    ]
    running = {"fit.observe.admissions": {"cumulative": "infection", "scale": "reported"}}
    (total,) = single(write, "day,admissions", zip(t, y.cumsum(), strict=True), running).forecasts
    assert total.quantiles[11, 0, 0] - y.sum() == approx(plain.quantiles[11, 0, 0], rel=0.05)
    assert (np.diff(total.quantiles, axis=2) >= 0).all()
    shares = {"fit.observe.admissions.scale": "reported/N"}
    (share,) = single(write, "day,admissions", zip(t, y / 5e6, strict=True), shares).forecasts
    assert 5e6 * share.quantiles[[6, 16], 0, 0] == approx(plain.quantiles[[6, 16], 0, 0], rel=0.2)


def test_two_series_a_fractional_order_and_no_priors(write):
    t, y = (x[:16] for x in season(1))
    path = write(
        "day,admissions,ill\n" + "".join(f"{a},{b},{100 * b}\n" for a, b in zip(t, y, strict=True)),
        "d.csv",
    )
    changes = {"fit.data": {"file": str(path), "time": "day"}, "fit.observe.ill": "I", "alpha": 0.9}
    result = run(EXAMPLE, changes | {"fit.priors.R0": None})
    medians = result.forecasts[0].quantiles[11, :, 0]
    assert medians[1] / medians[0] == approx(100, rel=0.3)
    assert [note.values["names"] for note in result.notes] == [["R0"]]


def test_the_departure_from_the_curve_is_told(write):
    t, y = (x[:16] for x in season(1))
    rows = zip(t, [*y[:-1], 5 * y[-1]], strict=True)
    usual, surge = (
        single(write, "day,admissions", x).forecasts[0] for x in (zip(t, y, strict=True), rows)
    )
    assert surge.latest_ratio == approx((1 + 5 * y[-1]) / (1 + surge.curve[0, 15]))
    assert surge.latest_ratio > 1.5 * usual.latest_ratio


def test_fit_check_and_report_go_with_it(cli, hub, write):
    path = CONFIGS / "examples" / "forecast.yaml"
    outcome = cli("fit", path, "--no-plot", "--set", "time.end=200", code=0)
    assert "does not use fit.priors" in outcome.err
    assert "fracflu forecast" in outcome.out
    path = write(hub(range(2), (70,)))
    assert "Read 9 rows" in cli("check", path, code=0).out
    sections = fracflu.report(fracflu.load(path), figures=False).sections
    assert {s.name: s.status for s in sections if s.name[0] == "f"} == {
        "fit": "not_applicable",
        "forecast": "done",
    }


@pytest.mark.parametrize(
    ("overrides", "code"),
    [
        ({"forecast": None}, "forecast.no_section"),
        ({"fit": None, "time.end": 9}, "forecast.no_fit"),
        ({"fit.priors.gamma": {"median": 1, "log_sd": 1}}, "forecast.prior_without_estimate"),
        ({"fit.priors.R0.median": 9}, "forecast.median_beyond_bounds"),
        (
            {"forecast.lookup": {"file": "x", "parameters": {"N": "n"}}},
            "forecast.lookup_without_each",
        ),
        ({"forecast.each": "state"}, "data.no_column"),
        ({"fit.data.between": ["2024-09-01", "2024-09-22"]}, "forecast.too_few_rows"),
    ],
)
def test_mistakes_are_named(overrides, code):
    with pytest.raises(fracflu.InputError) as refusal:
        run(CONFIGS / "examples" / "forecast.yaml", overrides)
    assert refusal.value.code == code


@pytest.mark.parametrize(
    ("seasons", "factor", "expected"),
    [(1, 1, []), (1, 300, ["forecast.far_from_prior"]), (3, 1, ["forecast.several_seasons"])],
)
def test_a_curve_that_cannot_follow_the_data_draws_a_warning(write, seasons, factor, expected):
    year = np.pad(season(1)[1], (0, 20), constant_values=2)
    counts = factor * np.concatenate([*[year] * (seasons - 1), year[:22]])
    rows = "".join(f"{day(7 * week)},{count}\n" for week, count in enumerate(counts, 1))
    path = write("date,admissions\n" + rows, "d.csv")
    result = fracflu.forecast(fracflu.load(EXAMPLE, {"fit.data.file": str(path)}))
    assert [text.code for text in result.warnings][:1] == expected
