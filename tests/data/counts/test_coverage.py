"""Doubts about the period that each count covers."""

import pytest
from tables import INCIDENCE, assert_read, assert_warned, table

from fracflu.analysis.fit.diagnostics import review_data

DAYS = ["2020-03-02", "2020-03-03", "2020-03-04"]
MONDAYS = ["2020-03-02", "2020-03-09", "2020-03-16"]


def test_weekly_rows_and_then_daily_ones(read):
    content = table([*MONDAYS, *(f"2020-03-{day}" for day in range(17, 22))])
    assert_warned(read(content, **INCIDENCE), "7 times as far apart")
    assert_warned(read(None, blank="zero", **INCIDENCE), "period: previous")
    assert_warned(read(None, period="previous", **INCIDENCE), "set fit.data.origin")
    settled = read(None, period="previous", origin="2020-02-24", **INCIDENCE)
    assert (settled.t - settled.starts).tolist() == [7, 7, 7, 1, 1, 1, 1, 1]
    assert not settled.warnings
    assert not read(None, period=1, **INCIDENCE).warnings
    assert not read(None).warnings


def test_weekends_without_rows_are_no_other_spacing(read):
    assert not read(table([day for day in range(1, 29) if day % 7 < 5]), **INCIDENCE).warnings


def test_daily_counts_on_the_scenarios_calendar(read):
    options = {"start": "2020-03-01", **INCIDENCE}
    observed = read(table(DAYS), **options)
    assert_read(observed, [1, 2, 3])
    assert_warned(observed, "stamp: start")
    assert not read(None, stamp="end", **options).warnings
    assert_read(read(None, stamp="start", **options), [2, 3, 4])
    assert not read(None, **INCIDENCE).warnings


@pytest.mark.parametrize("title", ["week_start", "Week commencing", "w/c", "Wochenbeginn"])
def test_a_title_that_names_the_start(read, title):
    assert_warned(read(table(MONDAYS, title=title), time=title, **INCIDENCE), "stamp: start")
    assert not read(None, time=title, stamp="start", **INCIDENCE).warnings


@pytest.mark.parametrize(
    ("option", "key"), [("start", "time.start"), ("origin", "fit.data.origin")]
)
def test_the_key_that_would_keep_an_early_count(read, option, key):
    observed = read(table(DAYS), **{option: DAYS[0]}, **INCIDENCE)
    (warning,) = review_data(observed, [("cases", "incidence")], "normal")
    assert f"an earlier {key} would" in warning
