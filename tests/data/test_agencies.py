"""Exports that were once misread in silence, and others of the same kinds."""

import io
from datetime import date, timedelta

import openpyxl
import pytest
from pytest import approx
from support import CLOSED_SIR, PITFALLS, read_csv
from tables import INCIDENCE, NAN, assert_read, refused, table, workbook

import fracflu

FILES = PITFALLS / "files"


def codes(observed):
    return [warning.code for warning in observed.warnings]


def loaded(name, **options):
    overrides = {f"fit.data.{key}": value for key, value in options.items()}
    return fracflu.load(FILES / name / "scenario.yaml", overrides)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("across_two_time_rows", {}),
        ("merged_weeks", {}),
        ("week_start_abbreviated", {}),
        ("epiweek_read_as_iso", {"weeks": "mmwr"}),
        ("stacked_tables_summed", {"table": 2}),
        ("stacked_tables_summed", {"table": "virus q", "combine": None}),
    ],
)
def test_a_file_gives_its_expected_rows(name, options):
    observed = loaded(name, **options).read_observed()
    rows = read_csv(FILES / name / "expected.csv")
    ((series, values),) = observed.series.items()
    assert [*zip(observed.t, values, strict=True)] == [
        (float(r["t"]), float(r[series])) for r in rows
    ]
    if observed.origin:
        assert (
            str(date.fromisoformat(observed.origin) + timedelta(observed.t[0])) == rows[0]["date"]
        )
    assert observed.warnings == ()


def test_a_doubtful_file_names_the_key_that_settles_it():
    assert "fit.data.weeks" in loaded("epiweek_read_as_iso").read_observed().warnings[0]
    (warning,) = loaded("stacked_tables_summed").read_observed().warnings
    assert "Virus Q" in warning
    assert "fit.data.table" in warning
    with refused("Virus Q.*fit.data.table"):
        loaded("stacked_tables_summed", combine=None).read_observed()
    with refused("fit.data.weeks: consecutive"):
        loaded("own_week_53").read_observed()
    observed = loaded("own_week_53", weeks="consecutive", between=["2016-W51", "2017-W2"])
    assert_read(observed.read_observed(), [7, 14, 21, 28, 35], [15, 41, 97, 120, 66], "Positive")


def test_error_cells_are_missing_even_where_a_blank_is_zero(read):
    assert fracflu.fit(loaded("error_cells")).R0 == approx(3.40, abs=0.005)
    cells = [3, "#DIV/0!", None, "=1+1", "#REF!"]  # the formula has never been worked out
    rows = [["day", "cases"], *enumerate(cells, 1)]
    assert_read(read(workbook(rows), blank="zero"), range(1, 6), [3, NAN, 0, NAN, NAN])
    assert_read(read(table([1, 2, 3], [3, "#DIV/0!", "#WERT!"])), [1, 2, 3], [3, NAN, NAN])


def test_a_hidden_sheet_is_read_only_by_name_or_with_a_warning(read):
    observed = loaded("hidden_sheet").read_observed()
    assert ({*observed.series["cases"]}, observed.warnings) == ({50}, ())
    book, content = (
        openpyxl.load_workbook(io.BytesIO(workbook([["day", "cases"], [1, 7]]))),
        io.BytesIO(),
    )
    book.create_sheet("Notes").append(["About these data"])
    book.active.sheet_state, book.active = "veryHidden", 1
    book.save(content)
    assert codes(read(content.getvalue())) == ["data.hidden_sheet"]
    assert codes(read(None, sheet="Sheet")) == []


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("Flu A\nday,cases\n1,1\n2,2\nFlu B\nday,cases\n1,10\n2,20\n", {}),
        ("day,cases\nFlu A,\n1,1\n2,2\nFlu B,\n1,10\n2,20\n", {}),
        ("Flu A\nwhat,1,2\ncases,1,2\nFlu B\nwhat,1,2\ncases,10,20\n", {"across": "what"}),
    ],
)
def test_stacked_tables_are_merged_only_on_request(read, content, options):
    assert "data.tables_merged" in codes(read(content, combine="sum", **options))
    with refused("table: 2"):
        read(None, **options)
    assert_read(read(None, table="flu b", **options), [1, 2], [10, 20])
    both = read(None, table=[1, 2], combine="sum", **options)
    assert_read(both, [1, 2], [11, 22])
    assert both.warnings == ()
    with refused("2 tables match 'Flu'"):
        read(None, table="Flu", **options)


def test_regions_under_repeated_headers_are_one_table(read):
    content = "day,area,cases\n1,N,1\n2,N,2\nday,area,cases\n1,S,10\n2,S,20\n"
    assert read(content, combine="sum").warnings == ()


def weeks_and_dates(first, year=2023, numbers=(6, 7, 8, 9, 10, 11), form="%Y-%m-%d"):
    days = (date.fromisoformat(first) + timedelta(weeks=k) for k in range(len(numbers)))
    rows = (f"{year}{n:02},{n},{day:{form}},{n}\n" for n, day in zip(numbers, days, strict=True))
    return "vecka_id,nr,tarehe,cases\n" + "".join(rows)


