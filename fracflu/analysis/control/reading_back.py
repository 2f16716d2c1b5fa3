"""The check of Pontryagin's conditions: their printed text, evaluated along the optimum.

The adjoint equations and the slopes must be those of the machine code, and a formula for a control
must give the control that was computed. What fails is withheld.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from fracflu.analysis.control.conditions import Conditions, conditions_for
from fracflu.analysis.control.results import Control, ControlRun
from fracflu.arrays import Booleans, Floats
from fracflu.errors import InputError
from fracflu.messages.message import Message
from fracflu.model.language.expression import TIME, Name
from fracflu.model.language.interpreter import Interpreter
from fracflu.model.language.parser import parse
from fracflu.model.printing import Formula
from fracflu.scenario.binding.case import Case
from fracflu.scenario.binding.objective import Objective
from fracflu.scenario.scenario import Run

SAME_SLOPE = 1e-6  # of the terms that make it up
SAME_CONTROL = 0.02  # the mean distance, as a share of the range that the control uses
Active = tuple[int, ...]  # the interventions in force
Spans = list[tuple[float, float]]


def all_conditions(result: Control) -> list[Conditions]:
    """The distinct sets of conditions. Cases that differ only in numbers share one."""
    scenario, found = result.scenario, list[Conditions]()
    objective = scenario.objective
    assert objective
    is_mixed = any(order.mixed for order in scenario.orders)
    for case in scenario.cases:
        times: dict[Active, Spans] = defaultdict(list)
        along: dict[Active, list[_Along]] = defaultdict(list)
        for run in (run for run in scenario.runs if run.case is case):
            own = [x for x in result.runs if (x.case, x.alpha) == (case.name, run.order.value)]
            for active, spans in _regimes(run).items():
                times[active] = times[active] or spans
                along[active] += [
                    _Along(run, objective, x, active, spans) for x in own if x.nodes and x.converged
                ]
        sets: list[tuple[Conditions, Spans]] = []
        for active, spans in times.items():
            one = _checked(case, objective, is_mixed, active, along[active])
            if same := [other for conditions, other in sets if conditions == one]:
                same[0] += spans
            else:
                sets.append((one, spans))
        for one, spans in sets:
            one = one._replace(during=_joined(spans) if sets[1:] else ())
            if all(one[1:] != other[1:] for other in found):
                found.append(one)
    return found


def _regimes(run: Run) -> dict[Active, Spans]:
    """When each set of interventions is in force."""
    line = run.case.timeline(run.case.values_at(0.0, run.order), run.problem.end)
    found: dict[Active, Spans] = {}
    for start, end, active in zip([0.0, *line.ends], line.ends, line.active, strict=False):
        found.setdefault(active, []).append((start, end))
    return found


def _joined(spans: Spans) -> tuple[tuple[float, float], ...]:
    starts, ends = map(set, zip(*spans, strict=True))
    return tuple(zip(sorted(starts - ends), sorted(ends - starts), strict=True))


class _Along:
    """One optimum at the nodes of some spans of time, with every name as a reader knows it."""

    def __init__(
        self, run: Run, objective: Objective, found: ControlRun, active: Sequence[int], spans: Spans
    ) -> None:
        case, symbols, nodes = run.case, run.case.symbols, found.nodes
        assert nodes
        inside: Booleans = np.any([(a < nodes.times) & (nodes.times < b) for a, b in spans], axis=0)
        t, self._share = nodes.times[inside], nodes.weights[inside] / run.problem.end
        self.controls = dict(zip(found.courses, nodes.controls[:, inside], strict=True))
        self.ranges = dict(zip(found.courses, np.ptp(nodes.controls, axis=1), strict=True))
        self.curvatures = dict(zip(found.courses, nodes.curvatures[:, inside], strict=True))
        names = [*found.compartments, *found.courses]
        self.slopes = dict(zip(names, nodes.slopes[:, inside], strict=True))
        self.hamiltonian, self._bounds = (
            nodes.hamiltonian[inside],
            objective.limits(case, run.order),
        )
        orders = case.order_values(run.order)
        known = {**orders, TIME: t, **self.controls}
        known |= zip(found.compartments, nodes.states[:, inside], strict=True)
        for table in case.tables:
            pieces = table.pieces(case.values_at(0.0, run.order), t)
            known |= zip(table.constants, pieces.T, strict=True)
        definitions = {**case.parameters_under(active), **case.model.definitions}
        definitions = {name: node for name, node in definitions.items() if name not in known}
        values = Interpreter(definitions, known).measure([*map(Name, definitions)]).value
        dimension = run.problem.memory.dimension if run.problem.memory else 1.0
        weight = dimension * t ** (dimension - 1)
        self._names = {"t": t, "e": math.e, "pi": math.pi, "π": math.pi, symbols["weight"]: weight}
        self._names |= {symbols.texts[name]: value for name, value in orders.items()}
        for name, row in zip(found.compartments, nodes.adjoint[:, inside], strict=True):
            self._names[symbols.member("adjoint", name)] = row / weight
        for index, row in enumerate(nodes.multipliers[:, inside], 1):
            self._names[symbols.member("multiplier", index)] = row
        self._names |= known | dict(zip(definitions, values.T, strict=True))
        self._reader = Interpreter({}, {name: np.asarray(x) for name, x in self._names.items()})

    def _read(self, formula: Formula) -> tuple[Floats, Floats]:
        """The value of the right side, and the size of its terms. NaN if it cannot be read."""
        text = formula.text.split(" = ", 1)[1]
        try:
            value, _, size = self._reader.measure([parse(text[text.find("[") + 1 :].rstrip("]"))])
        except (InputError, KeyError):
            return np.full(1, np.nan), np.zeros(1)
        return value[:, 0], size[:, 0]

    def gives(self, formula: Formula, expected: Floats) -> bool:
        value, size = self._read(formula)
        return bool(
            np.all(abs(value - expected) <= SAME_SLOPE * (size + abs(expected).max(initial=0)))
        )

    def gives_control(self, name: str, formula: Formula) -> bool:
        if name not in self.controls:
            return True
        if not formula.text.startswith(f"{name} = "):
            return self.gives(formula, self.slopes[name])
        low, high = self._bounds[name]
        distance = abs(self._read(formula)[0] - self.controls[name]) @ self._share
        return bool(distance <= SAME_CONTROL * (self.ranges[name] or high - low))


def _checked(
    case: Case, objective: Objective, is_mixed: bool, active: Sequence[int], along: list[_Along]
) -> Conditions:
    """The conditions in the form that fits the optima. A wrong control falls back on a slope."""
    signs = {
        name: {sign for x in along for sign in np.sign(x.curvatures.get(name, []))} - {0}
        for name in objective.bounds
    }
    convex, concave = ([n for n, own in signs.items() if own == {sign}] for sign in (1, -1))
    found = conditions_for(case, objective, is_mixed, active, convex, concave)
    if wrong := [*_wrong_controls(found, along)]:
        convex, concave = ([n for n in names if n not in wrong] for names in (convex, concave))
        found = conditions_for(case, objective, is_mixed, active, convex, concave)
        found = found._replace(notes=(*found.notes, Message("control.only_slopes", names=wrong)))
    assert found.hamiltonian
    is_right = [x.gives(found.hamiltonian, x.hamiltonian) for x in along]
    is_right += [x.gives(one, x.slopes[n]) for x in along for n, one in found.adjoint.items()]
    if all(is_right) and not [*_wrong_controls(found, along)]:
        return found
    return Conditions(case.name, None, {}, {}, {}, (Message("control.conditions_withheld"),))


def _wrong_controls(conditions: Conditions, along: list[_Along]) -> Iterator[str]:
    for name, formula in conditions.controls.items():
        if not all(one.gives_control(name, formula) for one in along):
            yield name
