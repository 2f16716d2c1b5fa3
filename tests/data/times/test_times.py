"""Times with several readings: the file settles them, or the reader stops and names the key."""

import datetime

import pytest
from tables import INCIDENCE, assert_read, assert_warned, refused, table, workbook

WINTER = [50, 51, 52, 1, 2]
WEEKLY = [7, 14, 21, 28, 35]
MONTHLY = [31, 59, 90]  # January to March 2021


def two_columns(titles, pairs):
    rows = "".join(f"{year};{part};{n}\n" for n, (year, part) in enumerate(pairs, 1))
    return f"{titles};cases\n{rows}"


@pytest.mark.parametrize(
    ("content", "options", "t", "values"),
    [
        (table(WINTER), {}, [50, 51, 52, 53, 54], None),
        (table([52, 53, 1, 2]), {}, [52, 53, 54, 55], None),
        (table(WINTER[::-1]), {}, [50, 51, 52, 53, 54], [5, 4, 3, 2, 1]),
        (table([f"Week {n}" for n in WINTER]), {}, [50, 51, 52, 53, 54], None),
        (table([*range(27, 53), *range(1, 27)]), {}, range(27, 79), None),
        (table(WINTER * 2), {"combine": "sum"}, [50, 51, 52, 53, 54], [7, 9, 11, 13, 15]),
        (table(WINTER), {"between": [50, 1]}, [50, 51, 52, 53], None),
        (table(WINTER), {"between": [51, 54]}, [51, 52, 53, 54], [2, 3, 4, 5]),
        (table([11, 12, 1, 2]), {"model_unit": "months"}, [11, 12, 13, 14], None),
        (table(["Nov", "Dec", "Jan"]), {"model_unit": "months"}, [11, 12, 13], None),
    ],
    ids=range(10),
)
def test_numbers_that_start_again_are_counted_on(read, content, options, t, values):
    options = {"model_unit": "weeks"} | options
    observed = read(content.replace("day", "t"), time="t", **options)
    assert_read(observed, t, values)
    assert_warned(observed, "start again")
    confirmed = read(None, time="t", wrap=True, **options)
    assert_read(confirmed, t, values)
    assert confirmed.warnings == ()


def test_weeks_that_are_kept_as_written(read):
    assert_read(read(table(WINTER), unit="weeks", between=[1, 2]), [7, 14], [4, 5])
    assert_read(read(None, unit="weeks", wrap=False), [7, 14, 350, 357, 364], [4, 5, 1, 2, 3])


def test_a_winter_sorted_with_january_first(read):
    assert_warned(read(table([1, 2, 51, 52]), unit="weeks"), "wrap: true")
    assert_read(read(None, unit="weeks", wrap=True), [357, 364, 371, 378], [3, 4, 1, 2])


def test_a_mean_over_years_keeps_the_numbers_of_the_weeks(read):
    weeks = [*range(40, 53), *range(1, 53), *range(1, 20)]
    assert_read(read(table(weeks, weeks), unit="weeks", combine="mean"), range(7, 365, 7))


def test_weeks_that_fall_far_from_the_new_year_draw_a_warning(read):
    assert_warned(read(table([40, 41, 42, 1, 2]), unit="weeks"), "week 1 comes after week 42")


def test_several_years_of_bare_weeks(read):
    with refused("wrap: true"):
        read(table([*range(50, 53), *range(1, 53), 1]), unit="weeks")
    assert_read(read(None, unit="weeks", wrap=True), range(350, 742, 7))


def test_days_of_the_month_that_start_again(read):
    with refused("line 5: the times run up to 31 and start again from 1"):
        read(table([29, 30, 31, 1, 2]))
    assert_read(read(None, wrap=True), [29, 30, 31, 32, 33])


@pytest.mark.parametrize(
    ("content", "time"),
    [
        (two_columns("year;week", [(2018, n) for n in WINTER]), ["year", "week"]),
        (table(f"2018-W{n:02}" for n in WINTER), "day"),
        (table(f"2018-{day}" for day in ("12-14", "12-21", "12-28", "01-04", "01-11")), "day"),
    ],
    ids=range(3),
)
def test_a_year_that_does_not_turn(read, content, time):
    with refused("line 5: .*follows the end of the same year.*wrap: true"):
        read(content, time=time)
    assert_read(read(None, time=time, wrap=True), WEEKLY)
    assert read(None, time=time, wrap=False).series["cases"].tolist() == [4, 5, 1, 2, 3]