@pytest.mark.parametrize(
    ("first", "form", "origin"),
    [
        ("2023-02-05", "%Y-%m-%d", "2023-02-05"),  # the Sunday that starts MMWR week 6
        ("2023-02-11", "%m/%d/%Y", "2023-02-05"),  # the Saturday that ends it
        ("2023-02-06", "%d.%m.%Y", "2023-02-06"),  # the Monday that starts ISO week 6
        ("2023-02-12", "%d %b %Y", "2023-02-06"),  # the Sunday that ends it
    ],
)
def test_dates_beside_weeks_settle_their_calendar(read, first, form, origin):
    observed = read(weeks_and_dates(first, form=form), "vecka_id", **INCIDENCE)
    assert (observed.origin, observed.warnings) == (origin, ())
    other = "iso" if origin == "2023-02-05" else "mmwr"
    assert codes(read(None, "vecka_id", weeks=other)) == ["times.dates_show_weeks"]


def test_a_date_outside_its_week_is_warned_of(read):
    content = weeks_and_dates("2023-02-05").replace("2023-02-19", "2023-03-19")
    assert codes(read(content, "vecka_id")) == ["times.date_outside_week"]


@pytest.mark.parametrize(
    ("first", "year", "origin", "warnings"),
    [
        ("2023-02-06", 2023, "2023-02-06", []),
        ("2023-02-05", 2023, "2023-02-05", []),
        ("2023-02-12", 2023, "2023-02-05", []),  # the last day, where the count is taken to end
        ("2026-02-08", 2026, "2026-02-01", ["counts.may_start_week"]),  # MMWR's first, ISO's last
    ],
)
def test_weeks_beside_dates_show_whether_each_starts_its_week(read, first, year, origin, warnings):
    observed = read(weeks_and_dates(first, year), "tarehe", **INCIDENCE)
    assert (observed.origin, codes(observed)) == (origin, warnings)
    assert codes(read(None, "tarehe", stamp="end", **INCIDENCE)) == []


@pytest.mark.parametrize(
    ("times", "options"),
    [
        (["2021-W50", "2021-W51/52", "2022-W01"], {}),
        (["2021-W51", "2021-W52-W01", "2022-W02"], {}),
        (["202150", "202151 + 52", "202201"], {"weeks": "iso"}),
        (["Week 1", "Week 2-3", "Week 4"], {}),
        (["1", "2 & 3", "4"], {"unit": "weeks"}),
    ],
)
def test_a_row_that_merges_weeks_covers_them_all(read, times, options):
    observed = read(table(times, title="week"), "week", **INCIDENCE, **options)
    assert_read(observed, [7, 21, 28])
    assert [*observed.starts] == [0, 7, 21]


def test_a_merged_week_cannot_also_have_a_row_of_its_own(read):
    with refused("overlaps"):
        read(table(["2021-W50", "2021-W51/52", "2021-W52"], title="week"), "week")


def test_weeks_above_dates_across_the_top_show_where_the_weeks_start(read):
    content = "KW,6,7,8\nab,06.02.2023,13.02.2023,20.02.2023\ncases,1,2,3\n"
    observed = read(content, across="column 1", **INCIDENCE)
    assert_read(observed, [7, 14, 21])
    assert observed.origin == "2023-02-06"


@pytest.mark.parametrize(
    ("times", "origin", "options"),
    [
        (["08/01/2024", "15/01/2024"], "01/01/2024", {}),
        (["09/01/2024", "16/01/2024"], "02/01/2024", {}),
        (["1/9/2024", "1/16/2024"], "1/2/2024", {}),
        (["8 janvier 2024", "15 janvier 2024"], "1 janvier 2024", {}),
        (["45299", "45306"], "45292", {"dates": "excel"}),
        (["02.2024", "03.2024"], "02.2024", {"weeks": "iso"}),
        (["Week 5", "Week 6"], "Week 4", {}),
    ],
)
def test_an_origin_may_be_spelt_as_the_file_spells_its_times(read, times, origin, options):
    assert_read(read(table(times, title="when"), "when", origin=origin, **options), [7, 14])


def test_other_dates_of_the_scenario_settle_the_order_of_day_and_month(write):
    def times(start, end, **keys):
        scenario = fracflu.load({"model": CLOSED_SIR, "time": {"start": start, "end": end}, **keys})
        return scenario.time.start, scenario.times[-1]

    assert times("25/12/2023", "08/01/2024") == ("2023-12-25", 14)
    assert times("08/01/2024", "08/15/2024") == ("2024-08-01", 14)
    data = {"file": str(write(table(["2024-01-15", "2024-01-22"]), "d.csv")), "time": "day"}
    data |= {"origin": "08/01/2024", "between": ["08/01/2024", "31/01/2024"]}
    fit = {"data": data, "observe": {"cases": "I"}, "estimate": {"beta": [0, 1]}}
    assert_read(fracflu.load({"model": CLOSED_SIR, "fit": fit}).read_observed(), [7, 14])
    with refused("08/01/2024"):
        times("2023-12-25", "08/01/2024")
    with refused("08/01/2024"):  # the others disagree
        times("25/12/2023", "08/01/2024", interventions={"start": "12/30/2023", "set": {"beta": 0}})
