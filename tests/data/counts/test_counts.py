"""Counts that need work: absent rows, line lists, running totals and days to be summed."""

import csv
import datetime
import gzip

import pytest
from support import CLOSED_SIR
from tables import INCIDENCE, NAN, assert_read, assert_warned, refused, table

FLOW = {"incidence": "infection"}
REGIONS = "day,place,cases\n1,N,1\n1,S,10\n2,N,2\n3,N,3\n3,S,30\n4,N,4\n4,S,40\n"
CASES = (
    "id,day,ward,died\n1,2023-02-01,A,no\n2,2023-02-04,B,yes\n3,2023-02-01,B,no\n"
    "4,,A,no\n5,2023-02-02,B,no\n"
)
COUNT = {"combine": "count", **INCIDENCE}


def days(first, count):
    return [datetime.date.fromisoformat(first) + datetime.timedelta(n) for n in range(count)]


@pytest.mark.parametrize("where", [{}, {"place": ["N", "S"]}])
def test_a_sum_that_lacks_a_row_is_missing(read, where):
    observed = read(REGIONS, combine="sum", where=where)
    assert_read(observed, [1, 2, 3, 4], [11, NAN, 33, 44])
    assert_warned(observed, "blank: zero")
    assert_read(read(None, combine="sum", where=where, blank="zero"), [1, 2, 3, 4], [11, 2, 33, 44])


def test_a_list_of_only_the_rows_with_cases_is_summed_with_a_warning(read):
    observed = read(table([1, 2, 2, 3, 3, 3]), combine="sum")
    assert_read(observed, [1, 2, 3], [1, 5, 15])
    assert_warned(observed, "from 1 to 3 rows each")


def test_two_spellings_of_one_place_are_not_parts(read):
    content = "day,place,cases\n1,UK,1\n2,United Kingdom,2\n"
    assert_read(read(content, combine="sum", where={"place": ["UK", "United Kingdom"]}), [1, 2])


def test_a_total_among_its_parts_draws_a_warning(read):
    observed = read(table([1, 1, 1, 2, 2, 2], [1, 2, 3, 4, 5, 9]), combine="sum")
    assert_warned(observed, "may be their total")


@pytest.mark.parametrize(
    ("times", "t"),
    [
        ([1, 2, 3, 5], [1, 2, 3, 4, 5]),
        (["2020-W52", "2020-W53", "2021-W01", "2021-W03"], [7, 14, 21, 28, 35]),
        (["2020-01-05", "2020-01-12", "2020-01-19", "2020-02-02"], [7, 14, 21, 28, 35]),
        (["Jan 2021", "Feb 2021", "Mar 2021", "May 2021"], [31, 59, 90, 120, 151]),
    ],
)
def test_blanks_and_absent_rows_as_zeros(read, times, t):
    observed = read(table(times, ["", 5, "NA", 7]), blank="zero", **INCIDENCE)
    assert_read(observed, t, [0, 5, NAN, 0, 7])
    assert observed.starts.tolist() == [0, *t[:-1]]


def test_a_column_of_only_blanks_draws_a_warning(read):
    assert_warned(read(table([1, 2], ["", ""]), blank="zero"), "0 throughout")


def test_zeros_reach_as_far_as_the_range_and_the_file(read):
    content = "day,place,cases\n1,N,1\n2,N,1\n3,S,5\n4,N,1\n"
    observed = read(content, where={"place": "S"}, blank="zero", between=[2, 99])
    assert_read(observed, [2, 3, 4], [0, 5, 0])


def test_no_new_cases_leave_a_total_as_it_was(read):
    content = table([1, 2, 3, 5], ["", 5, "", 7])
    observed = read(content, blank="zero", seen={"cumulative": "infection"})
    assert_read(observed, [1, 2, 3, 4, 5], [0, 5, 5, 5, 7])


@pytest.mark.parametrize(
    ("times", "words"),
    [
        (["2021-01-01", "2021-02-01", "2021-04-01"], "months: true"),
        ([7, 14, 22], "not a whole number of periods"),
        ([1, 2, 10**9], "limit"),
    ],
)
def test_zeros_are_not_made_up_on_an_unknown_grid(read, times, words):
    with refused(words):
        read(table(times), blank="zero")


@pytest.mark.parametrize("column", ["id", "ward", "cases"])
def test_a_line_list(read, column):
    observed = read(CASES, column=column, **COUNT)
    assert_read(observed, [1, 2, 3, 4], [2, 1, 0, 1], column)
    assert_warned(observed, "line 5: left out 1 row")
    assert_read(
        read(None, column=column, where={"ward": "B"}, **COUNT), [1, 2, 3, 4], [1, 1, 0, 1], column
    )


def test_what_may_be_wrong_with_a_count_of_rows(read):
    assert_warned(read(CASES, column="died", **COUNT), "even 'no'")
    with refused("Did you mean 'died'"):
        read(None, column="dies", **COUNT)
    with refused("combine: count"):
        read(table([1, 1, 2]))
    assert_warned(read(table([1, 1, 2], [3, 3, 4]), **COUNT), "use combine: sum")


def test_a_line_list_by_weeks(read):
    content = "id,day\n1,2023-02-01\n2,2023-02-05\n3,2023-02-13\n4,2023-02-21\n"
    observed = read(content, sum_into="weeks", **COUNT)
    assert_read(observed, [7, 14], [0, 1])
    assert_warned(observed, "2 incomplete weeks (2023-01-30, 2023-02-20)")
    whole = read(None, sum_into="weeks", between=["2023-01-30", "2023-02-26"], **COUNT)
    assert_read(whole, [7, 14, 21, 28], [2, 0, 1, 1])
    assert whole.warnings == ()


