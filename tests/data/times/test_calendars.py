"""Financial years, periods written with dates, and years that are not what they seem."""

import pytest
from tables import INCIDENCE, assert_read, assert_warned, refused, table


def test_months_of_a_financial_year(read):
    time = ["Financial year", "month"]
    observed = read(table(["2019/20;Apr", "2019/20;May"], title=";".join(time)), time=time)
    assert observed.origin == "2019-04-01"
    assert_warned(observed, "year_starts")
    from_july = read(None, time=time, year_starts=7)
    assert (from_july.origin, from_july.warnings) == ("2020-04-01", ())


def test_quarters_of_a_financial_year(read):
    observed = read(table(["2019/20 Q3", "2019/20 Q4", "2020/21 Q1"]))
    assert_read(observed, [92, 183, 274])
    assert observed.origin == "2019-10-01"
    assert_warned(observed, "year_starts")
    assert read(None, year_starts=7).origin == "2020-01-01"
    assert read(table(["2019/20 Q3", "2019/20 Q4", "2019/20 Q1"])).origin == "2019-07-01"


def test_whole_years_from_another_month(read):
    content = table(["2017/18", "2018/19", "2019/20"])
    observed = read(content, year_starts=4, between=["2018/19", "2019/20"])
    assert (observed.origin, observed.t.tolist()) == ("2018-04-01", [365, 731])
    with refused("applies only to years such as 2019/20"):
        read(table(["2020-W01", "2020-W02"]), year_starts=4)


@pytest.mark.parametrize(
    "labels",
    [
        ["Week ending 08 March 2020", "Week ending 15 March 2020"],
        ["w/c 02 March 2020", "w/c 09 March 2020"],
        ["02/03/2020 - 08/03/2020", "09/03/2020 - 15/03/2020"],
        ["2020-03-02 to 2020-03-09", "2020-03-09 to 2020-03-16"],
    ],
)
def test_periods_written_with_dates(read, labels):
    options = {"start": "2020-03-02", **INCIDENCE}
    observed = read(table(labels), **options)
    assert_read(observed, [7, 14])
    assert (observed.starts.tolist(), observed.warnings) == ([0, 7], ())
    assert_read(read(f"name;{';'.join(labels)}\ncases;1;2\n", across="name", **options), [7, 14])


def test_an_absent_fortnight(read):
    content = table(["2020-03-02 - 2020-03-15", "2020-03-30 - 2020-04-12"])
    assert_read(read(content, blank="zero", **INCIDENCE), [14, 28, 42], [1, 0, 2])


@pytest.mark.parametrize(
    ("label", "words"),
    [
        ("2020-03-20 - 2020-03-16", "ends before it starts"),
        ("2020-03-12 - 2020-03-22", "overlaps another"),
        ("2020-03-22", "not like the others"),
    ],
)
def test_a_faulty_range(read, label, words):
    with refused(f"line 4: .*{words}"):
        read(table(["2020-03-02 - 2020-03-08", "2020-03-09 - 2020-03-15", label]))


def test_a_placeholder_date_in_a_line_list(read):
    content = "id,day\na,2020-03-02\nb,1900-01-01\nc,2020-03-03\n"
    observed = read(content, combine="count", **INCIDENCE)
    assert_warned(observed, "line 3: '1900-01-01' adds 43,889 periods")
    assert observed.description.startswith("Read 3 rows")
    assert not read(None, combine="count", between=["2020-01-01", "2021-01-01"]).warnings


def test_years_far_in_the_future(read):
    assert_warned(read(table(["20/03/2563", "21/03/2563"])), "far in the future")


def test_a_season_in_four_digits(read):
    options = {"time": ["season", "week"], "weeks": "mmwr"}
    observed = read(table(["1819;51", "1819;52", "1819;1"], title="season;week"), **options)
    assert_read(observed, [7, 14, 21])
    assert observed.origin == "2018-12-16"
    doubtful = read(table(["2021;40", "2021;41"], title="season;week"), **options)
    assert doubtful.origin == "2021-10-03"
    assert_warned(doubtful, "write it as 2020/21")


def test_a_year_and_week_in_four_digits(read):
    with refused("week 51 of 2018.*weeks: iso"):
        read(table([1851, 1852, 1901]), unit="weeks", origin=1850)
    observed = read(None, unit="weeks", weeks="iso")
    assert_read(observed, [7, 14, 21])
    assert observed.origin == "2018-12-17"
