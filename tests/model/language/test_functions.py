"""Every row of the table of functions, through every route, against mpmath."""

import math

import mpmath as mp
import numpy as np
import pytest
from latex2mathml.converter import convert
from pytest import approx
from scipy.optimize import bisect
from support import equations, run_at, solved

import fracflu
from fracflu.functions import FUNCTIONS, Function
from fracflu.model.compile.program import Program
from fracflu.model.compile.symbolic import build, symbol
from fracflu.model.compile.tape import Tape
from fracflu.model.language.arithmetic import evaluate
from fracflu.model.language.expression import Call, Name
from fracflu.model.language.interpreter import Interpreter
from fracflu.model.language.latex import latex
from fracflu.model.language.parser import parse
from fracflu.solvers.program import LoadedProgram

# For each function: an independent definition, a range of x that holds any turning point or edge,
# and its LaTeX. Further arguments take the values in OTHERS.
REFERENCES = {
    "exp": (mp.exp, (-2, 2), r"\exp\left(x\right)"),
    "log": (mp.log, (0.1, 3), r"\ln\left(x\right)"),
    "log10": (mp.log10, (0.1, 3), r"\log_{10}\left(x\right)"),
    "log2": (lambda x: mp.log(x, 2), (0.1, 3), r"\log_{2}\left(x\right)"),
    "sqrt": (mp.sqrt, (0.1, 3), r"\sqrt{x}"),
    "erf": (mp.erf, (-1, 2), r"\operatorname{erf}\left(x\right)"),
    "gamma": (mp.gamma, (0.3, 4), r"\Gamma\left(x\right)"),
    "sin": (mp.sin, (-2, 7), r"\sin\left(x\right)"),
    "cos": (mp.cos, (-2, 7), r"\cos\left(x\right)"),
    "tan": (mp.tan, (-1, 1.4), r"\tan\left(x\right)"),
    "asin": (mp.asin, (-0.8, 0.9), r"\arcsin\left(x\right)"),
    "acos": (mp.acos, (-0.8, 0.9), r"\arccos\left(x\right)"),
    "atan": (mp.atan, (-2, 3), r"\arctan\left(x\right)"),
    "sinh": (mp.sinh, (-2, 3), r"\sinh\left(x\right)"),
    "cosh": (mp.cosh, (-2, 3), r"\cosh\left(x\right)"),
    "tanh": (mp.tanh, (-2, 3), r"\tanh\left(x\right)"),
    "abs": (mp.fabs, (-2, 3), r"\left|x\right|"),
    "sign": (mp.sign, (-2, 3), r"\operatorname{sign}\left(x\right)"),
    "step": (lambda x: (1 + mp.sign(x)) / 2, (-2, 3), r"\operatorname{step}\left(x\right)"),
    "floor": (mp.floor, (-1.7, 2.4), r"\left\lfloor x\right\rfloor "),
    "ceil": (mp.ceil, (-1.7, 2.4), r"\left\lceil x\right\rceil "),
    "mod": (lambda x, y: mp.mpf(x) % y, (-2, 3), r"\operatorname{mod}\left(x, y\right)"),
    "min": (lambda x, y: (x + y - abs(x - y)) / 2, (-2, 3), r"\min\left(x, y\right)"),
    "max": (lambda x, y: (x + y + abs(x - y)) / 2, (-2, 3), r"\max\left(x, y\right)"),
    "^": (mp.power, (0.1, 3), "x^{y}"),
    "neg": (lambda x: -x, (-2, 3), "-x"),
}
OTHERS = {"y": 1.3, "z": 2.1}
NO_COMPARTMENTS, NOT_IN_SBML = {"gamma"}, {"erf", "gamma"}
every_function = pytest.mark.parametrize("name", sorted({f.name for f in FUNCTIONS.values()}))


def call_of(name, x="x"):
    """The call as text, such as mod(x, y)."""
    arguments = ", ".join([x, *OTHERS][: FUNCTIONS[name].arity[0]])
    return {"neg": "-", "^": "pow"}.get(name, name) + f"({arguments})"


def reference(name, x, **others):
    arguments = [x, *(OTHERS | others).values()][: FUNCTIONS[name].arity[0]]
    return REFERENCES[name][0](*arguments)


def points(name):
    low, high = REFERENCES[name][1]
    return [low + share * (high - low) for share in (0.07, 0.31, 0.53, 0.97)]


def scenario_of(name):
    """x′ is the function of the compartments x, y and z; or of t where it may not take those."""
    rate = call_of(name, "t + 1" if name in NO_COMPARTMENTS else "x")
    initial = [points(name)[-1], *OTHERS.values()]
    return equations({"x": rate, "y": 0, "z": 0}, initial, time={"end": 1})


