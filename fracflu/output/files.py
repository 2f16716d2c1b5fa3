"""Writing results so that a failure or Ctrl-C leaves the earlier ones whole."""

import csv
import json
import math
import os
import signal
import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple, TextIO

from fracflu.arrays import Floats
from fracflu.errors import InputError, exhaustion
from fracflu.messages.message import Message
from fracflu.output.content import Cell, Presentation, Table, to_json
from fracflu.output.staging import staging_folder
from fracflu.progress import watcher
from fracflu.text import number_text


class Written(NamedTuple):
    """What `write_results` wrote: the JSON document and the path of each file."""

    document: dict[str, Any]
    paths: list[Path]
    stale: list[str]  # files of earlier runs of the command that this one did not replace


def check_folder(folder: Path) -> None:
    """Refuse before the work, rather than after it, a folder that cannot take the results."""
    with reporting_write_errors(folder):
        existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
        if not existing.is_dir():
            raise InputError(Message("output.file_in_the_way", folder=folder, path=existing))
        if not os.access(existing, os.W_OK | os.X_OK):
            raise InputError(Message("output.no_permission", folder=folder))


@contextmanager
def reporting_write_errors(folder: Path) -> Iterator[None]:
    """Turn an error of the system inside the block into an input error that names the folder."""
    try:
        yield
    except OSError as error:
        cause = Message("output.cannot_write", folder=folder, reason=error.strerror or str(error))
        raise exhaustion(error, folder) or InputError(cause) from None


def write_results(presentation: Presentation, folder: Path, draw: bool) -> Written:
    """Write every file to a hidden folder first, then move them all into place."""
    with reporting_write_errors(folder):
        folder.mkdir(parents=True, exist_ok=True)
        with staging_folder(folder) as staging:
            record = f"{presentation.command}.json"
            written = _write_tables(presentation, staging)
            drawn = _draw(presentation, staging) if draw else []
            names = [*written, *presentation.ready, *drawn, record]
            stale = [name for name in _listed_files(folder / record) if name not in names]
            document = presentation.document(names, stale)
            (staging / record).write_text(to_json(document), encoding="utf-8")
            # A sweep's rows go last: until they have moved, --resume still finds them.
            sources = {
                name: staging / name for name in (*written, *drawn, record)
            } | presentation.ready
            for name in names:
                _check_replaceable(folder / name)
            with _signals_deferred():
                for name, source in sources.items():
                    if source != folder / name:
                        source.replace(folder / name)
    return Written(document, [folder / name for name in names], stale)


def _write_tables(presentation: Presentation, staging: Path) -> list[str]:
    names = [*presentation.tables, *presentation.texts]
    with watcher().task("Writing", len(names)) as show:
        for done, name in enumerate(names):
            show(done)
            with (staging / name).open("w", encoding="utf-8", newline="") as file:
                if name in presentation.tables:
                    write_table(file, presentation.tables[name])
                else:
                    file.write(presentation.texts[name])
    return names


def _draw(presentation: Presentation, staging: Path) -> list[str]:
    for name, image in presentation.images.items():
        (staging / name).write_bytes(image)
    if not presentation.draw:
        return list(presentation.images)
    from fracflu.output.drawing.style import save_figures

    with watcher().task("Drawing", 1) as show:
        show(0)
        return save_figures(presentation.draw, staging, presentation.scenario.plot.formats)


def write_table(file: TextIO, table: Table) -> None:
    """Write the header and the rows as CSV."""
    write_rows(file, [table.header])
    write_rows(file, table.rows)


def write_rows(file: TextIO, rows: Iterable[Sequence[Cell]]) -> None:
    """Write rows as CSV, with numbers in full and a blank for a missing one."""
    csv.writer(file, lineterminator="\n").writerows(map(_cell, row) for row in rows)


def number_lines(block: Floats) -> list[str]:
    """Each row of numbers as the line of CSV that `write_rows` would write, but faster."""
    text = repr(block.tolist()).replace("]", ",]").replace(".0,", ",").replace("nan", "")
    return text.replace(" ", "")[2:-4].split(",],[")


def _cell(value: Cell) -> str:
    if isinstance(value, str):
        return as_text(value)
    return "" if value is None or math.isnan(value) else number_text(value)


def as_text(text: str) -> str:
    """The text for a CSV cell, after an apostrophe if a spreadsheet would run it as a formula."""
    return "'" + text if text.lstrip(" ").startswith(("=", "+", "-", "@", "\t", "\r")) else text


def _listed_files(record: Path) -> list[str]:
    """The files that an earlier JSON document lists as written or stale, if they still exist."""
    try:
        document = json.loads(record.read_text(encoding="utf-8"))
        names = [*document["files"], *document.get("stale", ())]
        return [name for name in names if (record.parent / name).exists()]
    except (OSError, ValueError, KeyError, TypeError):
        return []


def _check_replaceable(path: Path) -> None:
    """Refuse a path that is a folder or, on Windows, a file that a spreadsheet has open."""
    if path.is_dir():
        raise InputError(Message("output.folder_in_the_way", folder=path.parent, name=path.name))
    if os.name == "nt" and path.exists():
        path.open("ab").close()


@contextmanager
def _signals_deferred() -> Iterator[None]:
    """Hold back Ctrl-C and termination until the block has ended."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    received: list[int] = []
    handlers = {
        number: signal.signal(number, lambda number, _: received.append(number))
        for number in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if received:
            signal.raise_signal(received[0])
