"""Sums of running totals whose parts are absent at times."""

import pytest
from tables import INCIDENCE, NAN, assert_read, assert_warned

OPTIONS = {"blank": "zero", "combine": "sum", "difference": True, **INCIDENCE}
HEAD = "day,place,cases\n1,A,10\n1,B,5\n2,A,20\n2,B,6\n"


@pytest.mark.parametrize("entry", ["", "3,B,\n"])
def test_an_absent_part_keeps_its_total(read, entry):
    content = f"{HEAD}3,A,30\n{entry}4,A,40\n5,A,50\n5,B,8\n"
    assert_read(read(content, **OPTIONS), [1, 2, 3, 4, 5], [NAN, 11, 10, 10, 12])
    assert_read(read(None, between=[5, 5], **OPTIONS), [5], [12])


def test_parts_that_start_late(read):
    content = "day,place,cases\n1,A,1\n2,A,2\n2,B,50\n3,A,3\n3,C,4\n4,A,4\n4,B,55\n"
    assert_read(read(content, **OPTIONS), [1, 2, 3, 4], [NAN, 51, 5, 6])


def test_a_part_that_is_not_available_stays_missing(read):
    observed = read(f"{HEAD}3,A,30\n3,B,NA\n", **OPTIONS)
    assert_read(observed, [1, 2, 3], [NAN, 11, NAN])


def test_a_blank_part_in_a_wide_table(read):
    content = "place,age,1,2,3\ncases,young,10,20,30\ncases,old,5,,7\n"
    assert_read(read(content, across="place", **OPTIONS), [1, 2, 3], [NAN, 10, 12])


def test_a_part_that_may_have_been_renamed(read):
    assert_warned(read(f"{HEAD}3,A,30\n3,Bee,7\n", **OPTIONS), "line 7: a new label starts")


def test_counts_are_not_taken_for_labels(read):
    content = "day,deaths,cases\n1,1,10\n1,0,5\n2,2,20\n2,0,6\n3,3,30\n4,3,40\n4,0,7\n"
    assert_warned(read(content, **OPTIONS), "the sum is missing")


def test_labels_that_never_share_a_time_are_no_parts(read):
    content = "day,status,cases\n1,final,10\n2,final,20\n3,draft,30\n4,final,40\n5,draft,50\n"
    assert_read(read(content, **OPTIONS), [1, 2, 3, 4, 5], [NAN, 10, 10, 10, 10])