@pytest.mark.parametrize("spelling", FUNCTIONS)
def test_the_value_in_floating_point_and_in_the_interpreter(spelling):
    name = FUNCTIONS[spelling].name
    node, x = Call(spelling, parse(call_of(name)).operands), points(name)
    expected = [float(reference(name, one)) for one in x]
    assert [evaluate(node, {"x": one, **OTHERS}) for one in x] == approx(expected, rel=1e-14)
    values = {key: np.array(value) for key, value in {"x": x, **OTHERS}.items()}
    assert Interpreter({}, values).measure([node]).value[:, 0] == approx(expected, rel=1e-14)
    if means := FUNCTIONS[spelling].means:
        written_out = [evaluate(parse(means), {"x": one, **OTHERS}) for one in x]
        assert written_out == approx(expected, rel=1e-14)


@every_function
def test_the_value_and_derivatives_in_machine_code_and_in_a_program(name):
    system = fracflu.load(scenario_of(name)).runs[0].problem.segments[0].field
    model = system.model
    program = LoadedProgram(Program(model.compartments, (), {}, model.equations))
    for x in points(name):
        arguments = np.array([x, *OTHERS.values(), x - 1])
        slopes = [0 if name in NO_COMPARTMENTS else mp.diff(lambda v: reference(name, v), x)]
        for key, at in OTHERS.items():
            slopes.append(mp.diff(lambda v: reference(name, x, **{key: v}), at))  # noqa: B023
        for rates, jacobian in (
            (system.rates(arguments), system.jacobian(arguments)),
            (run_at(program.rates, arguments, 3), run_at(program.jacobian, arguments, 9)),
        ):
            assert rates[0] == approx(float(reference(name, x)), rel=1e-14)
            assert jacobian[:3] == approx([*map(float, slopes)], rel=1e-13)


@every_function
def test_the_solver_finds_each_edge_of_a_switch_on_the_function(name):
    """Counters add up the time spent above three levels. Two of them barely cut the curve."""
    low, high = REFERENCES[name][1]
    teeth = [k * OTHERS["y"] + side for k in range(-2, 3) for side in (-1e-9, 1e-9)]  # of mod
    grid = np.union1d(np.linspace(low, high, 2002), [x for x in teeth if low < x < high])
    curve = np.array([float(reference(name, x)) for x in grid])
    levels = [float(curve.min() + share * np.ptp(curve)) for share in (1e-4, 0.45, 1 - 1e-4)]
    # The clock x has no error, so only the bounds can hold a step back from passing both edges.
    call = call_of(name, f"{low} + t" if name in NO_COMPARTMENTS else "x")
    counters = {f"above{i}": f"step({call} - ({level!r}))" for i, level in enumerate(levels)}
    data = equations({"x": 1, **counters}, [low, 0, 0, 0], time={"end": high - low, "points": 2})
    data["model"]["parameters"] = OTHERS
    result = solved(data)
    for counter, level in zip(counters, levels, strict=True):

        def excess(x, level=level):
            return float(reference(name, x)) - level

        changes = np.flatnonzero(np.diff(curve >= level))
        ends = np.array([low, *(bisect(excess, *grid[i : i + 2]) for i in changes), high])
        above = np.diff(ends)[0 if curve[0] >= level else 1 :: 2].sum()
        assert result[counter][-1] == approx(above, abs=1e-8)


@every_function
def test_the_latex(name):
    text = latex(parse(call_of(name)), {})
    assert text == REFERENCES[name][2]
    assert "\\" not in convert(text)  # the page's converter leaves an unknown command as it is


@every_function
def test_the_value_survives_sbml(name, write):
    data = scenario_of(name)
    if name in NOT_IN_SBML:
        with pytest.raises(fracflu.InputError, match=f"SBML has no {name} function"):
            fracflu.export(fracflu.load(data))
        return
    path = write(fracflu.export(fracflu.load(data)).xml, "model.xml")
    (segment,) = fracflu.load({"model": str(path), "time": {"end": 1}}).runs[0].problem.segments
    for x in points(name):
        rates = segment.field.rates(segment.arguments(0.0, np.array([x, *OTHERS.values()])))
        assert rates[0] == approx(float(reference(name, x)), rel=1e-14)


def test_a_function_that_a_route_lacks_is_an_error(monkeypatch):
    monkeypatch.setitem(FUNCTIONS, "cbrt", Function("cbrt", math.cbrt))
    node = Call("cbrt", (Name("x"),))
    for route in (
        lambda: build(node, {"x": symbol("x")}),
        lambda: Program(["x"], (), {}, [node]),
        lambda: Tape(["x"], (), {}).lower(node),
    ):
        with pytest.raises(NotImplementedError, match="cbrt"):
            route()
    with pytest.raises(KeyError, match="cbrt"):
        Interpreter({}, {"x": np.ones(1)}).measure([node])
