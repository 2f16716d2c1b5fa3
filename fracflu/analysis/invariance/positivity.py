"""Whether solutions stay non-negative: no rate may be negative where its compartment is 0."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import symengine as se

from fracflu.analysis.invariance.rates import POINTS, RunRates
from fracflu.arrays import Floats
from fracflu.messages.message import Message
from fracflu.model.compile.symbolic import Expression
from fracflu.model.language.expression import Name, names_in
from fracflu.model.language.scope import dependents
from fracflu.model.printing import Formula
from fracflu.model.structure import Model
from fracflu.model.terms import terms_of
from fracflu.scenario.scenario import Scenario

NEGATIVE = 1e-9  # of a rate's terms; less is rounding
SCALES = (1.0, 1e2, 1e5)  # of the points that are tried, in the run's own population
MOST_PRINTED, LONGEST = 16, 300  # compartments; characters of one face


class Violation(NamedTuple):
    """A state with one compartment empty, from which that compartment falls."""

    compartment: str
    rate: float
    state: dict[str, float]
    t: float | None  # if the rates depend on time
    is_within_population: bool  # no larger in all than the initial state

    @property
    def in_words(self) -> Message:
        point = [f"{name} = {value:.6g}" for name, value in self.state.items() if value]
        return Message(
            "invariance.point",
            name=self.compartment,
            rate=self.rate,
            point=point,
            is_empty=not point,
            has_time=self.t is not None,
            t=self.t,
        )


def unproved_faces(rates: RunRates) -> list[int]:
    """The compartments whose rate is not a sum of non-negative terms once they are empty."""
    box, pairs = rates.box(), zip(rates.state, rates.exact, strict=True)
    return [i for i, (y, f) in enumerate(pairs) if not box.is_nonnegative(_at_zero(f, y))]


def delayed_losses(model: Model) -> list[str]:
    """The compartments with a loss that reads the past, and does not vanish with them."""
    if not (past := dependents(model.definitions, [delay.name for delay in model.delays])):
        return []
    return [
        name
        for name, terms in zip(model.compartments, terms_of(model), strict=True)
        if any(
            term.sign < 0 and ("*", Name(name)) not in term.variables
            for term in terms
            if past.intersection(names_in(term.node))
        )
    ]


def _at_zero(rate: Expression, compartment: Expression) -> Expression:
    try:
        return rate.xreplace({compartment: se.Integer(0)})
    except RuntimeError:  # a comparison with something that has no value there
        return se.nan


def find_violation(rates: RunRates, faces: list[int]) -> Violation | None:
    """Search these faces for a negative rate, at the run's own population first."""
    size = float(np.abs(rates.initial).sum()) or 1.0
    for scale, face in ((scale, face) for scale in SCALES for face in faces):
        states = _on_face(rates, face, scale * size)
        times, (value, _, terms) = rates.at(states, [face])
        # A rate such as doses·step(S) stops as soon as it would cross zero.
        states[:, face] = -1e-200
        falls = (value < -NEGATIVE * terms) & ~(rates.at(states, [face])[1].value >= 0)
        states[:, face] = 0.0
        if falls.any():
            row = min(np.flatnonzero(falls), key=lambda row: np.count_nonzero(states[row]))
            state = dict(zip(rates.names, states[row].tolist(), strict=True))
            t = float(times[row]) if rates.varying & rates.case.regime().needed else None
            return Violation(rates.names[face], float(value[row, 0]), state, t, scale == 1)
    return None


def _on_face(rates: RunRates, face: int, total: float) -> Floats:
    """States of at most this total: the initial one, all in one compartment, and mixtures."""
    count = len(rates.state)
    mixtures = rates.sample(np.ones(count))
    mixtures[:, face] = 0.0
    mixtures[::4] /= mixtures[::4].sum(axis=1, keepdims=True).clip(min=1e-9)
    mixtures /= mixtures.sum(axis=1, keepdims=True).clip(min=1.0)
    states = total * np.vstack((np.eye(count)[:POINTS], mixtures))
    last_digit = 10 ** np.floor(np.log10(states.clip(min=1e-300)) - 2)  # so that it can be retyped
    states = np.vstack((rates.initial.clip(min=0), np.floor(states / last_digit) * last_digit))
    states[:, face] = 0.0
    return states


def face_formulas(rates: RunRates) -> dict[str, Formula]:
    """Each rate where its compartment is empty, if that is short and reads back as it should."""
    found: dict[str, Formula] = {}
    if len(rates.names) > MOST_PRINTED:
        return found
    states = 0.5 + rates.sample(np.ones(len(rates.names)))[:4]
    for index, (name, y, rate) in enumerate(
        zip(rates.names, rates.state, rates.symbolic, strict=True)
    ):
        if (face := _at_zero(rate, y)).atoms() & {se.nan, se.zoo}:
            continue
        formula, own = rates.printer.formula(face), states * (np.arange(len(rates.names)) != index)
        value, _, size = (x[:, index] for x in rates.at_start(own))
        printed = rates.read(formula, dict(zip(rates.names, own.T, strict=True)))
        if len(formula.text) <= LONGEST and np.all(abs(printed - value) <= NEGATIVE * size):
            found[name] = formula
    return found


@np.errstate(all="ignore")
def positivity_warnings(scenario: Scenario) -> Iterator[Message]:
    """Warn of each case in which a compartment can be driven below zero."""
    for run in {run.case: run for run in scenario.runs}.values():
        if run.case.model.is_vast or (run.problem.initial < 0).any():
            continue
        found = find_violation(rates := RunRates(run), unproved_faces(rates))
        if found and found.is_within_population:
            text = Message(
                "invariance.can_go_negative", name=found.compartment, where=found.in_words
            )
            yield text.about(f"case {run.case.name}") if scenario.cases[1:] else text
