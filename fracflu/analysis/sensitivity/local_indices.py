"""The indices of R0 and of the equilibria, each kept only if a difference quotient confirms it."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from fracflu.analysis.equilibria.autonomous.memory_limits import history_dependence
from fracflu.analysis.equilibria.autonomous.system import AutonomousSystem
from fracflu.analysis.equilibria.periodic.threshold import periodic_threshold
from fracflu.analysis.equilibria.results import RunEquilibria
from fracflu.analysis.equilibria.states.distinct import is_singular
from fracflu.analysis.sensitivity.arrays import large_arrays, with_wholes
from fracflu.analysis.sensitivity.derivatives import Differentiator
from fracflu.analysis.sensitivity.differences import Verdicts, check_equilibrium, check_reproduction
from fracflu.arrays import Floats
from fracflu.errors import InputError
from fracflu.messages.message import Message
from fracflu.model.language.expression import ORDER
from fracflu.progress import watcher
from fracflu.scenario.binding.case import Case

STEP = 2e-3  # of a parameter's logarithm, for an R0 that is accurate to about 1e-7
MOST_PERIODIC_ELEMENTS = 9  # of an array, since each costs two periodic solutions


@dataclass(frozen=True, eq=False)
class RunSensitivity:
    """The local indices of one case at one order."""

    case: str
    alpha: float | str
    R0: float | None
    R0_reason: Message | None
    # By quantity (R0, endemic_I, …), then by parameter; NaN where there is none.
    indices: dict[str, dict[str, float] | None]
    values: dict[str, float]  # of the quantities that have indices
    notes: tuple[Message, ...]
    warnings: tuple[Message, ...] = ()


def local_indices(
    runs: Sequence[RunEquilibria], systems: Sequence[AutonomousSystem]
) -> tuple[RunSensitivity, ...]:
    """Work out each run's indices, once for each case unless the model reads the order."""
    found, worked_out = [], dict[object, RunSensitivity]()
    with watcher().task("Indices", len(runs)) as show:
        for done, (run, autonomous) in enumerate(zip(runs, systems, strict=True)):
            show(done)
            by_order = run.periodic or ORDER in autonomous.dynamic_case.read_names
            key = run.case, bool(by_order) and run.alpha
            if key not in worked_out:
                own = (_of_periodic if run.periodic else _of_run)(run, autonomous)
                worked_out[key] = _with_arrays(own, autonomous.dynamic_case)
            found.append(replace(worked_out[key], alpha=run.alpha))
    return tuple(found)


def _with_arrays(run: RunSensitivity, case: Case) -> RunSensitivity:
    if not (case.strata and run.values):
        return run
    given = next(filter(None, run.indices.values()))
    whole_only = [name for name in given if case.strata.shapes.get(name)]
    indices, values = with_wholes(case, run.indices, run.values)
    note = Message("strata.whole_arrays", names=whole_only)
    return replace(run, indices=indices, values=values, notes=(note, *run.notes))


