"""Reading tables as people have them. Each file here is a small one of our own."""

import datetime

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from tables import INCIDENCE, NAN, table

import fracflu
from fracflu import limits

CLEAN = "day,cases\n1,5\n2,1234.5\n3,\n5,12\n"


SPELLINGS = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16 tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "windows": CLEAN.replace("\n", "\r\n"),
    "old mac": CLEAN.replace("\n", "\r"),
    "latin-1 title": ("Grippe à Orléans, année 1\n" + CLEAN).encode("latin-1"),
    "decimal comma": "day;cases\n1;5\n2;1234,5\n3;NA\n5;12\n",
    "german": "day;cases\n1;5\n2;1.234,5\n3;-\n5;12\n",
    "french": "day;cases\n1;5\n2;1\u202f234,5\n3;\n5;12\n",
    "swiss": "day;cases\n1;5\n2;1’234.5\n3;n/a\n5;12\n",
    "quoted thousands": 'day,cases\n1,5\n2,"1,234.5"\n3,X\n5,12\n',
    "excel hint": "sep=|\nday|cases\n1|5\n2|1234.5\n3|#N/A\n5|12\n",
    "markdown": "| day | cases |\n|---|---|\n| 1 | 5 |\n| 2 | 1234.5 |\n| 3 | |\n| 5 | 12 |\n",
    "aligned": "day   note    cases\n  1   a b         5\n  2          1234.5\n  3   c\n  "
    "5   d     "
    "     12\n",
    "numpy": "# day cases\n1.0e+00 5.0e+00\n2.0e+00 1.2345e+03\n3.0e+00 nan\n5.0e+00 1.2e+01\n",
    "comments": '# source="a, b\nWeekly report\n\nday,cases\n(n),(people)\n1,5\n# '
    "late\n2,1234.5\n,\n3,\n5,12\nSource: us\n",
    "names": '"", " Day ", CASES* \n1,1,5\n2,2,1234.5*\n3,3, \n4,5,12\n',
    "any order": "cases,day\n12,5\n,3\n5,1\n1234.5,2\n",
    "joined files": "day,cases\n1,5\n2,1234.5\nday,cases\n3,\n5,12",
    "total": CLEAN + "Total,1251.5\n",
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "text with separators": 'day,note,cases\n1,"a, b; c",5\n2,"two\nlines",1234.5\n3,,\n5,x,12\n',
}


@pytest.mark.parametrize("content", SPELLINGS.values(), ids=SPELLINGS)
def test_spellings_of_one_table(read, content):
    observed = read(content)
    assert_array_equal(observed.t, [1, 2, 3, 5])
    assert_array_equal(observed.series["cases"], [5, 1234.5, NAN, 12])
    assert observed.gaps == 1
    assert "Read 4 rows" in observed.description
    assert "1 missing" in observed.description


@pytest.mark.parametrize("content", ["1 5\n2 7\n", "Title\n1,5\n2,7", "a;b\n1;5\n2;7"])
def test_columns_by_number(read, content):
    observed = read(content, time=1, column="cases", seen={"prevalence": "I", "column": 2})
    assert_array_equal([observed.t, observed.series["cases"]], [[1, 2], [5, 7]])


