"""The functions of the expression language, each defined by one row.

The parser, the printers, SBML, the compiled routes and the solver's kernels all read this table.
Only the interpreter has definitions of its own, since it is their check.

A row is of one of three kinds:

- A smooth function of one argument has a `slope`, and a `shape` by which the solver bounds it.
- A function that is written with others has a `means`, and needs neither.
- The operations in `CORE` are built into each route.
"""

import math
import operator
from collections.abc import Callable
from enum import Enum, IntEnum
from typing import Any, NamedTuple

CORE = frozenset({"neg", "^", "step", "sign", "floor", "abs", "min", "max"})
ARGUMENTS = ("x", "y", "z")  # their names in `means`


class Switching(Enum):
    """How a function fails to be smooth. The solver lands on each such edge."""

    JUMP = "jump"
    CORNER = "corner"


class Shape(IntEnum):
    """Where a smooth function turns, or changes the way it bends."""

    NOWHERE = 0
    AT_ZERO = 1
    LIKE_SINE = 2
    LIKE_COSINE = 3
    AT_POLES = 4  # which are 0, −1, −2, …


class Function(NamedTuple):
    """One row. The `value` and `slope` of a smooth function must be such as Numba compiles."""

    name: str
    value: Callable[..., float]
    slope: Callable[[float, float], float] | None = None  # given x and the value there
    shape: Shape | None = None
    domain: tuple[float, float] | None = None  # if it is not the whole line
    means: str = ""  # in the language itself; a route uses it where it lacks the function
    symbolic: Callable[[Any, Any], Any] | None = None  # of SymEngine and x, if it lacks the name
    switching: Switching | None = None
    repeats_operands: bool = False  # when written out, which counts towards a model's size
    arity: tuple[int, int] = (1, 1)  # the fewest and the most arguments
    spellings: tuple[str, ...] = ()  # beside its name
    latex: str = ""  # a command, or text with # for the arguments; by default, its name upright
    mathml: str = ""  # the element, if SBML has one


_POSITIVE, _UNIT = (0.0, math.inf), (-1.0, 1.0)
_ROWS = (
    Function("exp", math.exp, lambda x, y: y, Shape.NOWHERE, latex=r"\exp", mathml="exp"),
    Function(
        "log",
        math.log,
        lambda x, y: 1 / x,
        Shape.NOWHERE,
        _POSITIVE,
        spellings=("ln",),
        latex=r"\ln",
        mathml="ln",
    ),
    Function(
        "log10",
        math.log10,
        lambda x, y: 1 / (x * math.log(10.0)),
        Shape.NOWHERE,
        _POSITIVE,
        means="log(x)/log(10)",
        symbolic=lambda se, x: se.log(x) / se.log(10),
        latex=r"\log_{10}",
    ),
    Function(
        "log2",
        math.log2,
        lambda x, y: 1 / (x * math.log(2.0)),
        Shape.NOWHERE,
        _POSITIVE,
        means="log(x)/log(2)",
        symbolic=lambda se, x: se.log(x) / se.log(2),
        latex=r"\log_{2}",
    ),
    Function("sqrt", math.sqrt, domain=_POSITIVE, means="x^0.5", latex=r"\sqrt{#}"),
    Function(
        "erf", math.erf, lambda x, y: 2 / math.sqrt(math.pi) * math.exp(-x * x), Shape.AT_ZERO
    ),
    # It may not take a compartment, so no Jacobian reads its slope.
    Function(
        "gamma",
        math.gamma,
        lambda x, y: math.nan,
        Shape.AT_POLES,
        spellings=("Gamma", "Γ"),
        latex=r"\Gamma",
    ),
    Function(
        "floor",
        math.floor,
        switching=Switching.JUMP,
        latex=r"\left\lfloor #\right\rfloor ",
        mathml="floor",
    ),
    Function(
        "ceil",
        math.ceil,
        means="-floor(-x)",
        switching=Switching.JUMP,
        latex=r"\left\lceil #\right\rceil ",
        mathml="ceiling",
    ),
    Function(
        "sin", math.sin, lambda x, y: math.cos(x), Shape.LIKE_SINE, latex=r"\sin", mathml="sin"
    ),
    Function(
        "cos", math.cos, lambda x, y: -math.sin(x), Shape.LIKE_COSINE, latex=r"\cos", mathml="cos"
    ),
    Function(
        "tan", math.tan, lambda x, y: 1 + y * y, means="sin(x)/cos(x)", latex=r"\tan", mathml="tan"
    ),
    Function(
        "asin",
        math.asin,
        lambda x, y: 1 / math.sqrt(1 - x * x),
        Shape.AT_ZERO,
        _UNIT,
        spellings=("arcsin",),
        latex=r"\arcsin",
        mathml="arcsin",
    ),
    Function(
        "acos",
        math.acos,
        lambda x, y: -1 / math.sqrt(1 - x * x),
        Shape.AT_ZERO,
        _UNIT,
        spellings=("arccos",),
        latex=r"\arccos",
        mathml="arccos",
    ),
    Function(
        "atan",
        math.atan,
        lambda x, y: 1 / (1 + x * x),
        Shape.AT_ZERO,
        spellings=("arctan",),
        latex=r"\arctan",
        mathml="arctan",
    ),
    Function(
        "sinh", math.sinh, lambda x, y: math.cosh(x), Shape.AT_ZERO, latex=r"\sinh", mathml="sinh"
    ),
    Function(
        "cosh", math.cosh, lambda x, y: math.sinh(x), Shape.AT_ZERO, latex=r"\cosh", mathml="cosh"
    ),
    Function(
        "tanh", math.tanh, lambda x, y: 1 - y * y, Shape.AT_ZERO, latex=r"\tanh", mathml="tanh"
    ),
    Function(
        "abs",
        abs,
        switching=Switching.CORNER,
        repeats_operands=True,
        latex=r"\left|#\right|",
        mathml="abs",
    ),
    Function(
        "sign",
        lambda x: (x > 0) - (x < 0),
        means="step(x) - step(-x)",
        switching=Switching.JUMP,
        repeats_operands=True,
    ),
    Function("step", lambda x: x >= 0, switching=Switching.JUMP, spellings=("heaviside",)),
    Function(
        "mod",
        lambda x, period: x - period * math.floor(x / period),
        means="x - y*floor(x/y)",
        switching=Switching.JUMP,
        repeats_operands=True,
        arity=(2, 2),
    ),
    *(
        Function(
            extreme.__name__,
            extreme,
            switching=Switching.CORNER,
            repeats_operands=True,
            arity=(2, 64),
            latex=f"\\{extreme.__name__}",
            mathml=extreme.__name__,
        )
        for extreme in (min, max)
    ),
    Function("^", math.pow, domain=_POSITIVE, arity=(2, 2), spellings=("pow",), mathml="power"),
    Function("neg", operator.neg),
)

# By each of their spellings.
FUNCTIONS = {spelling: row for row in _ROWS for spelling in (row.name, *row.spellings)}
SMOOTH = tuple(row for row in _ROWS if row.slope)
