"""The parser, and agreement of the three things made from its trees."""

import contextlib
import math

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from fracflu import InputError
from fracflu.model.compile.machine import MachineCode
from fracflu.model.compile.symbolic import build, jacobian, symbol
from fracflu.model.language.arithmetic import evaluate
from fracflu.model.language.parser import parse

SYMBOLS = {"x": symbol("x"), "y": symbol("y")}


def compiled(text):
    expression, variables = build(parse(text), SYMBOLS), list(SYMBOLS.values())
    return MachineCode(variables, [expression, *jacobian([expression], variables)])


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("2*3^2", 18),
        ("-2^2", -4),
        ("2^-1", 0.5),
        ("2^3^2", 512),
        ("2**3**2", 512),
        ("8/4/2", 1),
        ("8 - 4 - 2", 2),
        ("1 + 2^2*3", 13),
        ("1e-8", 1e-8),
        ("1_000.5", 1000.5),
        ("−3 × 10⁻²", -0.03),
        ("2·(1 – 3)²", 8),
        ("mod(-1, 7)", 6),
        ("max(1, 5, 3) + step(0) + sign(-2)", 5),
    ],
)
def test_values(text, value):
    assert evaluate(parse(text), {}) == pytest.approx(value, rel=1e-15)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "empty"),
        ("2 x", "operator is missing"),
        ("(1 + 2", "not closed"),
        ("1 +", "nothing follows"),
        ("0,02", "comma"),
        ("1 000", "split"),
        ("5%", "0.05"),
        ("exq(1)", "Did you mean 'exp'"),
        ("exp(1, 2)", "takes 1 argument"),
        ("__import__('os')", "not a function"),
        ("x.real", "not expected"),
        ("1e999", "too large"),
        ("9^9^9^9", "too large"),
        ("1/0", "divides by zero"),
        ("(-8)^(1/3)", "no real value"),
        ("(" * 500 + "1" + ")" * 500, "nested deeper"),
        ("1+" * 20_000 + "1", "limit"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals(text, words):
    with pytest.raises(InputError, match=words):
        evaluate(parse(text), {})


@pytest.mark.parametrize(
    "text",
    [
        "x*9^9^9^9",
        "x*gamma(1e15)",
        "((((((1e300*x)^64)^64)^64)^64)^64)^64",
        "(((((x^64)^64)^64)^64)^64)^64",
        "(2*x)^1e15",
        "x/(y - y)",
    ],
)
def test_exact_arithmetic_never_runs_away(text):
    with pytest.raises(InputError):
        compiled(text)


formulas = st.recursive(
    st.sampled_from(["x", "y", "2.0", "0.5", "3.0", "1e-1"]),
    lambda inner: st.one_of(
        st.tuples(inner, st.sampled_from(["+", "-", "*", "/", "**"]), inner).map(" ".join),
        inner.map("({})".format),
        inner.map("-{}".format),
        st.tuples(st.sampled_from(["sin", "exp", "abs"]), inner).map("{0[0]}({0[1]})".format),
    ),
    max_leaves=8,
)


@settings(max_examples=300)
@given(formulas)
def test_precedence_is_pythons_in_floats_and_in_machine_code(text):
    values = {"x": 0.7, "y": 1.9}
    try:
        expected = eval(text, {"sin": math.sin, "exp": math.exp, "abs": math.fabs, **values})
    except (ArithmeticError, TypeError):
        expected = None
    assume(isinstance(expected, float) and abs(expected) < 1e6)
    assert evaluate(parse(text.replace("**", "^")), values) == pytest.approx(expected, rel=1e-13)
    assert compiled(text)(np.array([0.7, 1.9]))[0] == pytest.approx(expected, rel=1e-8, abs=1e-12)


@settings(max_examples=500)
@given(st.text("0123456789.e+-*/^(), x_²−", max_size=20) | st.text(max_size=10))
def test_any_text_gives_a_finite_number_or_an_input_error(text):
    with contextlib.suppress(InputError, KeyError):  # KeyError: a name with no value
        assert math.isfinite(evaluate(parse(text), {"x": 2.0}))
