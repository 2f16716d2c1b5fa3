"""Files with a second header, and wide tables whose labels are written once."""

import pytest
from tables import NAN, assert_read, assert_warned, refused

FIRST = "place,2020-03-01,2020-03-02\nNorth,1,2\n"
NORTH = {"across": "place", "column": "North"}


@pytest.mark.parametrize(("label", "alone", "whole"), [("A", 1, 11), ("B", 3, 33)])
def test_a_wide_label_written_once(read, label, alone, whole):
    options = {"across": "place", "column": label, "combine": "sum"}
    observed = read("place,age,1,2\nA,young,1,1\n,old,10,10\nB,young,3,3\n,old,30,30\n", **options)
    assert_read(observed, [1, 2], [alone] * 2, label)
    assert_warned(observed, "fill_down: place")
    filled = read(None, fill_down="place", **options)
    assert_read(filled, [1, 2], [whole] * 2, label)
    assert not filled.warnings


@pytest.mark.parametrize("combine", [None, "sum"])
@pytest.mark.parametrize("corner", ["place", ""])
def test_a_wide_table_continued_under_later_dates(read, combine, corner):
    observed = read(
        f"{FIRST}\n{corner},2020-03-03,2020-03-04\nNorth,3,4\n", combine=combine, **NORTH
    )
    assert_read(observed, [1, 2, 3, 4], name="North")
    assert not observed.warnings


def test_a_second_wide_table_has_its_own_dates(read):
    content = f"{FIRST}Table 2\nplace,2020-03-02,2020-03-03\nSouth,5,6\n"
    assert read(content, across="place", column="South").origin == "2020-03-01"
    both = read(None, across="place", observe={"North": "I", "South": "I"})
    assert_read(both, [1, 2, 3], [1, 2, NAN], "North")
    assert_read(both, [1, 2, 3], [NAN, 5, 6], "South")


def test_wide_tables_that_cannot_be_joined(read):
    with refused("line 4: North has a value for '2020-03-02' under two headers"):
        read(f"{FIRST}place,2020-03-02,2020-03-03\nNorth,5,6\n", combine="sum", **NORTH)
    with refused("North has 2 rows here and 1 above"):
        read(f"{FIRST}place,2020-03-03,2020-03-04\nNorth,5,6\nNorth,7,8\n", combine="sum", **NORTH)
    with refused("a second header has other years"):
        read(",2019,\nplace,Jan,Feb\nSouth,1,2\n,2020,\nplace,Jan,Feb\nNorth,3,4\n", **NORTH)


def test_a_repeated_header_with_swapped_columns(read):
    head = "day,cases,deaths\n"
    observed = read(f"{head}1,1,0\ndeaths,day,cases\n0,2,2\n{head}3,3,0\n")
    assert_read(observed, [1, 2, 3])
    assert not observed.warnings


def test_another_table_appended(read):
    content = "day,cases\n1,1\n2,2\n\nTable 2\nday,deaths\n3,0\n4,1\n"
    assert_warned(read(content), "line 6: a second header has 'deaths' in place of 'cases'")
    assert not read(None, between=[1, 2]).warnings


def test_the_same_header_under_another_title(read):
    assert_warned(read("day,cases\n1,1\n2,2\nDeaths\nday,cases\n3,0\n"), "under 'Deaths'")
    assert not read("day,cases\n1,1\n2,2\nPage 2\nday,cases\n3,3\n").warnings
    assert_warned(read(f"{FIRST}Deaths\n{FIRST}", combine="sum", **NORTH), "under 'Deaths'")
