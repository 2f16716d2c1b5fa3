"""Tables that are in files, read into the form in which they would be typed.

The scenario then holds all of its numbers, so its resolved form needs no file.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from fracflu.errors import InputError, under
from fracflu.messages.message import Message
from fracflu.scenario.schema.fields import Section, validate
from fracflu.scenario.schema.fit import DataSection
from fracflu.scenario.schema.model import ModelSection
from fracflu.scenario.schema.tables import ArraySection, TableSection

if TYPE_CHECKING:
    from fracflu.scenario.strata.files import ArrayReader

UNCOVERED = 0.05  # of a run, beyond the file's last step
Owner = TypeVar("Owner", bound=Section)


@dataclass
class TableReader:
    unit: str
    start: str | None  # the date of t = 0
    model: ModelSection
    _warnings: list[Message] = field(default_factory=list)
    _extents: dict[str, tuple[float, ...]] = field(default_factory=dict)  # first, last and step

    def warnings(self, end: float) -> Iterator[Message]:
        """The doubts about the files, and a warning for each that lacks much of a run to `end`."""
        yield from self._warnings
        for name, (first, last, step) in self._extents.items():
            if max(first, end - last) > step + UNCOVERED * end:
                yield Message("seasons.table_too_short", name=name, first=first, last=last)

    def within(self, section: Owner, folder: Path) -> Owner:
        """A model, scenario or case with the tables of its parameters and its cases read."""
        changes: dict[str, Any] = {}
        for part in ("parameters", "initial"):
            given: Mapping[str, Any] = getattr(section, part)
            for name, value in given.items():
                if getattr(value, "file", None) is not None:
                    read = self._read if isinstance(value, TableSection) else self._read_array
                    with under(part, name):
                        changes.setdefault(part, dict(given))[name] = read(name, value, folder)
        cases: Mapping[str, Any] = getattr(section, "cases", {})
        for name, case in cases.items():
            with under("cases", name):
                if case and (own := self.within(case, folder)) is not case:
                    changes.setdefault("cases", dict(cases))[name] = own
        return section.model_copy(update=changes) if changes else section

    @cached_property
    def _arrays(self) -> "ArrayReader":
        from fracflu.scenario.strata.files import ArrayReader

        return ArrayReader(self.model)

    def _read_array(self, name: str, array: ArraySection, folder: Path) -> ArraySection:
        typed, warnings = self._arrays.read(array, folder)
        self._warnings += [text.about(name) for text in warnings]
        return typed

    def _read(self, name: str, table: TableSection, folder: Path) -> TableSection:
        from fracflu.data.series import read_series

        options = {"file": table.file, "time": table.time or 1, **table.read}
        with under("read"):
            data = validate(DataSection, options)
        request = data.request(folder, self.unit, self.start, {name: str(table.column or 2)})
        try:
            found = read_series(replace(request, kinds={name: "prevalence"}, keeps_early_rows=True))
        except InputError as error:
            if error.code.startswith(("times.", "counts.")) and error.remedy:
                error.remedy = Message("seasons.table_keys", remedy=error.remedy)
            raise
        if found.origin and not (self.start or data.origin):
            raise InputError(Message("seasons.table_without_start"), key=("file",))
        times, values = found.t, found.series[name]
        if np.isnan(values).any():
            first = times[np.isnan(values)][0]
            cause = Message("seasons.table_gap", count=int(np.isnan(values).sum()), t=first)
            raise InputError(cause, key=("file",))
        if found.spans and found.starts is not None:  # such as weeks, which are dated at their ends
            times = found.starts if table.interpolate == "step" else (found.starts + times) / 2
        self._warnings += [text.about(name) for text in found.warnings]
        if found.gaps and found.origin:
            self._warnings.append(Message("seasons.table_rows_absent", name=name, count=found.gaps))
        if not table.repeat:
            self._extents[name] = (
                float(times[0]),
                float(times[-1]),
                float(np.diff(times).max(initial=0.0)),
            )
        kept = table.model_dump(include={"by", "interpolate", "repeat"})
        return validate(TableSection, kept | {"times": times.tolist(), "values": values.tolist()})