@pytest.mark.parametrize("season", ["2018/19", "2018-2019"])
def test_a_season_with_its_weeks(read, season):
    options = {"time": ["season", "week"], "weeks": "iso"}
    observed = read(two_columns("season;week", [(season, n) for n in WINTER]), **options)
    assert_read(observed, WEEKLY)
    assert observed.origin == "2018-12-10"
    spring = read(two_columns("season;week", [(season, 1), (season, 2)]), **options)
    assert spring.origin == "2018-12-31"
    with refused("where the season 2018/2019 starts"):
        read(two_columns("season;week", [(season, n) for n in range(1, 53)]), **options)


@pytest.mark.parametrize(
    "title",
    [
        "Week number",
        "EpiWeek",
        "MMWR_WEEK",
        "KW",
        "Meldewoche",
        "Semana epidemiológica",
        "t (wk)",
        "Ugenummer",
        "time_w",
    ],
)
def test_a_title_that_names_weeks(read, title):
    with refused("unit: weeks"):
        read(table([1, 2], title=title), time=title)
    assert_read(read(None, time=title, unit="weeks"), [7, 14])


@pytest.mark.parametrize("title", ["Days since week 1", "Day of year", "weekday", "t"])
def test_a_title_that_leaves_days_open(read, title):
    assert_read(read(table([1, 2], title=title), time=title), [1, 2])


@pytest.mark.parametrize(
    ("title", "parts"),
    [
        ("Mês", [1, 2, 3]),
        ("Miesiąc", [1, 2, 3]),
        ("ReportMonth", [1, 2, 3]),
        ("x", ["Jan", "Feb", "Mar"]),
        ("x", ["tammikuu", "helmikuu", "maaliskuu"]),
        ("x", ["M01", "M02", "M03"]),
    ],
)
def test_a_year_with_its_months(read, title, parts):
    content = two_columns(f"y;{title}", [(2021, part) for part in parts])
    assert_read(read(content, time=["y", title]), MONTHLY)
    with refused("weeks: this is set, but .* months"):
        read(None, time=["y", title], weeks="iso")


def test_a_year_with_numbers_that_nothing_explains(read):
    with refused("weeks or months"):
        read(two_columns("y;x", [(2021, 1), (2021, 2), (2021, 3)]), time=["y", "x"])
    assert_read(read(None, time=["y", "x"], months=True), MONTHLY)
    with refused("start again from 1 after 26"):
        read(two_columns("y;biweek", [(2020, 25), (2020, 26), (2021, 1)]), time=["y", "biweek"])
    quarters = two_columns("y;Quarter", [(2021, 1), (2021, 2)])
    assert_read(read(quarters, time=["y", "Quarter"]), [90, 181])


@pytest.mark.parametrize(
    "labels",
    [
        ["2016/17", "2017/18", "2018/19"],
        ["2009-10", "2010-11", "2011-12"],
        ["1998/99", "1999/00", "2000/01"],
        ["201617", "201718", "201819"],
        ["2016-2017", "2017-2018", "2018-2019"],
    ],
)
def test_seasons_are_years_long(read, labels):
    observed = read(table(labels), model_unit="years", **INCIDENCE)
    assert observed.t == pytest.approx([1, 2, 3], abs=0.003)
    assert observed.starts == pytest.approx([0, 1, 2], abs=0.003)
    assert read(None, between=labels[1:]).series["cases"].tolist() == [2, 3]


def test_a_week_that_looks_like_a_season(read):
    assert_read(read(table(["2016/16", "2016/17", "2016/18"])), WEEKLY[:3])
    with refused("each year has only one"):
        read(table(["2016/17", "2017/18", "2018/20"]))


