"""Where a table has the value for each combination of levels.

A wide table has one stratum down and another across. A long one has a row for each value, with
its labels beside it. Either may have a header, and a wide one or a single column may lack labels.
"""

import re
from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import NamedTuple

from fracflu.data.by_level.levels import Levels
from fracflu.data.cells import MISSING, cleaned, name_key
from fracflu.data.numbers import readings
from fracflu.errors import InputError
from fracflu.messages.message import Message
from fracflu.messages.suggestions import nearest

_FIRST = {"from", "participant", "part", "respondent", "contactor", "origin", "source", "row"}
_SECOND = {"to", "contact", "cnt", "contactee", "destination", "dest", "target", "column", "col"}


class Entry(NamedTuple):
    text: str
    line: int


Rows = list[list[Entry]]
Found = dict[tuple[int, ...], Entry]  # by the index of each level


class Choices(NamedTuple):
    """What the scenario says about its file."""

    column: str | None
    where: Mapping[str, str]
    in_order: bool


def is_word(entry: Entry) -> bool:
    """Whether the cell is neither a number nor a mark for a missing one."""
    return not readings(entry.text) and cleaned(entry.text).casefold() not in MISSING


def names_directions(row: Sequence[Entry]) -> bool:
    """Whether a header has titles such as from and to, as only that of a long table would."""
    directions = [_direction(entry.text) for entry in row]
    return 1 in directions and -1 in directions


def _direction(title: str) -> int:
    words = {*re.findall("[a-z]+", title.lower())}
    return bool(words & _FIRST) - bool(words & _SECOND)


def flipped(rows: Rows) -> Rows:
    return [*map(list, zip(*rows, strict=True))]


def _texts(entries: Sequence[Entry]) -> list[str]:
    return [cleaned(entry.text) for entry in entries]


def wide(rows: Rows, axes: Sequence[Levels], choices: Choices) -> Found:
    """The cells of a table with the first stratum down and the second across."""
    down, across = axes
    rows = [row for i, row in enumerate(rows) if not (i and down.is_total(row[0].text))]
    rows = flipped(
        [x for i, x in enumerate(flipped(rows)) if not (i and across.is_total(x[0].text))]
    )
    has_corner = not readings(rows[0][0].text)

    def is_labelled(lines: Rows, own: Levels, other: Levels) -> bool:
        """Whether the first line has the labels of `own`, and the others go by `other`."""
        if any(map(is_word, lines[0][1:])):
            return True
        may_be = has_corner or own.could_be(_texts(lines[0][-len(own) :]))
        return len(lines) == len(other) + 1 and may_be and _may_label(lines[0][-len(own) :], own)

    top, left = int(is_labelled(rows, across, down)), int(is_labelled(flipped(rows), down, across))
    body = [row[left:] for row in rows[top:]]
    if (shape := (len(body), len(rows[0]) - left)) != (len(down), len(across)):
        wanted = [Message("strata.levels_of", count=len(x), stratum=x.stratum) for x in axes]
        raise InputError(
            Message("strata.file_size", rows=shape[0], columns=shape[1], wanted=" by ".join(wanted))
        )
    lines = _places([row[0] for row in rows[top:]] if left else None, down, choices)
    columns = _places(rows[0][left:] if top else None, across, choices)
    return {
        (i, j): entry
        for i, row in zip(lines, body, strict=True)
        for j, entry in zip(columns, row, strict=True)
    }


def _may_label(entries: Sequence[Entry], levels: Levels) -> bool:
    return any(map(is_word, entries)) or levels.could_be([*dict.fromkeys(_texts(entries))])


def _places(labels: Sequence[Entry] | None, levels: Levels, choices: Choices) -> list[int]:
    if labels is None:
        return [*range(len(levels))]
    texts = _texts(labels)
    if repeated := [text for text in texts if texts.count(text) > 1]:
        raise InputError(Message("strata.label_twice", labels=repeated[:1]))
    return levels.places(texts, choices.in_order)


