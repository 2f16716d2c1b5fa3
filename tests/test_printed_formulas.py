"""Every printed formula of a random model agrees with the numbers at random other values.

The text and the LaTeX are read by tests/printed.py, and not by the package's own check.
scripts/properties.py runs the same on as many models as you like.
"""

import ast
import re
from collections import Counter
from copy import deepcopy

import numpy as np
import pytest
from printed import as_text, holds, value_of
from pytest import approx
from random_models import random_model, renamed

import fracflu
from fracflu.analysis.equilibria.autonomous.system import AutonomousSystem
from fracflu.analysis.equilibria.formulas import closed_forms, reading_back
from fracflu.analysis.equilibria.reproduction.next_generation import reproduction_number
from fracflu.analysis.equilibria.states import roots
from fracflu.model.language.expression import ORDER

MAY_BE_ZERO = ("nu", "leak", "omega", "delta", "eta", "k", "treatment", "coverage")
OTHER_VALUES = 2


def awkward_model(seed):
    """A scenario with a zero, a min or max and awkward names, and its parameters with no zero."""
    m = random_model(seed)
    if m.chance(0.3):
        size, rate = m.initial["S"], m.parameter("care", 0.05, 0.5)
        m.parameter("beds", 1e-3 * size, 0.1 * size)
        m.parameter("least", 0.05, 0.5)
        forms = [f"min({rate}*I, beds)", f"max({rate}, least)*I", f"I*min({rate}, beds/N)"]
        m.flows.append(["I", "R", str(m.generator.choice(forms))])
    if "mu" in m.parameters and m.chance(0.3):
        births, share = next(f for f in m.flows if f[:2] == [None, "S"]), "coverage"
        m.parameter(share, 0.1, 0.6)
        m.flows.append([None, "R", f"{share}*{births[2]}"])
        births[2] = f"(1 - {share})*{births[2]}"
    if m.chance(0.2):
        m.flows[0][2] = m.flows[0][2].replace("gamma", "gamma^order")
    positive = {name: float(f"{value:.2g}") for name, value in m.parameters.items()}
    m.initial = {name: float(f"{value:.2g}") for name, value in m.initial.items()}
    m.parameters = {n: 0 if n in MAY_BE_ZERO and m.chance(0.3) else x for n, x in positive.items()}
    data = m.data() | {"alpha": 0.9}
    for _ in range(20):  # a compartment cannot be called alpha, nor stand where the order did
        other, names = renamed(data, m.generator)
        is_captured = "order" in names.values() and "order" in str(data)
        if "alpha" not in other["model"]["compartments"] and not is_captured:
            return other, {names.get(n, n): x for n, x in positive.items()}, m.generator
    raise AssertionError("no renaming will do")


class Reader:
    """Evaluates formulas, and the model's own rates, at one set of parameters."""

    def __init__(self, data, symbols, parameters, order):
        self.model, self.parameters = data["model"], parameters
        data = deepcopy(data) | {"alpha": order}
        data["model"]["parameters"] = parameters
        (run,) = fracflu.load(data).runs
        self.symbols = symbols
        self.found = reproduction_number(AutonomousSystem(run.case, run.order, 0.0))
        self.values = {"order": order, self.symbols["order"]: order} | parameters
        own = [*parameters, *self.model["compartments"]]
        self.glyphs = {name: self.symbols.glyphs[name] for name in own}
        extra = [*map(self.symbols.at_rest, self.model["compartments"]), self.symbols["total"]]
        self.glyphs |= {name: name.latex for name in (*extra, self.symbols.of(ORDER))}
        if self.found.value is not None:
            self.values |= zip(extra, self.found.disease_free.tolist(), strict=False)

    def read(self, text, latex, further=(), factors=None):
        """The value of a formula, which its two spellings must agree on."""
        values, glyphs = self.values | dict(further), dict(self.glyphs)
        for name, factor in (factors or {}).items():
            assert name not in values
            values[name] = value_of(factor.text, values)
            assert value_of(as_text(factor.latex, glyphs), values) == approx(values[name])
            glyphs[name] = name.latex
        value = value_of(text, values)
        assert value_of(as_text(latex, glyphs), values) == approx(value, rel=1e-6)
        return value

    def rates(self, state):
        """Each compartment's inflows less its outflows, and the sum of their sizes."""
        values, net, size = self.values | state, Counter(), Counter()
        values |= {name: value_of(text, values) for name, text in self.model["define"].items()}
        for flow in self.model["flows"].values():
            rate = value_of(flow["rate"], values)
            for end, sign in ((flow["from"], -1), (flow["to"], 1)):
                net[end] += sign * rate
                size[end] += abs(rate)
        return net, size


def check_r0(run, reader):
    condition = run.formula_condition and run.formula_condition.text
    if reader.found.value is None or not holds(condition, reader.values):
        return 0
    expected = approx(reader.found.value, rel=1e-7)
    assert reader.read(run.formula, run.latex) == expected
    if run.terms:
        assert sum(reader.read(term.formula, term.latex) for term in run.terms) == expected
    if short := run.formula_abridged:
        assert reader.read(*short.formulas[0], factors=short.factors) == expected
    return 1