@pytest.mark.parametrize(
    "labels",
    [
        ["51.2019", "52.2019", "01.2020", "02.2020"],
        ["51,2019", "52,2019", "1,2020", "2,2020"],
        ["2019.51", "2019.52", "2020.01", "2020.02"],
        ["2019.08", "2019.09", "2019.1", "2019.11"],
        ["2019.8", "2019.9", "2019.10", "2019.11"],
    ],
)
def test_weeks_with_a_point(read, labels):
    with refused("may be a week or month with its year, or a number"):
        read(table(labels))
    assert_read(read(None, weeks="iso"), WEEKLY[:4])
    assert_read(read(table(labels, title="KW"), time="KW"), WEEKLY[:4])


def test_weeks_with_a_year_of_two_digits(read):
    assert_read(read(table(["51.18", "52.18", "01.19", "02.19"]), weeks="iso"), WEEKLY[:4])


def test_weeks_with_a_point_that_a_workbook_took_for_numbers(read):
    rows = [["KW", "cases"], [52.2019, 1], [1.202, 2], [2.202, 3]]
    assert_read(read(workbook(rows), time="KW"), WEEKLY[:3])


def test_decimal_weeks_stay_numbers(read):
    times = ["1.50", "2.50", "3.51", "4.51"]
    assert_read(
        read(table(times, title="week"), time="week", model_unit="weeks"), [*map(float, times)]
    )


def test_decimal_years_stay_numbers(read):
    content = table([2018.02, 2018.04, 2018.06, 2018.08], title="t")
    observed = read(content, time="t", model_unit="years", origin=2018)
    assert observed.t == pytest.approx([0.02, 0.04, 0.06, 0.08])


@pytest.mark.parametrize(
    "labels",
    [
        ["Jan-21", "Feb-21", "Mar-21"],
        ["21-Jan", "21-Feb", "21-Mar"],
        ["janv.-21", "févr.-21", "mars-21"],
        ["gennaio 2021", "febbraio 2021", "marzo 2021"],
        ["janeiro de 2021", "fevereiro de 2021", "março de 2021"],
        ["Январь 2021", "Февраль 2021", "Март 2021"],
        ["Ocak 2021", "Şubat 2021", "Mart 2021"],
        ["2021 JAN", "2021 FEB", "2021 MAR"],
        ["2021年1月", "2021年2月", "2021年3月"],
    ],
)
def test_spellings_of_months(read, labels):
    observed = read(table(labels))
    assert_read(observed, MONTHLY)
    assert observed.origin == "2021-01-01"


@pytest.mark.parametrize(
    "date",
    [
        "4. marraskuuta 2020",
        "4 listopada 2020",
        "4 ноября 2020 г.",
        "mer. 4 nov. 2020",
        "4 de noviembre de 2020",
        "4 Novmber 2020",
    ],
)
def test_dates_in_other_languages(read, date):
    language = {"language": "pl"} if "listopad" in date else {}
    assert_read(read(table([date]), origin="2020-11-01", **language), [3])


def test_a_month_that_differs_between_languages(read):
    with refused("language: (pl|cs) for November, or hr for October"):
        read(table(["listopad 2020"]))
    assert read(table(["listopad 2020", "studeni 2020"])).origin == "2020-10-01"
    assert read(table(["listopad 2020", "grudzień 2020"])).origin == "2020-11-01"


@pytest.mark.parametrize(
    "labels",
    [["Mar-14", "Mar-21", "Mar-28", "Apr-04"], ["9-Mar", "10-Mar"], ["30.03", "31.03", "01.04"]],
)
def test_dates_without_a_year_are_refused(read, labels):
    with refused("dates without a year"):
        read(table(labels))


@pytest.mark.parametrize(
    ("times", "title", "options"),
    [
        ([43891, 43892], "date", {}),
        ([43891, 43892], "day", {"dates": "excel"}),
        ([43891, 43892], "day", {"origin": "2020-02-29"}),
        (["43891,5", "43892,5"], "Datum", {}),
        (["2020-03-01", 43892], "day", {}),
        ([1583020800000, 1583107200000], "Meldedatum", {}),
        ([1583020800, 1583107200], "day", {"dates": "unix"}),
        ([200301, 200302], "day", {"dates": "ymd"}),
    ],
)
def test_dates_written_as_numbers(read, times, title, options):
    observed = read(table(times, title=title), time=title, **options)
    assert_read(observed, [1, 2])
    assert observed.origin == "2020-02-29"