def test_a_workbook(read, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    sheet = book.create_sheet("Counts")
    for row in (
        ["Report"],
        [],
        ["day", "cases"],
        [datetime.date(2020, 4, 3), 1.234],
        [datetime.datetime(2020, 4, 4), "NA"],
        ["2020-04-05", 7],
    ):
        sheet.append(row)
    book.save(tmp_path / "d.csv")  # its content tells what it is, not its name
    observed = read(None, sheet="counts")
    assert_array_equal([observed.t, observed.series["cases"]], [[1, 2, 3], [1.234, NAN, 7]])
    assert_array_equal(read(None).t, observed.t)
    sheet["XFD1000000"] = 1
    book.save(tmp_path / "d.csv")
    with pytest.raises(fracflu.InputError, match="cells"):
        read(None, sheet="Counts")


@pytest.mark.parametrize(
    "spelling",
    [
        "%Y-%m-%d",
        "%Y/%m/%d",
        "%d/%m/%Y",
        "%m/%d/%Y",
        "%d.%m.%Y",
        "%m/%d/%y",
        "%d-%b-%y",
        "%d %B %Y",
        "%b %d, %Y",
        "%A, %B %d, %Y",
        "%Y%m%d",
        "%d%b%Y",
        "%Y-%m-%dT09:30:00Z",
        "%m/%d/%Y 5:00 PM",
        "%Y年%m月%d日",
    ],
)
def test_spellings_of_dates(read, spelling):
    days = [datetime.date(2020, 2, 27) + datetime.timedelta(n) for n in (4, 0, 1, 2)]
    observed = read(table(day.strftime(spelling) for day in days), origin="2020-02-20")
    assert_array_equal([observed.t, observed.series["cases"]], [[7, 8, 9, 11], [2, 3, 4, 1]])


@pytest.mark.parametrize(("unit", "days"), [("hours", 1 / 24), ("Weeks", 7), ("years", 365.25)])
def test_dates_convert_by_the_unit(read, unit, days):
    observed = read(table(["2020-01-08", "2020-01-15"]), model_unit=unit)
    assert_allclose([observed.starts, observed.t], np.array([[0, 7], [7, 14]]) / days)
    assert observed.origin == "2020-01-01"


@pytest.mark.parametrize(
    ("labels", "options", "origin", "t"),
    [
        (["2020-W52", "2020-W53", "2021-W02"], {}, "2020-12-21", [7, 14, 28]),
        (["201552", "201553", "201601"], {}, "2015-12-21", [7, 14, 21]),
        (["201452", "201453", "201501"], {}, "2014-12-21", [7, 14, 21]),  # only MMWR has this 53
        (["201552", "201601"], {"weeks": "MMWR"}, "2015-12-27", [7, 14]),
        (["2024-01", "2024-02"], {"weeks": "iso"}, "2024-01-01", [7, 14]),
        (["2024-01", "2024-02"], {"months": True}, "2024-01-01", [31, 60]),
        (["Jan 2024", "March 2024"], {}, "2024-01-01", [31, 91]),
        (["2024-01-01", "2024-01-08"], {"stamp": "start"}, "2024-01-01", [7, 14]),
    ],
)
def test_weeks_and_months(read, labels, options, origin, t):
    observed = read(table(labels), **options)
    assert (observed.origin, observed.t.tolist(), observed.starts[0]) == (origin, t, 0)


def test_year_and_week_with_a_filter_and_a_range(read):
    rows = [
        f"{place},{code},2023,{week},{week + extra}"
        for week in range(38, 44)
        for place, code, extra in ((" texas* ", "09", 0), ("Ohio", "10", 100))
    ]
    content = "TITLE\nREGION,ID,YEAR,WEEK,cases\n" + "\n".join(rows)
    options = {
        "time": ["YEAR", "WEEK"],
        "weeks": "mmwr",
        "between": ["2023-10-01", "2023-10-16"],
        "origin": "2023-10-01",
    }
    for where in ({"region": "Texas"}, {"ID": 9}):
        observed = read(content, where=where, **options)
        assert_array_equal([observed.t, observed.series["cases"]], [[7, 14, 21], [40, 41, 42]])
    assert read(content, combine="sum", **options).series["cases"].tolist() == [180, 182, 184]


@pytest.mark.parametrize(
    ("content", "words", "option", "t", "values"),
    [
        (
            table(["03/04/2020", "04/04/2020"]),
            "03 April 2020 or 04 March 2020.*dates: dmy",
            {"dates": "mdy", "origin": "2020-03-01"},
            [3, 34],
            [1, 2],
        ),
        (
            table([1, 2], ["987", "1,234"]),
            "1234 or 1.234.*decimal: point",
            {"decimal": "point"},
            [1, 2],
            [987, 1234],
        ),
        (
            table([1, 2], ["987", "1.234"]),
            "decimal: comma gives 1234",
            {"decimal": "comma"},
            [1, 2],
            [987, 1234],
        ),
        (
            table([1, 2, 2]),
            "line 4: 2 rows have the time '2'.*combine",
            {"combine": "last"},
            [1, 2],
            [1, 3],
        ),
        (
            "day,age,cases\n1,young,3\n1,old,4\n",
            r"age \(young, old\).*where",
            {"where": {"age": "old"}},
            [1],
            [4],
        ),
        (
            table([1, 2], ["<5", 6]),
            "line 2: cases is '<5'.*missing",
            {"missing": "<5"},
            [1, 2],
            [NAN, 6],
        ),
        (table([202001, 202002]), "weeks or months", {"weeks": "iso"}, [7, 14], [1, 2]),
        (table([201552, 201601]), "ISO or MMWR", {"weeks": "iso"}, [7, 21], [1, 2]),
        (table([43831, 43832]), "far from 0.*43830", {"origin": 43830}, [1, 2], [1, 2]),
    ],
    ids=range(9),
)
def test_what_is_ambiguous_stops_and_names_the_option(read, content, words, option, t, values):
    with pytest.raises(fracflu.InputError, match=f"(?s){words}"):
        read(content)
    observed = read(content, **option)
    assert_array_equal([observed.t, observed.series["cases"]], [t, values])


def test_other_numbers_settle_the_decimal_mark(read):
    assert read(table([1, 2], ["1,234", "1,234,567"])).series["cases"].tolist() == [1234, 1234567]
    assert read(table([1, 2], ["1,234", "0,5"])).series["cases"].tolist() == [1.234, 0.5]
    assert read("day;rate;cases\n1;2,5;1.234\n").series["cases"].tolist() == [1234]


def test_uneven_rows_need_a_period_only_for_incidence(read):
    content = table([2, 5, 7])
    assert read(content).t.tolist() == [2, 5, 7]
    with pytest.raises(fracflu.InputError, match="period"):
        read(content, **INCIDENCE)
    assert read(content, period="previous", **INCIDENCE).starts.tolist() == [0, 2, 5]
    assert read(content, period=1, **INCIDENCE).starts.tolist() == [1, 4, 6]


def test_a_column_of_weeks_in_a_scenario_of_days(read):
    with pytest.raises(fracflu.InputError, match="unit: weeks"):
        read("week,cases\n1,5\n2,6\n", time="week")
    assert read(None, time="week", unit="weeks").t.tolist() == [7, 14]


@pytest.mark.parametrize(
    ("content", "options", "words"),
    [
        ("", {}, "no rows"),
        ("day,cases\n", {}, "no times"),
        (CLEAN, {"column": "case"}, "Did you mean 'cases'"),
        ("1,2\n3,4\n", {}, "no header"),
        ("day,cases,cases\n1,2,3\n", {}, "2 and 3"),
        ("day,cases\n1,5\n2,1,234\n", {}, "line 3: the row has 3 cells"),
        ('day,cases\n1,"5\n2,6\n3,7\n4,8\n', {}, "line 2"),
        (table(["2020-01-01", "2020-13-45", "2020-01-03"]), {}, "line 3: the time '2020-13-45'"),
        (table(["13/01/2020", "14/01/2020", "01/15/2020"]), {}, "line 4: .*day first"),
        (table(["2021-W52", "2021-W53"]), {}, "2021 has no number 53"),
        (table([1, 2], ["1.5", "2,5"]), {}, "line 3: .*decimal mark"),
        (table([1, 2], ["X", "X"]), {}, "no value in any"),
        (
            "day,place,cases\n1,Texas,3\n",
            {"where": {"place": "Texs"}},
            "s.yaml, line .*Did you mean 'Texas'",
        ),
        (CLEAN, {"between": [50, 60]}, "run from 1 to 5"),
        (table(["2020-01-01"]), {"model_unit": "generations"}, "time.unit"),
        (b"PK\x03\x04 broken", {}, "workbook cannot be read"),
    ],
    ids=range(16),
)
def test_faults_are_named(read, content, options, words):
    with pytest.raises(fracflu.InputError, match=f"(?s){words}"):
        read(content, **options)


def test_the_size_limit(read, monkeypatch):
    monkeypatch.setattr(limits, "DATA_BYTES", 10)
    with pytest.raises(fracflu.InputError, match="limit"):
        read(CLEAN)


def test_a_label_that_nearly_matches_draws_a_warning(read):
    content = "day,place,cases\n1,North.,3\n1,Far North,9\n2,North (provisional),4\n"
    observed = read(content, where={"place": "north"})
    assert observed.series["cases"].tolist() == [3]
    assert "line 4: 'North (provisional)' is left out" in observed.warnings[0]


@pytest.mark.parametrize(
    ("content", "options", "words"),
    [
        ("day,cases,note\n1,5,a\n2,6\n3,7,b\n", {}, "line 3: the last cells of 1 row are absent"),
        (CLEAN + "Total,1251.5\n", {}, "line 6: left out 1 row with a value but no time"),
        (CLEAN, {"origin": 3}, "left out 2 rows before the origin"),
    ],
)
def test_what_is_left_out_is_told(read, content, options, words):
    (warning,) = read(content, **options).warnings
    assert words in warning


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("day,cases\n1,1e308\n2,5\n", "line 2.*passes the limit"),
        ("day,cases\n1,4\n1e308,5\n", "line 3.*passes the limit"),
        ("day,cases\n0,4\n1e-320,5\n9,6\n", "differ by only"),
        ("day " + "cases" * 10**5 + "\n1 2\n2 3\n", "no column 'cases'"),
    ],
    ids=["value", "time", "step", "name"],
)
def test_absurd_sizes_get_a_short_refusal(read, content, words):
    with pytest.raises(fracflu.InputError, match=words) as refusal:
        read(content)
    assert len(str(refusal.value)) < 500
