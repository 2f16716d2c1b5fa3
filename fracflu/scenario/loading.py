"""From a file to a checked scenario."""

import os
from collections.abc import Mapping
from copy import deepcopy
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from fracflu import limits
from fracflu.arrays import Floats
from fracflu.errors import InputError, Key, under
from fracflu.messages.message import Message
from fracflu.messages.suggestions import closest, nearest
from fracflu.scenario.binding.case import Case, Order
from fracflu.scenario.binding.memory_checks import check_memory, refuse_alpha_when_mixed
from fracflu.scenario.binding.observation import read_observed
from fracflu.scenario.binding.sections import Binder
from fracflu.scenario.checks import review
from fracflu.scenario.model_file import built_in_names, find_model
from fracflu.scenario.reading.calendar import Calendar
from fracflu.scenario.reading.dates import DateConverter, calendar_for, order_shown
from fracflu.scenario.reading.document import Document, read_document
from fracflu.scenario.reading.letters import VariantLetters
from fracflu.scenario.reading.overrides import Overrides, apply_overrides
from fracflu.scenario.sbml.reading import is_sbml
from fracflu.scenario.scenario import Run, Scenario
from fracflu.scenario.schema.derivative import DerivativeSection
from fracflu.scenario.schema.fields import describe, validate
from fracflu.scenario.schema.model import ModelSection, require_known
from fracflu.scenario.schema.scenario import ScenarioSection
from fracflu.scenario.schema.settings import SolverSection, TimeSection
from fracflu.scenario.strata.doubts import doubts
from fracflu.scenario.strata.expansion import expanded
from fracflu.scenario.table_files import TableReader

DEFAULT_POINTS = 1001
DEFAULT_UNIT = "days"


def load(path: str | os.PathLike[str] | Mapping[str, Any], overrides: Overrides = ()) -> Scenario:
    """Read and check a scenario.

    Args:
        path: A YAML file, or the same data as a mapping.
        overrides: What `--set` does: `["parameters.beta=120"]` or `{"parameters.beta": 120}`.

    Returns:
        The scenario, which every other function takes.

    Raises:
        InputError: With the file, line and key at fault.

    Example:
        >>> fracflu.load({"model": "sirc", "alpha": [1, 0.9]}, {"parameters.beta": 120})
        <Scenario scenario: 2 runs>
    """
    if isinstance(path, Mapping):
        document, folder = Document("scenario", deepcopy(dict(path))), Path()
    else:
        document, folder = _read(Path(path)), Path(path).parent
    with document.locating():
        _require_scenario(document.data)
        apply_overrides(document, overrides)
        _refuse_misplaced_values(document.data)
        return _assemble(document, folder)


def with_derivative(scenario: Scenario, derivative: DerivativeSection) -> Scenario:
    """The same scenario under another kind of memory."""
    data = scenario.document.data | {"derivative": derivative.as_data() or derivative.kind}
    return _assemble(replace(scenario.document, data=data), scenario.folder)


def _read(path: Path) -> Document:
    if is_sbml(path):
        cause = Message("scenario.sbml_for_scenario", path=path, stem=path.stem)
        raise InputError(cause, place=str(path))
    try:
        return read_document(path)
    except InputError as error:
        if str(path) in built_in_names() and not error.place:
            error.remedy = Message("scenario.init_built_in", path=path)
        raise


def _require_scenario(data: Any) -> None:
    if data is None:
        raise InputError(Message("scenario.empty_file"))
    if not isinstance(data, dict):
        raise InputError(Message("scenario.not_keys", given=describe(data)))
    if "compartments" in data and "model" not in data:
        raise InputError(Message("scenario.model_for_scenario"))


def _refuse_misplaced_values(data: dict[str, Any]) -> None:
    """Explain a slip such as `--set beta=3`, where no known key is close enough to suggest."""
    known = ScenarioSection.model_fields
    for name, value in data.items():
        if name not in known and isinstance(value, str) and closest(str(name), known) is None:
            cause = Message("scenario.misplaced_value", name=name, choices=nearest("", known))
            raise InputError(cause, key=(name,))