FIRSTS = ["2021-01-01", "2021-02-01", "2021-03-01"]


@pytest.mark.parametrize(
    ("dates", "options", "t"),
    [
        (FIRSTS, {"stamp": "start"}, MONTHLY),
        (FIRSTS, {"stamp": "start", "period": "previous"}, MONTHLY),
        (FIRSTS, {"months": True}, MONTHLY),
        (["2021-01-31", "2021-02-28", "2021-03-31"], {"months": True}, MONTHLY),
        (["2021-01-01", "2021-04-01", "2021-07-01"], {"stamp": "start"}, [90, 181, 273]),
    ],
)
def test_dates_that_stand_for_months(read, dates, options, t):
    with refused("months: true"):
        read(table(dates), **INCIDENCE)
    observed = read(None, **options, **INCIDENCE)
    assert_read(observed, t)
    assert observed.starts.tolist() == [0, *t[:-1]]


def test_a_start_is_never_taken_for_an_end(read):
    assert_warned(read(table(FIRSTS), period="previous", **INCIDENCE), "months: true")
    options = {"stamp": "start", "period": "previous", **INCIDENCE}
    assert_read(read(table([0, 7, 14]), **options), [7, 14, 21])
    with refused("the last has no known end"):
        read(table([0, 5, 12]), **options)


def test_local_midnight_in_utc(read):
    options = {"origin": "2023-03-20"}
    observed = read(table(["2023-03-19T23:00:00Z", "2023-03-26T22:00:00+00:00"]), **options)
    assert_read(observed, [0, 7])
    assert_warned(observed, "fit.data.timezone")
    assert read(None, timezone="Europe/Berlin", **options).warnings == ()
    observed = read(table(["2023-03-20T18:30:00Z", "2023-03-21T18:30:00Z"]), **options)
    assert_read(observed, [0, 1])
    assert_warned(observed, "may be local midnight")
    assert_read(read(None, timezone="Asia/Kolkata", **options), [1, 2])
    with refused("unknown time zone"):
        read(None, timezone="../etc")


@pytest.mark.parametrize("odd", [53, 0, 99])
def test_a_week_that_no_calendar_has_matters_only_within_the_range(read, odd):
    content = two_columns("y;week", [(2018, 1), (2018, 2), (2017, odd)])
    options = {"time": ["y", "week"], "weeks": "iso"}
    assert_read(read(content, between=["2018-W01", "2018-W09"], **options), [7, 14])
    with refused(f"line 4: 2017 has no number {odd}"):
        read(None, **options)


def test_a_bad_date_matters_only_within_the_range(read):
    content = table(["2019-02-28", "2019-02-29", "2019-03-01", "2019-03-02"])
    observed = read(content, between=["2019-03-02", "2019-03-09"])
    assert_read(observed, [1], [4])
    assert_warned(observed, "line 3: left out 1 row")


def test_a_year_or_month_written_once(read):
    content = two_columns("y;week", [(2018, 51), ("", 52), (2019, 1), ("", 2), ("", "Total")])
    assert_read(read(content, time=["y", "week"]), WEEKLY[:4])
    content = "y;m;d;cases\n2020;Dec;30;1\n;;31;2\n2021;Jan;1;3\n;;2;4\n"
    assert_read(read(content, time=["y", "m", "d"]), [1, 2, 3, 4])
    with refused("follows the end of the same year"):
        read(two_columns("y;week", [(2018, 51), ("", 52), ("", 1)]), time=["y", "week"])


def test_days_and_months_that_a_spreadsheet_swapped(read):
    dates = [datetime.date(2020, day, 3) for day in (10, 11, 12)] + ["13/03/2020", "14/03/2020"]
    with refused("row 2: .*03 October 2020 were 10 March 2020"):
        read(workbook([["day", "cases"], *([date, 1] for date in dates)]))


@pytest.mark.parametrize(
    ("index", "words"),
    [(3, "line 5: '2002-03-04' does not fit"), (0, "line 2: '2002-03-01' is far")],
)
def test_a_mistyped_time_draws_a_warning(read, index, words):
    dates = [f"{2002 if n == index else 2020}-03-0{n + 1}" for n in range(8)]
    assert_warned(read(table(dates)), words)