def test_a_running_total_is_differenced(read):
    observed = read(table([1, 2, 4, 5], [3, 5, 11, 11]), difference=True, **INCIDENCE)
    assert_read(observed, [1, 2, 4, 5], [NAN, 2, 6, 0])
    assert observed.starts.tolist() == [0, 1, 2, 4]
    assert_warned(observed, "no difference at 1 time, first at '1'")
    later = read(None, difference=True, between=[4, 5], **INCIDENCE)
    assert_read(later, [4, 5], [6, 0])
    assert (later.starts.tolist(), later.warnings) == ([2, 4], ())


def test_a_rise_over_a_gap_is_missing_beside_a_series_of_single_periods(read):
    content = "day,total,new\n1,3,1\n2,5,2\n4,11,3\n5,12,4\n"
    observed = read(content, observe={"total": FLOW, "new": FLOW}, difference="total")
    assert_read(observed, [1, 2, 4, 5], [NAN, 2, NAN, 1], "total")
    assert_read(observed, [1, 2, 4, 5], name="new")


@pytest.mark.parametrize(("falls", "value"), [("missing", NAN), ("keep", -1)])
def test_a_fall_in_a_total_never_passes_silently(read, falls, value):
    with refused("line 4: .*from 5 to 4.*falls: missing"):
        read(table([1, 2, 3, 4], [3, 5, 4, 9]), difference=True, **INCIDENCE)
    observed = read(None, difference=True, falls=falls, **INCIDENCE)
    assert_read(observed, [1, 2, 3, 4], [NAN, 2, value, 5])
    assert_warned(observed, "falls 1 time")


@pytest.mark.parametrize(
    ("options", "origin", "t", "values"),
    [
        ({}, "2021-01-04", [7, 14], [49, 98]),
        ({"weeks": "mmwr"}, "2021-01-03", [7, 14], [42, 91]),
        ({"between": ["2021-W02", "2021-W02"]}, "2021-01-11", [7], [98]),
    ],
)
def test_days_summed_into_weeks(read, options, origin, t, values):
    observed = read(table(days("2021-01-01", 19)), sum_into="weeks", **options, **INCIDENCE)
    assert_read(observed, t, values)
    assert observed.origin == origin
    assert any("2 incomplete weeks" in w for w in observed.warnings) == ("between" not in options)


def test_a_week_that_lacks_a_day_is_missing(read):
    dates = days("2021-01-04", 21)
    observed = read(table(dates[:9] + dates[10:], [1] * 20), sum_into="weeks", **INCIDENCE)
    assert_read(observed, [7, 14, 21], [7, NAN, 7])
    assert_warned(observed, "1 incomplete week (2021-01-11); if an absent day")
    assert_read(read(None, sum_into="weeks", blank="zero", **INCIDENCE), [7, 14, 21], [7, 6, 7])


def test_numbered_days_and_months(read):
    assert_read(read(table(range(1, 15)), sum_into="weeks", **INCIDENCE), [7, 14], [28, 77])
    observed = read(table(days("2021-01-01", 59), [1] * 59), sum_into="months", **INCIDENCE)
    assert_read(observed, [31, 59], [31, 28])


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"sum_into": "weeks", **INCIDENCE}, "sum_into: the rows are not daily"),
        ({"sum_into": "weeks"}, "no series is incidence"),
        ({"difference": True}, "no series is incidence"),
        ({"difference": "case", **INCIDENCE}, "Did you mean 'cases'"),
        ({"difference": "cases", "seen": {"cumulative": "infection"}}, "cannot be differenced"),
        ({"falls": "keep"}, "only with difference"),
        ({"combine": "count", "across": "day"}, "a row for each case"),
        ({"combine": "count", "seen": {"cumulative": "infection"}}, "a series is cumulative"),
        ({"time": None}, "time: this key is required.*across"),
    ],
)
def test_options_that_do_not_go_together(read, options, words):
    with refused(words):
        read(table([7, 14]), **options)


def test_the_new_forms_together_through_check_fit_and_the_fitted_scenario(cli, write, tmp_path):
    totals = ",".join(str(n * n) for n in range(29))
    header = ",".join(map(str, days("2021-01-03", 29)))
    text = f"Part,Country,{header}\nEast,Aland,{totals}\nWest,Aland,{totals}\n"
    write(gzip.compress(text.encode()), "d.csv.gz")
    data = {"file": "d.csv.gz", "across": "Country", "combine": "sum"}
    fit = {
        "data": data | {"difference": True, "sum_into": "weeks"},
        "observe": {"Aland": FLOW},
        "estimate": {"beta": [0.1, 1]},
        "starts": 1,
    }
    path = write({"model": CLOSED_SIR, "alpha": 1, "time": {"end": 30}, "fit": fit})
    assert "days summed into ISO weeks" in cli("check", path).out
    assert cli("fit", path, "--out", "first", "--no-plot").code == 0
    assert cli("fit", "first/fitted.yaml", "--out", "second", "--no-plot").code == 0
    for folder in ("first", "second"):
        with (tmp_path / folder / "observed.csv").open() as file:
            rows = [[*map(float, row[:-1])] for row in [*csv.reader(file)][1:]]
        assert rows == [[7, 98], [14, 294], [21, 490], [28, 686]]