def _assemble(document: Document, folder: Path) -> Scenario:
    date_order = order_shown(document.data)
    dates = DateConverter(_calendar(document.data, folder, date_order), date_order)
    data, letters = dates.in_scenario(document.data), VariantLetters(document.data)
    reference = validate(ScenarioSection, data).model
    with under("model"):
        model_file = find_model(reference, folder, letters)
        document.places |= model_file.places()
        as_read = model_file.section.as_data()
        if (converted := dates.in_model(as_read)) != as_read:
            model_file = replace(model_file, section=validate(ModelSection, converted))
    section = validate(ScenarioSection, letters.in_data(data))  # now every declaration is known
    if section.infected:
        with under("infected"):
            model_file = model_file.with_infected(section.infected)
    own_time = section.time or TimeSection()
    unit = own_time.unit or (model_file.section.time or own_time).unit or DEFAULT_UNIT
    tables = TableReader(unit, own_time.start, model_file.section)
    with under("model"):
        home = Path(model_file.document.name).parent if model_file.document else folder
        written_model = tables.within(model_file.section, home)
    written = tables.within(section, folder)
    section, scalar, strata, origins, shapes = expanded(written, written_model)
    model_file, document.arrays = replace(model_file, section=scalar), strata.array_of
    binder = Binder(section, scalar, letters.typed, strata, origins)
    cases = binder.cases()
    binder.refuse_unused()
    orders = _orders(section, model_file.section)
    time = _time(section, model_file.section.time or TimeSection(), folder)
    _check_output_size(
        len(cases) * len(orders), time, len(binder.model.compartments) + len(binder.outputs)
    )
    times = _times(time)
    for case in cases:
        check_memory(case, orders)
        if case.transient >= times[-1]:
            cause = Message("seasons.transient_too_long", transient=case.transient, end=times[-1])
            raise InputError(cause, key=("time", "transient"))
    if dates.calendar and not dates.calendar.covers(times[-1]):
        cause = Message("scenario.beyond_calendar", end=times[-1], unit=time.unit)
        raise InputError(cause, key=("time",))
    runs = tuple(
        _run(case, order, times, bool(section.cases)) for case in cases for order in orders
    )
    scenario = Scenario(
        section=section,
        document=document,
        folder=folder,
        model_file=model_file,
        model=binder.model,
        scope=binder.scope,
        observation_model=binder.observation_model(),
        objective=binder.objective,
        cases=cases,
        orders=orders,
        runs=runs,
        time=time,
        times=times,
        calendar=dates.calendar,
        dated_parameters=frozenset(map(letters.resolved, dates.dated)),
        letters=letters,
        solver=section.solver or SolverSection(),
        warnings=(),
        strata=strata,
        written=written,
        written_model=written_model,
    )
    review.check(scenario)
    warnings = [*tables.warnings(times[-1]), *review.warnings(scenario)]
    warnings += dict.fromkeys(doubts(scenario, shapes)) if shapes else ()
    return replace(scenario, warnings=tuple(warnings))


def _calendar(data: dict[str, Any], folder: Path, date_order: str | None) -> Calendar | None:
    time = data.get("time")
    if not isinstance(time, Mapping) or time.get("start") is None:
        return None
    if not (unit := time.get("unit")) and data.get("model"):
        with under("model"):
            unit = (find_model(data["model"], folder).section.time or TimeSection()).unit
    return calendar_for(time["start"], str(unit or DEFAULT_UNIT), date_order)


def _run(case: Case, order: Order, times: Floats, named: bool) -> Run:
    refuse_alpha_when_mixed(case, order)
    label = f"case {case.name}, alpha {order.label}" if named else f"alpha {order.label}"
    return Run(case, order, label, case.problem(order, times))


def _orders(scenario: ScenarioSection, model: ModelSection) -> tuple[Order, ...]:
    orders, known = dict[Order, None](), dict.fromkeys(model.compartments)
    for index, item in enumerate(scenario.alpha or model.alpha or [1.0]):
        key: Key = ("alpha", index) if scenario.alpha else ("model", "alpha", index)
        by_name = item if isinstance(item, dict) else dict.fromkeys(model.compartments, item)
        for name in by_name:
            require_known(name, known, "compartment", *key, name)
        if missing := [name for name in model.compartments if name not in by_name]:
            raise InputError(Message("scenario.no_order", name=missing[0]), key=key)
        order = Order(tuple(by_name[name] for name in model.compartments))
        if order in orders:
            raise InputError(Message("scenario.repeated_order", label=order.label), key=key)
        orders[order] = None
    return tuple(orders)


def _time(section: ScenarioSection, default: TimeSection, folder: Path) -> TimeSection:
    own = section.time or TimeSection()
    unit = own.unit or default.unit or DEFAULT_UNIT
    shared = {"start": own.start, "unit": unit} | own.long_run(default)
    if at := own.at or (None if own.end or own.points else default.at):
        return validate(TimeSection, shared | {"at": at})
    end = own.end or default.end or (default.at and default.at[-1])
    if not end and section.fit:
        columns = section.forecast.columns if section.forecast else ()
        end = float(read_observed(section.fit, folder, unit, own.start, columns).t[-1])
    if not end:
        raise InputError(Message("scenario.no_end"), key=("time",))
    points = own.points or default.points or DEFAULT_POINTS
    with under("time"):
        return validate(TimeSection, shared | {"end": end, "points": points})


def _times(time: TimeSection) -> Floats:
    if time.at:
        return np.array(time.at)
    assert time.end
    assert time.points
    # Dividing last gives 0.3, not 0.30000000000000004.
    times = np.arange(time.points) * time.end / (time.points - 1)
    times[-1] = time.end
    return times


def _check_output_size(runs: int, time: TimeSection, columns: int) -> None:
    if runs > limits.RUNS:
        cause = Message("scenario.too_many_runs", runs=runs, limit=limits.RUNS)
        raise InputError(cause, key=("alpha",))
    rows = runs * (time.points or len(time.at or ()))
    if rows > limits.OUTPUT_ROWS or rows * columns > limits.OUTPUT_VALUES:
        cause = Message(
            "scenario.output_too_large",
            rows=rows,
            columns=columns,
            most_rows=limits.OUTPUT_ROWS,
            most_values=limits.OUTPUT_VALUES,
        )
        raise InputError(cause, key=("time", "points"))