def long(rows: Rows, axes: Sequence[Levels], choices: Choices) -> Found:
    """The cells of a table with a row for each value."""
    titles, rows = _with_titles(rows, choices)
    for title, wanted in choices.where.items():
        at = _column(titles, title)
        if not (kept := [row for row in rows if name_key(row[at].text) == name_key(wanted)]):
            cause = Message("strata.no_such_row", column=title, value=wanted)
            raise InputError(cause, nearest(wanted, dict.fromkeys(row[at].text for row in rows)))
        rows = kept
    varying = [i for i, own in enumerate(flipped(rows)) if len({*_texts(own)}) > 1]
    rows = [r for r in rows if not any(all(x.is_total(r[i].text) for x in axes) for i in varying)]
    columns = dict(enumerate(flipped(rows)))
    chosen = _value_column(titles, columns, axes, choices)
    values = columns.pop(chosen)
    labelled = _label_columns(titles, columns, axes, choices)
    if len(axes) == 1 and not labelled:
        if len(values) != len(axes[0]):
            wanted = Message("strata.levels_of", count=len(axes[0]), stratum=axes[0].stratum)
            raise InputError(Message("strata.column_size", rows=len(values), wanted=wanted))
        return {(index,): entry for index, entry in enumerate(values)}
    found = Found()
    for row, entry in enumerate(values):
        if (index := tuple(places[row] for _, places in labelled)) in found:
            labels = [cleaned(columns[at][row].text) for at, _ in labelled]
            raise InputError(Message("strata.label_twice", labels=labels))
        found[index] = entry
    return found


def _with_titles(rows: Rows, choices: Choices) -> tuple[list[str], Rows]:
    first, columns = _texts(rows[0]), flipped(rows[1:])
    is_header = any(
        is_word(title) and not any(map(is_word, own))
        for title, own in zip(rows[0], columns, strict=False)
    )
    # A title may be a number, such as a year, and pandas leaves the first one empty.
    is_year = (choices.column or "").isdecimal() and int(choices.column or 0) > len(first)
    if columns and (is_header or choices.where or is_year or (not first[0] and first[1:])):
        return first, rows[1:]
    return [""] * len(first), rows


def _column(titles: Sequence[str], wanted: str) -> int:
    keys = [*map(name_key, titles)]
    if name_key(wanted) in keys:
        return keys.index(name_key(wanted))
    if wanted.isdecimal() and 1 <= int(wanted) <= len(titles):
        return int(wanted) - 1
    cause = Message("strata.no_such_column", column=wanted, count=len(titles))
    raise InputError(cause, nearest(wanted, filter(None, titles)) if any(titles) else "")


def _value_column(
    titles: Sequence[str], columns: dict[int, list[Entry]], axes: Sequence[Levels], choices: Choices
) -> int:
    if choices.column is not None:
        return _column(titles, choices.column)
    used = {_column(titles, title) for title in choices.where}
    numeric = [
        at
        for at, own in columns.items()
        if at not in used and 2 * sum(map(is_word, own)) < len(own) and any(_texts(own))
    ]
    free = [
        at
        for at in numeric
        if not any(_may_label(columns[at], levels) for levels in axes)
        if titles[at] or not any(titles)  # R writes the numbers of its rows under no title
    ]
    if len(free) > 1:
        shown = [titles[at] or str(at + 1) for at in free]
        raise InputError(Message("strata.several_columns", columns=shown))
    return (free or numeric or [*columns])[-1]


def _label_columns(
    titles: Sequence[str], columns: dict[int, list[Entry]], axes: Sequence[Levels], choices: Choices
) -> list[tuple[int, list[int]]]:
    """For each stratum, the column of its labels and the level in each row."""
    labels = {at: [*dict.fromkeys(_texts(own))] for at, own in columns.items()}
    worded = {at for at, own in columns.items() if any(map(is_word, own))}
    found: list[tuple[int, list[int]]] = []

    def fitness(at: int, levels: Levels) -> tuple[bool, ...]:
        is_whole, is_named = len(labels[at]) == len(levels), bool(levels.by_name(labels[at]))
        is_titled = name_key(titles[at]) == name_key(levels.stratum)
        return is_titled, is_named and at in worded, is_whole, at in worded, is_named

    for levels in axes:
        usable = [
            at
            for at in columns
            if at not in dict(found) and (len(labels[at]) > 1 or levels.by_name(labels[at]))
            if _may_label(columns[at], levels)
        ]
        if not usable and len(axes) == 1:
            return []
        if not usable:
            raise InputError(Message("strata.no_labels", stratum=levels.stratum))
        scores = {at: fitness(at, levels) for at in usable}
        at = max(usable, key=scores.__getitem__)
        places = dict(zip(labels[at], levels.places(labels[at], choices.in_order), strict=True))
        found.append((at, [places[text] for text in _texts(columns[at])]))
    for i, j in (
        pair for pair in combinations(range(len(axes)), 2) if axes[pair[0]] is axes[pair[1]]
    ):
        first, second = sorted((found[i], found[j]))
        is_reversed = _direction(titles[first[0]]) < _direction(titles[second[0]])
        found[i], found[j] = (second, first) if is_reversed else (first, second)
    return found
