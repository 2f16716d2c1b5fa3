"""JSON as rows of text: a list of records, one record to a line, or a list for each column."""

import json
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from fracflu import limits
from fracflu.data.cells import ExactNumber, looks_like_value, name_key
from fracflu.errors import InputError
from fracflu.messages.message import Message
from fracflu.messages.suggestions import nearest

_START = re.compile(r'\s*(\{\s*["}]|\[\s*[\[{\]])')
_SPACE = re.compile(r"[\s,]*")


def is_json(text: str) -> bool:
    """Whether the text starts like a JSON object, or like a list of objects or lists."""
    return bool(_START.match(text))


def read_records(text: str, member: str | None, columns: Sequence[str]) -> list[list[str]]:
    """The header, then a row for each record. `member` is the path to one of several lists."""
    try:
        values = list(_documents(text))
        lists = dict(_lists(values[0] if len(values) == 1 else values, ""))
        tables = {path: _rows(items) for path, items in lists.items() if member in (None, path)}
    except json.JSONDecodeError as error:
        cause = Message(
            "data.invalid_json", line=error.lineno, column=error.colno, reason=error.msg
        )
        raise InputError(cause) from None
    except RecursionError:
        raise InputError(Message("data.json_too_deep")) from None
    if member and not tables:
        raise InputError(Message("data.no_json_member", name=member), nearest(member, lists))
    if not tables:
        raise InputError(Message("data.no_json_records"))
    keys = {*map(name_key, columns)}
    shared = {path: len(keys & {*map(name_key, rows[0])}) for path, rows in tables.items()}
    most = max(shared.values())
    if len(paths := [path for path in tables if shared[path] == most]) > 1:
        raise InputError(Message("data.several_json_lists", names=paths))
    return tables[paths[0]]


def _documents(text: str) -> Iterator[Any]:
    """Each JSON value in the text, as a file may have one on every line."""
    decoder = json.JSONDecoder(
        parse_float=_number, parse_int=_number, parse_constant=str, object_pairs_hook=_object
    )
    at = 0
    while (space := _SPACE.match(text, at)) and space.end() < len(text):
        value, at = decoder.raw_decode(text, space.end())
        yield value


def _number(text: str) -> str:
    return ExactNumber(text) if abs(float(text)) < float("inf") else text


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(found := dict(pairs)) < len(pairs):
        seen: set[str] = set()
        for key, _ in pairs:
            if key in seen:
                raise InputError(Message("data.repeated_json_key", name=key))
            seen.add(key)
    return found


def _lists(value: Any, path: str) -> Iterator[tuple[str, list[Any]]]:
    """Every list of records or of rows, under the keys that lead to it."""
    if isinstance(value, list):
        if value and any(all(isinstance(item, kind) for item in value) for kind in (dict, list)):
            yield path, value
    elif isinstance(value, dict):
        if table := _table_in(value):
            yield path, table
            return
        for key, item in value.items():
            yield from _lists(item, f"{path}.{key}" if path else key)


def _table_in(value: dict[str, Any]) -> list[Any] | None:
    """The rows of an object that is a table by itself, or None if it is not one.

    Where times are keys, their column is called key.
    """
    names, rows = value.get("columns"), value.get("data")
    if (
        isinstance(names, list)
        and isinstance(rows, list)
        and all(isinstance(r, list) for r in rows)
    ):
        return [names, *rows]
    if value and all(isinstance(item, dict) and item for item in value.values()):
        if all(map(looks_like_value, value)):
            return [{"key": key, **item} for key, item in value.items()]
        keys = dict.fromkeys(key for item in value.values() for key in item)
        if all(map(looks_like_value, keys)) and len(keys) * len(value) <= limits.SHEET_CELLS:
            return [
                ["key", *value],
                *([key, *(c.get(key) for c in value.values())] for key in keys),
            ]
    lists = {key: item for key, item in value.items() if isinstance(item, list)}
    is_flat = not any(isinstance(x, dict | list) for item in lists.values() for x in item)
    if is_flat and len(lists) > 1 and len({*map(len, lists.values())}) == 1:
        return [list(lists), *map(list, zip(*lists.values(), strict=True))]
    return None


def _rows(items: list[Any]) -> list[list[str]]:
    if isinstance(items[0], list):
        return [[_text(cell) for cell in row] for row in items]
    records = [dict(_fields(item, ())) for item in items]
    paths = list(dict.fromkeys(path for record in records for path in record))
    if len(paths) * len(records) > limits.SHEET_CELLS:
        raise InputError(Message("data.json_too_large", limit=limits.SHEET_CELLS))
    # Some services wrap every record, as in {"attributes": {...}}: a field goes by its last
    # name where no other has the same.
    last = Counter(path[-1] for path in paths)
    header = [path[-1] if last[path[-1]] == 1 else ".".join(path) for path in paths]
    return [header, *([record.get(path, "") for path in paths] for record in records)]


def _fields(record: dict[str, Any], path: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], str]]:
    for key, value in record.items():
        if isinstance(value, dict):
            yield from _fields(value, (*path, key))
        else:
            yield (*path, key), _text(value)


def _text(value: Any) -> str:
    if isinstance(value, ExactNumber):
        return value
    if isinstance(value, str):
        return value.encode(errors="replace").decode()  # JSON can spell half a character
    return "" if value is None else str(value).lower() if isinstance(value, bool) else "[...]"