def check_closed_form(form, point, reader, people):
    """The rates vanish at the state that the formulas give, if they give a whole one."""
    names = [name for name, value in point.state.items() if not np.isnan(value)]
    (formulas, polynomial), factors = form.readable
    state = dict(zip(point.state, point.y.tolist(), strict=True))
    known = {reader.symbols["total"]: sum(state[name] for name in people)}
    if {*names} - {*formulas, polynomial and polynomial.of}:
        return 0

    def reads_state(text):
        return bool({*re.findall(r"\w+", text)} & {*names})

    constant = {}
    for name, factor in factors.items():  # those that the polynomial and the first formulas need
        if not reads_state(factor.text) and not {*re.findall(r"\w+", factor.text)} & (
            factors.keys() - constant.keys()
        ):
            constant[name] = factor
    if polynomial:
        found = np.roots([reader.read(*c, known, constant) for c in polynomial.coefficients])
        if not len(real := found.real[found.imag == 0]):
            return 0
        known[polynomial.of] = real.max()
    for name in sorted(formulas, key=lambda name: reads_state(form.formulas[name].text)):
        own = factors if reads_state(form.formulas[name].text) else constant
        known[name] = reader.read(*form.formulas[name], known)
        assert reader.read(*formulas[name], known, own) == approx(known[name], rel=1e-6)
    state |= {name: known[name] for name in names}
    if min(state.values()) < 0 or not any(state.values()):
        return 0
    if not holds(form.condition and form.condition.text, reader.values | known | state):
        return 0
    net, size = reader.rates(state)
    assert all(abs(net[name]) <= 1e-6 * size[name] for name in names), (net, size)
    return 1


def check_remainders(found, reader, generator):
    """g is (F − V)x less the rates, at a random state."""
    condition = found.g_condition and found.g_condition.text
    if reader.found.value is None or not holds(condition, reader.values):
        return 0
    names, infected = reader.model["compartments"], reader.model["infected"]
    sizes = reader.found.disease_free.max() * 10 ** generator.uniform(-4, 0, len(names))
    state = dict(zip(names, sizes.tolist(), strict=True))
    x, (net, size) = np.array([state[name] for name in infected]), reader.rates(state)
    linear = dict(zip(infected, (reader.found.F - reader.found.V) @ x, strict=True))
    for name, g in found.g.items():
        expected = approx(linear[name] - net[name], abs=1e-7 * (size[name] + abs(linear[name])))
        assert reader.read(*g, state) == expected
    return len(found.g)


def hurry(patch):
    """Slow symbolic work is given up sooner. What is lost so does not count as withheld."""
    patch.setattr(roots, "EXACT_SECONDS", 0.05)
    patch.setattr(closed_forms, "SECONDS", 0.4)


def counting_refusals(patch, counts):
    """Count the formulas that were derived, and those that then failed when they were read back."""
    confirmed = reading_back.Trials.confirmed

    def counted(trials, derive, exact):
        drafts = []
        found = confirmed(trials, lambda fixed: drafts.append(derive(fixed)) or drafts[-1], exact)
        counts["formulas"] += any(drafts)
        counts["formulas withheld"] += bool(drafts[-1]) and not found
        counts["formulas with a condition"] += bool(found and found[1])
        return found

    patch.setattr(reading_back.Trials, "confirmed", counted)


def check_model(seed, patch):
    counts, (data, positive, generator) = Counter(), awkward_model(seed)
    hurry(patch)
    counting_refusals(patch, counts)
    scenario = fracflu.load(data)
    (run,) = fracflu.stability(scenario).runs
    if "θ" not in str(data):  # results spell a lone ϑ with the plain letter
        data, positive = ast.literal_eval(repr((data, positive)).replace("ϑ", "θ"))
    (people,) = (total.split(" + ") for total in data["model"]["define"].values())
    trials = [(data["model"]["parameters"], 0.9)]
    for _ in range(OTHER_VALUES):
        shares = 10 ** generator.uniform(-0.7, 0, len(positive))
        moved = zip(positive, [*positive.values()] * shares, strict=True)
        trials.append(({name: float(x) for name, x in moved}, generator.uniform(0.5, 1)))
    for reader in (Reader(data, scenario.symbols, *trial) for trial in trials):
        if run.formula:
            counts["formulas read"] += check_r0(run, reader)
        for form, point in zip(run.closed_forms(), run.equilibria, strict=True):
            counts["formulas read"] += check_closed_form(form, point, reader, people)
        counts["formulas read"] += check_remainders(run.global_stability(), reader, generator)
    return counts


@pytest.mark.parametrize("seed", range(20))
def test_the_formulas_of_a_random_model(seed, monkeypatch):
    counts = check_model(seed, monkeypatch)
    assert counts["formulas read"] > 0
    assert counts["formulas withheld"] == 0
