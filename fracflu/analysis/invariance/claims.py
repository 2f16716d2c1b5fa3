"""What can be said of all solutions of a run: each claim is shown, refuted or left open."""

import math
import re
from dataclasses import dataclass, replace

import numpy as np

from fracflu.analysis.invariance.bounds import Bound, BoundFinder
from fracflu.analysis.invariance.lipschitz import (
    contraction_horizon,
    lipschitz_constant,
    log_ulam_hyers,
)
from fracflu.analysis.invariance.positivity import (
    Violation,
    delayed_losses,
    face_formulas,
    find_violation,
    unproved_faces,
)
from fracflu.analysis.invariance.rates import RunRates
from fracflu.messages.message import Message, Notation
from fracflu.model.language.expression import ORDER
from fracflu.model.printing import Formula
from fracflu.scenario.scenario import Run, Scenario

SHOWN, VIOLATED, NOT_FOUND = "shown", "violated", "no_violation_found"


@dataclass(frozen=True, eq=False)
class Invariance:
    """Positivity, the invariant region and the constants of well-posedness, for one run."""

    positivity: str
    faces: dict[str, Formula]  # each rate where its own compartment is empty
    arguments: tuple[Message, ...]  # for each claim, or why it is left open
    violation: Violation | None = None
    bounds: tuple[Bound, ...] = ()
    lipschitz: float | None = None  # in the maximum norm, on the region
    log10_ulam_hyers: float | None = None
    contraction_until: float | None = None

    @property
    def ulam_hyers(self) -> float | None:
        """None where it is not shown, or is too large for a float."""
        power = self.log10_ulam_hyers
        return 10**power if power is not None and power < 308 else None


@np.errstate(all="ignore")
def invariance_of(scenario: Scenario) -> list[Invariance]:
    """The claims for each run. Runs with the same rates share their arguments."""
    shared: dict[object, Invariance] = {}
    found = []
    for run in scenario.runs:
        reads_order = ORDER in run.case.read_names or run.case.has_pulses
        key = run.case, run.order if reads_order else run.order.mixed
        if key not in shared:
            shared[key] = _claims(run)
        found.append(own := shared[key])
        if own.lipschitz is not None and not run.case.has_pulses:
            numbers = own.lipschitz, run.order.common
            power = log_ulam_hyers(*numbers, run.problem.end) / math.log(10)
            until = contraction_horizon(*numbers)
            found[-1] = replace(own, log10_ulam_hyers=power, contraction_until=until)
    return found


def _claims(run: Run) -> Invariance:
    case, rates = run.case, RunRates(run)
    faces, unproved = {} if case.model.delays else face_formulas(rates), unproved_faces(rates)
    if violation := find_violation(rates, unproved):
        text = Message(
            "invariance.violated",
            where=violation.in_words,
            is_far=not violation.is_within_population,
        )
        return Invariance(VIOLATED, faces, (text,), violation)
    if unproved:
        names = [rates.names[i] for i in unproved]
        return Invariance(NOT_FOUND, faces, (Message("invariance.not_proved", names=names),))
    if names := case.strata.gathered(delayed_losses(case.model)):
        return Invariance(NOT_FOUND, faces, (Message("invariance.delayed_loss", names=names),))
    others = "mixed orders" if run.order.mixed else "these pulses" if rates.moves is None else ""
    if beyond := case.memory.title or others:
        reads_past = bool(case.model.delays or case.memory.waits)
        text = Message("invariance.not_covered", what=beyond, reads_past=reads_past)
        return Invariance(NOT_FOUND, faces, (text,))
    arguments = [Message("invariance.positive", varies=bool(rates.varying & case.regime().needed))]
    arguments += [Message("invariance.pulses_move_shares")] * case.has_pulses
    if (rates.initial < 0).any():
        return Invariance(SHOWN, faces, (*arguments, Message("invariance.starts_negative")))
    finder = BoundFinder(rates)
    arguments += map(_argument, finder.bounds)
    if loose := [n for n, top in zip(rates.names, finder.highest, strict=True) if top == math.inf]:
        arguments.append(
            Message(
                "invariance.no_bound", names=case.strata.gathered(loose), has_none=not finder.bounds
            )
        )
    constant = lipschitz_constant(rates, finder.highest)
    if isinstance(constant, Message):
        arguments.append(constant.within("invariance.no_lipschitz"))
        return Invariance(SHOWN, faces, tuple(arguments), None, tuple(finder.bounds))
    is_global = not finder.bounds
    arguments.append(Message("invariance.unique", constant=constant, is_global=is_global))
    return Invariance(SHOWN, faces, tuple(arguments), None, tuple(finder.bounds), constant)


def _argument(bound: Bound) -> Message:
    total = bound.total.notation
    if len(names := [*bound.weights]) > 8 and {*bound.weights.values()} == {1}:
        first, last = bound.total.latex.split(" + ")[:: len(names) - 1]
        total = Notation(f"{names[0]} + ... + {names[-1]}", rf"{first} + \dots + {last}")
    if not (bound.inflow and bound.decay):
        code = "invariance.conserved" if bound.is_conserved else "invariance.never_grows"
        return Message(code, total=total, start=bound.start, needs_others=bound.needs_others)
    return Message(
        "invariance.bounded",
        total=total,
        needs_others=bound.needs_others,
        inflow=bound.inflow.notation,
        decay=_as_factor(bound.decay),
        formula=bound.formula.notation,
        is_number=not any(map(str.isalpha, bound.formula.text.replace("e", ""))),
        value=bound.value,
        starts_above=bound.start > bound.value * (1 + 1e-9),
        start=bound.start,
    )


def _as_factor(formula: Formula) -> Notation:
    text, latex = formula
    is_sum = re.search(" [-+] ", text) and not text.startswith("min(")
    return Notation(f"({text})", rf"\left({latex}\right)") if is_sum else formula.notation
