"""Tables with two header rows, labels written once, or their times in the header."""

import datetime

import pytest
from tables import INCIDENCE, NAN, assert_read, assert_warned, refused, workbook

GROUPED = "Title\nday;North;;South;\n;cases;deaths;cases;deaths\n1;5;0;7;1\n2;6;1;8;2\n"
WIDE = (
    "Province,Country,Lat,3/11/20,3/12/20,3/13/20\n"
    ",Aland,1.5,1,3,6\nEast,Bland,2.5,10,20,30\nWest,Bland,3.5,1,,3\n"
)


@pytest.mark.parametrize(
    "content",
    [
        "day\tCounty\n\tcases\tother\n1\t5\t7\n2\t6\t8\n",
        "Report\n;Counts;\nday;;\n;cases;other\n1;5;7\n2;6;8\n",
        ";cases;other\nday;n;n\n1;5;7\n2;6;8\n",
        workbook([["day", "Counts"], [None, "cases", "other"], [1, 5, 7], [2, 6, 8]]),
    ],
    ids=range(4),
)
def test_names_in_two_header_rows(read, content):
    assert_read(read(content), [1, 2], [5, 6])


def test_a_name_that_two_groups_share(read):
    assert_read(read(GROUPED, column="South deaths"), [1, 2], [1, 2], "South deaths")
    with refused("columns 2 and 4 are all called 'cases'.*both names"):
        read(None)
    with refused("Did you mean 'deaths'"):
        read(None, column="daeths")
    assert_warned(read(None, column="South"), "'South' stands over cases, deaths")


def test_a_label_written_once(read):
    content = "place,day,cases\nNorth,1,5\n,2,6\nSouth,1,7\n,2,8\n,3,9\n"
    assert_warned(read(content, where={"place": "South"}), "fill_down: place")
    assert_read(read(None, where={"place": "South"}, fill_down="place"), [1, 2, 3], [7, 8, 9])


MARCH = [datetime.date(2020, 3, day) for day in (11, 12, 13)]
ACROSS = {
    "month first": (WIDE, {}, 1),
    "saved from R": ("Country,X3.11.20,X3.12.20,X3.13.20\nAland,1,3,6\n", {}, 1),
    "workbook": (
        workbook([["Title"], ["Country", *MARCH, "Total"], ["Aland", 1, 3, 6, 10]]),
        {},
        1,
    ),
    "newest first": ("Country;2020-W03;2020-W02;2020-W01;Note\nAland;6;3;1;x\n", {}, 7),
    "numbered weeks": ("Country,Week 1,Week 2,Week 3\nAland,1,3,6\n", {}, 7),
    "years above": (",2018,2019,\nCountry,52,1,2\nAland,1,3,6\n", {"weeks": "iso"}, 7),
    "weeks below": ("Country,2018,2019,\n,W52,W01,W02\nAland,1,3,6\n", {}, 7),
    "title above": ("Country\tWeek\n\t01\t02\t03\nAland\t1\t3\t6\n", {"unit": "weeks"}, 7),
    "label last": ("1,2,3,Country\n1,3,6,Aland\n", {}, 1),
}


@pytest.mark.parametrize(("content", "options", "step"), ACROSS.values(), ids=ACROSS)
def test_times_across_the_header(read, content, options, step):
    observed = read(content, across="Country", column="Aland", **options)
    assert_read(observed, [step, 2 * step, 3 * step], [1, 3, 6], "Aland")


def test_a_wide_table_with_an_empty_corner(read):
    assert_read(read(",1,2,3\ncases,1,2,3\n", across="column 1"), [1, 2, 3])


def test_a_wide_table_read_as_a_long_one_names_the_key(read):
    with refused("set fit.data.across"):
        read("Country,2020-03-01,2020-03-02\nAland,1,2\n")


def test_series_of_several_rows(read):
    options = {"across": "Country", "observe": {"Aland": "I", "Bland": "I"}}
    with refused(r"line 4: 2 rows have Country = 'Bland'.*Province \(East, West\)"):
        read(WIDE, **options)
    observed = read(None, combine="sum", **options)
    assert_read(observed, [1, 2, 3], [1, 3, 6], "Aland")
    assert_read(observed, [1, 2, 3], [11, NAN, 33], "Bland")
    assert_read(
        read(None, combine="sum", blank="zero", **options), [1, 2, 3], [11, 20, 33], "Bland"
    )
    east = read(None, across="Country", column="Bland", where={"Province": "East"})
    assert_read(east, [1, 2, 3], [10, 20, 30], "Bland")


def test_totals_across_the_header_are_differenced_within_a_range(read):
    options = {"between": ["2020-03-12", "2020-03-13"], "origin": "2020-03-01", **INCIDENCE}
    observed = read(WIDE, across="Country", column="Aland", difference=True, **options)
    assert_read(observed, [11, 12], [2, 3], "Aland")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("Country,1,2\nAlland,1,2\n", "Did you mean 'Alland'"),
        ("Country,a,b\nAland,1,2\n", "no times in the header"),
        ("Country,1,1\nAland,1,2\n", "column 3: 2 columns have the time '1'"),
        ("Country,1,2\nAland,1,few\n", r"column 3: Aland \(line 2\) is 'few'"),
        ("Country,1,2\nAland,1,2,345\n", "line 2: the row has 4 cells"),
        ("Country\tWeek\n\t01\t02\nAland\t1\t3\n", "unit: weeks"),
    ],
    ids=range(6),
)
def test_faults_of_a_wide_table(read, content, words):
    with refused(words):
        read(content, across="Country", column="Aland", combine="sum")


def test_a_code_as_it_is_spelt_wins(read):
    content = "code,day,cases\n01,1,1\n001,1,10\n1,1,100\n01,2,2\n001,2,20\n1,2,200\n"
    assert_read(read(content, where={"code": "01"}, combine="sum"), [1, 2])
    assert_read(read(None, where={"code": "1"}), [1, 2], [100, 200])
    assert_warned(read(None, where={"code": "0001"}, combine="sum"), "each of 001, 01, 1")
    respelt = read("code,day,cases\n09,1,1\n09,2,2\n9,3,3\n", where={"code": "09"})
    assert_warned(respelt, "line 4: '9' is left out")


def test_a_time_written_once(read):
    with refused("line 3: .*fill_down: day"):
        read("day,age,cases\n1,young,1\n,old,10\n2,young,2\n,old,20\n", combine="sum")
    assert_read(read(None, combine="sum", fill_down="day"), [1, 2], [11, 22])


def test_a_value_with_a_note(read):
    with refused(r"If it means 30, remove '\(p\)'"):
        read("day,cases\n1,20\n2,30 (p)\n")
