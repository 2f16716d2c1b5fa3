"""The week that spans New Year."""

import pytest
from tables import INCIDENCE, assert_read, assert_warned, refused, table

WEEKS = {"time": ["year", "week"], "weeks": "iso"}


def weeks(labels):
    return table([label.replace("-", ";") for label in labels], title="year;week")


@pytest.mark.parametrize(
    ("labels", "origin"),
    [
        (["2021-50", "2021-51", "2022-52", "2022-1", "2022-2"], "2021-12-13"),
        (["2019-51", "2019-52", "2019-1", "2020-2", "2020-3"], "2019-12-16"),
        (["2021-53", "2021-1", "2021-2", "2021-3", "2021-4"], "2020-12-28"),
    ],
)
def test_a_week_with_the_year_of_its_other_end(read, labels, origin):
    assert_warned(read(weeks(labels), **WEEKS), "spans New Year")
    for wrap in (None, True):
        observed = read(None, wrap=wrap, **WEEKS)
        assert_read(observed, [7, 14, 21, 28, 35])
        assert observed.origin == origin
    assert not observed.warnings
    assert read(weeks(labels[::-1]), **WEEKS).origin == origin


def test_a_first_week_52_may_be_of_either_year(read):
    observed = read(weeks(["2022-52", "2022-1", "2022-2"]), wrap=True, **WEEKS)
    assert_warned(observed, "write its year as 2021")


def test_a_week_split_over_two_years(read):
    with refused("2 rows have the time"):
        read(weeks(["2020-52", "2020-53", "2021-53", "2021-1"]), **WEEKS)
    assert_read(read(None, combine="sum", **WEEKS), [7, 14, 21], [1, 5, 4])


def test_an_empty_week_53(read):
    options = {
        "time": "week",
        "model_unit": "weeks",
        "origin": 50,
        "wrap": True,
        "blank": "zero",
        **INCIDENCE,
    }
    content = "week,2019/20,2020/21,cases\n51,1,1,1\n52,2,2,2\n53,,,\n1,3,3,3\n"
    assert_read(read(content, column="2019/20", **options), [1, 2, 3], name="2019/20")
    assert_read(read(None, column="2020/21", **options), [1, 2, 3, 4], [1, 2, 0, 3], "2020/21")
    assert_warned(read(None, **options), "if the year has only 52 weeks")
