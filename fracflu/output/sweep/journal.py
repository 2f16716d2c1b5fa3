"""An unfinished sweep on disk, from which `--resume` goes on.

The folder sweep.unfinished holds scenario.json, which says what is being swept, and rows.csv,
which is the beginning of sweep.csv, and is renamed to that at the end.
"""

import csv
import errno
import json
import os
import shutil
from collections.abc import Generator, Iterable
from contextlib import ExitStack
from itertools import compress, islice
from pathlib import Path
from typing import Any, Self, TextIO

import numpy as np
from filelock import FileLock, Timeout

from fracflu.analysis.sweep.plan import SETTINGS, Plan
from fracflu.analysis.sweep.worker import ChunkResult
from fracflu.errors import InputError
from fracflu.messages.message import Message
from fracflu.messages.phrases import shorten
from fracflu.output.content import FORMAT, Cell, envelope, to_json
from fracflu.output.files import number_lines, reporting_write_errors, write_rows
from fracflu.progress import watcher
from fracflu.scenario.loading import load
from fracflu.scenario.scenario import summary_keys

FOLDER = "sweep.unfinished"
_NO_LOCKS = errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP  # as on NFS or Lustre without lock support


class Journal:
    """Writes a sweep's rows as they come. Entering it locks the folder, and starts or resumes."""

    def __init__(self, out: Path, plan: Plan, resume: bool) -> None:
        self.out, self.plan, self.resume = out, plan, resume
        self.folder = out / FOLDER
        self.rows, self._record = self.folder / "rows.csv", self.folder / "scenario.json"
        self.finished = self.rows  # the file that holds every row, in the end
        self._watcher = watcher()  # still to be told when the work has been interrupted
        self.kept = 0  # rows from before
        self.warnings: list[Message] = []
        scenario, labels = plan.scenario, [factor.label for factor in plan.design.factors]
        self._names_case = len(scenario.cases) > 1
        self._names_order = len(scenario.orders) > 1 and "alpha" not in labels
        leading = self._leading("case", "alpha")
        # The columns of `outputs` go last, so that the others stand where they do without any.
        self._split = len(plan.outputs) - len(summary_keys(scenario.outputs))
        first, later = plan.outputs[: self._split], plan.outputs[self._split :]
        self._header = [*leading, *labels, "status", *first, "reason", "warning", *later]
        # Each column of dates, with the place of its time among a run's values and results.
        numbers = [*labels, *plan.outputs]
        dated = {
            f"peak_date_{n}": f"peak_time_{n}" for n in scenario.quantities if scenario.calendar
        }
        dated |= {f"{f.label}.date": f.label for f in plan.design.factors if f.calendar}
        self._header += dated
        self._dated = [numbers.index(name) for name in dated.values()]
        self._exit, self._wrote = ExitStack(), False

    def _leading(self, case: str, order: float | str) -> list[Cell]:
        """The cells that begin a row: its case and its order, each only if rows differ in it."""
        return list(compress((case, order), (self._names_case, self._names_order)))

    def __enter__(self) -> Self:
        with reporting_write_errors(self.out), ExitStack() as stack:
            self.folder.mkdir(parents=True, exist_ok=True)
            stack.callback(self._tidy)
            try:
                stack.enter_context(FileLock(self.folder / "lock", timeout=1))
            except Timeout:
                stack.pop_all()
                raise InputError(Message("sweep.folder_in_use", folder=self.out)) from None
            except (OSError, NotImplementedError) as error:
                if isinstance(error, OSError) and error.errno not in _NO_LOCKS:
                    raise
                self.warnings.append(Message("sweep.no_lock", folder=self.out))
            if not (self.resume and self._reopen()):
                self._start()
            self._exit = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._exit.close()

    def _tidy(self) -> None:
        """Leave the folder only if it holds finished rows."""
        if not self._has_rows():
            shutil.rmtree(self.folder, ignore_errors=True)
        elif self._wrote:
            self._watcher.notice(Message("sweep.rows_kept", folder=self.folder))

    def _has_rows(self) -> bool:
        if not self.rows.exists():
            return False
        with self.rows.open("rb") as file:
            return len(list(islice(file, 2))) == 2

    def _start(self) -> None:
        if self._has_rows():
            aside = next(
                p for n in range(1, 10**6) if not (p := self.out / f"{FOLDER}.{n}").exists()
            )
            aside.mkdir()
            for path in (self._record, self.rows):
                if path.exists():
                    path.replace(aside / path.name)
            self.warnings.append(Message("sweep.set_aside", folder=aside))
        self.rows.unlink(missing_ok=True)
        record = {
            **envelope("sweep"),
            "scenario": self.plan.scenario.resolved(),
            "at": self.plan.at,
        }
        self._record.write_text(to_json(record), encoding="utf-8")
        with self.rows.open("w", encoding="utf-8", newline="") as file:
            write_rows(file, [self._header])

    def _reopen(self) -> bool:
        """Whether there is anything to go on from. A finished sweep counts."""
        if self._has_rows():
            self._require_unchanged(self._record)
        elif (self.out / "sweep.json").exists() and (self.out / "sweep.csv").exists():
            self._require_unchanged(self.out / "sweep.json")
            self._start()
            self.finished = self.out / "sweep.csv"
        else:
            watcher().notice(Message("sweep.nothing_to_resume", folder=self.out))
            return False
        return True

    def _require_unchanged(self, path: Path) -> None:
        try:
            record = json.loads(path.read_text(encoding="utf-8"))
            if record["format"] > FORMAT:
                raise InputError(Message("sweep.later_format", path=path))
            # Loading it again fills in any default that has been added since it was written.
            stored = {k: v for k, v in record["scenario"].items() if k in (*SETTINGS, "sweep")}
            old = _essence(load(stored).resolved(), record["at"])
        except (OSError, ValueError, KeyError, TypeError, AttributeError):
            raise InputError(Message("sweep.damaged_record", path=path)) from None
        new = _essence(self.plan.scenario.resolved(), self.plan.at)
        if changed := [key for key in new if old[key] != new[key]]:
            raise InputError(Message("sweep.scenario_changed", keys=changed))
        if record["version"] != envelope("")["version"]:
            self.warnings.append(Message("sweep.other_version", version=record["version"]))

    def outcomes(
        self, jobs: int | None, scheduler: str | None
    ) -> Generator[ChunkResult, None, None]:
        """The rows that are on disk, and then the rest, each written as it comes."""
        with reporting_write_errors(self.out):
            end = yield from self._replay(self.finished)
            if self.finished != self.rows:
                if self.kept == self.plan.total and end == self.finished.stat().st_size:
                    return
                # It has been cut short or edited. It stays as it is until the new one is whole.
                self.finished = shutil.copyfile(self.finished, self.rows)
            os.truncate(self.rows, end)
            with self.rows.open("a", encoding="utf-8", newline="") as file:
                for outcome in self.plan.execute(jobs, scheduler, self.kept):
                    self._write(file, outcome)
                    file.flush()
                    self._wrote = True
                    yield outcome
                os.fsync(file.fileno())  # a network disk may only now say that it is full

    def _write(self, file: TextIO, outcome: ChunkResult) -> None:
        (_, values), results, reasons, warnings = outcome
        has_text = (
            self._names_case or self._names_order or self._dated or any((*reasons, *warnings))
        )
        if has_text or self._split < results.shape[1]:
            write_rows(file, self._cells(outcome))
        else:
            rows = zip(number_lines(values), number_lines(results), strict=True)
            file.writelines(f"{point},ok,{numbers},,\n" for point, numbers in rows)

    def _cells(self, outcome: ChunkResult) -> Iterable[list[Cell]]:
        (index, values), results, reasons, warnings = outcome
        run = self.plan.scenario.runs[index]
        # On one line, so that a row cut short by a kill is always the last line.
        leading = self._leading(shorten(run.case.name, 10_000), run.order.value)
        return (
            [
                *leading,
                *point,
                "failed" if reason else "ok",
                *numbers[: self._split],
                reason,
                warning,
                *numbers[self._split :],
                *self._dates([*point, *numbers]),
            ]
            for point, numbers, reason, warning in zip(
                values.tolist(), results.tolist(), reasons, warnings, strict=True
            )
        )

    def _dates(self, numbers: list[float]) -> list[Cell]:
        calendar = self.plan.scenario.calendar
        return [calendar.day_of(numbers[i]) for i in self._dated] if calendar else []

    def _replay(self, path: Path) -> Generator[ChunkResult, None, int]:
        """Yield the whole chunks on disk that match the plan, and return where they end."""
        status = self._header.index("status")
        reason, dates = status + 1 + self._split, len(self._header) - len(self._dated)
        with path.open("rb") as file:
            header = file.readline()
            if next(csv.reader([header.decode(errors="replace")])) != self._header:
                raise InputError(Message("sweep.other_columns", path=path))
            end = file.tell()
            for chunk in self.plan.chunks(0):
                lines = [file.readline() for _ in chunk.values]
                try:
                    rows = list(csv.reader(line.decode() for line in lines))
                    values = [
                        list(map(float, row[status - chunk.values.shape[1] : status]))
                        for row in rows
                    ]
                    cells = [row[status + 1 : reason] + row[reason + 2 : dates] for row in rows]
                    results = np.array([[float(x or "nan") for x in row] for row in cells])
                except (ValueError, csv.Error):
                    break
                shape = len(lines), len(self.plan.outputs)
                whole = lines[-1].endswith(b"\n") and results.shape == shape
                whole &= all(len(row) == len(self._header) for row in rows)
                if not (whole and values == chunk.values.tolist()):
                    break
                self.kept, end = self.kept + len(rows), file.tell()
                reasons, warnings = ([row[i] for row in rows] for i in (reason, reason + 1))
                yield ChunkResult(chunk, results, reasons, warnings)
        return end


def _essence(scenario: dict[str, Any], at: float | None) -> dict[str, str]:
    """The settings that a resumed sweep must share with the first, each as text to compare.

    The order of keys matters only where it is the order of rows or columns.
    """
    parts = {key: scenario.get(key) for key in (*SETTINGS, "sweep")} | {"--at": at}
    parts["outputs"] = parts["outputs"] or None
    ordered = ("sweep", "cases", "outputs")
    return {key: json.dumps(value, sort_keys=key not in ordered) for key, value in parts.items()}