def _of_periodic(run: RunEquilibria, start: AutonomousSystem) -> RunSensitivity:
    """Central differences of the periodic R0, each kept if its two halves agree."""
    if not (r0 := run.R0):
        return RunSensitivity(
            run.case, run.alpha, r0, run.reproduction.reason, {"R0": None}, {}, ()
        )
    case, indices = start.dynamic_case, {}
    whole, groups = large_arrays(case, MOST_PERIODIC_ELEMENTS), dict[str, list[str]]()
    for name in (name for name in case.parameters if name not in case.regime().timed):
        array = case.strata.array_of.get(name, name)
        groups.setdefault(array if array in whole else name, []).append(name)
    for name, own in groups.items():
        sides = [r0, r0]
        for side, step in enumerate((-STEP, STEP) if any(map(start.values.get, own)) else ()):
            changed = {x: start.values[x] * math.exp(step) for x in own}
            try:
                moved = AutonomousSystem(case, start.order, 0.0, changed)
                sides[side] = (
                    periodic_threshold(moved, confirm=False).reproduction.value or math.nan
                )
            except InputError:
                sides[side] = math.nan
        below, above = math.log(r0 / sides[0]) / STEP, math.log(sides[1] / r0) / STEP
        is_smooth = abs(above - below) <= 0.02 * (abs(above) + abs(below)) + 0.005
        indices[name] = round((above + below) / 2, 4) + 0.0 if is_smooth else math.nan
    lacking = [name for name, index in indices.items() if math.isnan(index)]
    warnings = (
        [Message("sensitivity.no_index", subject="R0", parameters=lacking)] if lacking else []
    )
    notes = (Message("sensitivity.of_periodic_r0"),)
    values = {"R0": r0}
    return RunSensitivity(
        run.case, run.alpha, r0, None, {"R0": indices}, values, notes, (*warnings,)
    )


def _of_run(run: RunEquilibria, autonomous: AutonomousSystem) -> RunSensitivity:
    differentiator, notes, warnings = Differentiator(autonomous), list(run.notes), list[Message]()
    parameters, values = differentiator.parameters, {}
    indices: dict[str, dict[str, float] | None] = {"R0": None}

    def record(
        subject: str, quantities: dict[str, float], rows: Floats, verdicts: Verdicts
    ) -> None:
        kept = np.array([value > 0 for value in quantities.values()])
        warnings.extend(_objections(subject, parameters, Verdicts(*(v[kept] for v in verdicts))))
        rows = np.where(verdicts.nonexistent | verdicts.refuted, np.nan, rows)
        for (quantity, value), row in zip(quantities.items(), rows.tolist(), strict=True):
            if value > 0:
                indices[quantity], values[quantity] = dict(zip(parameters, row, strict=True)), value

    if run.R0 and (row := differentiator.of_reproduction(run.reproduction)) is not None:
        record("R0", {"R0": run.R0}, row[None], check_reproduction(autonomous, run.R0, row))
    elif run.R0 is not None:
        notes.append(Message("sensitivity.r0_not_smooth"))
    seen: Counter[str] = Counter()
    numbers = {}
    for number, equilibrium in enumerate(run.equilibria, 1):
        if equilibrium.kind == "disease_free":
            continue
        seen[kind := equilibrium.kind] += 1
        label, y = f"{kind}{seen[kind]}" if seen[kind] > 1 else kind, equilibrium.y
        numbers[label] = str(number)
        if not equilibrium.isolated or is_singular(autonomous, y):
            notes.append(Message("sensitivity.singular_equilibrium", label=label))
            continue
        rows = differentiator.of_equilibrium(y)
        state = {f"{label}_{name}": value for name, value in equilibrium.state.items()}
        subject = Message("sensitivity.equilibrium", label=label)
        record(subject, state, rows, check_equilibrium(autonomous, y, rows))
    if len(numbers) > 1:
        which = {"labels": [*numbers], "numbers": [*numbers.values()]}
        notes.append(Message("sensitivity.which_equilibria", **which))
    if not seen and not (history_dependence(autonomous) or autonomous.endless_stays):
        notes.append(Message("sensitivity.no_endemic_equilibrium", is_certain=run.complete))
    reason = run.reproduction.reason
    return RunSensitivity(
        run.case, run.alpha, run.R0, reason, indices, values, tuple(notes), tuple(warnings)
    )


def _objections(subject: str, parameters: Sequence[str], verdicts: Verdicts) -> Iterator[Message]:
    nonexistent, refuted = ([*compress(parameters, np.any(v, axis=0).tolist())] for v in verdicts)
    if nonexistent:
        yield Message("sensitivity.no_index", subject=subject, parameters=nonexistent)
    if refuted:
        yield Message("sensitivity.index_unconfirmed", subject=subject, parameters=refuted)
