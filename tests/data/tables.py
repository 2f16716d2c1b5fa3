"""Small tables for the reader's tests, and assertions on what it makes of them."""

import io

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose

import fracflu

NAN = np.nan
INCIDENCE = {"seen": {"incidence": "infection"}}


def table(times, values=None, title="day"):
    rows = zip(times, values or range(1, 999), strict=False)
    return f"{title};cases\n" + "".join(f"{time};{value}\n" for time, value in rows)


def workbook(rows, formats=None):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    for cell, code in (formats or {}).items():
        book.active[cell].number_format = code
    book.save(content)
    return content.getvalue()


def assert_read(observed, t, values=None, name="cases"):
    assert_allclose(observed.t, t, rtol=1e-12, strict=False)
    assert len(observed.t) == len(t)
    assert_allclose(observed.series[name], values or range(1, len(t) + 1), rtol=0)


def assert_warned(observed, words):
    assert any(words in warning for warning in observed.warnings), observed.warnings


def refused(words):
    return pytest.raises(fracflu.InputError, match=f"(?s){words}")
