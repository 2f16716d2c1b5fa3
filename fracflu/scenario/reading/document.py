"""YAML to plain data that remembers its lines.

Scalars stay text, apart from null, and the schema converts each by what its key expects. So
1e-8 is a number, 010 is ten, and a compartment may be called N, no or on.
"""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import yaml

from fracflu import limits
from fracflu.errors import InputError, Key
from fracflu.messages.message import Message
from fracflu.messages.phrases import shorten
from fracflu.text import INVISIBLE, ODD_SPACES, decode, read_bytes

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_NULLS = {"", "~", "null", "Null", "NULL"}
_SPACES = str.maketrans(dict.fromkeys(ODD_SPACES, " ") | dict.fromkeys(INVISIBLE, ""))
_OF_FILES = ("file", "time", "read", "column", "sheet", "where")
_CURLY_QUOTED = re.compile("[“„‘](.*)[”“’]")


@dataclass
class Document:
    """The data of a YAML file, with the place at which each key stands."""

    name: str  # of the file, as the user gave it
    data: Any = None
    places: dict[Key, str] = field(default_factory=dict)
    comma_numbers: dict[Key, str] = field(default_factory=dict)  # lists that hold text like 0,9
    warnings: tuple[Message, ...] = ()
    set_orders: tuple[str, ...] = ()  # the keys by which overrides have set the order
    arrays: Mapping[str, str] = field(default_factory=dict)  # that of each element of a stratum

    def place(self, key: Key) -> str:
        """The file and line of the key, or else of its closest ancestor that has one."""
        known = (key[:length] for length in range(len(key), 0, -1))
        return next((self.places[part] for part in known if part in self.places), self.name)

    def as_written(self, key: Key) -> Key:
        """The key with an array in place of its element, where only the array is written."""
        for at, part in enumerate(key):
            whole = (*key[:at], self.arrays.get(str(part), part))
            if key[: at + 1] not in self.places and whole in self.places:
                return (*whole, *key[at + 1 :])
        return key

    @contextmanager
    def locating(self) -> Iterator[None]:
        """Give the input errors raised in the block their file and line."""
        try:
            yield
        except InputError as error:
            error.key = self.as_written(error.key)
            error.place = error.place or self.place(error.key)
            lists = (error.key, error.key[:-1])
            if text := next((self.comma_numbers[k] for k in lists if k in self.comma_numbers), ""):
                error.remedy = Message("schema.suspect_comma", remedy=error.remedy, text=text)
            raise


def is_about_a_file(key: Key) -> bool:
    """Whether the key says where a table is or how to read it, and so holds no expression."""
    return key[-3:-2] == ("parameters",) and key[-1] in _OF_FILES


def read_document(path: Path) -> Document:
    content = read_bytes(path, limits.YAML_BYTES)
    with Document(str(path)).locating():
        text, warnings = decode(content)
    return replace(parse_document(text, str(path)), warnings=warnings)


def parse_document(text: str, name: str) -> Document:
    """Parse YAML text. `name` stands for its source in messages."""
    text = text.translate(_SPACES)
    builder = _Builder(name, yaml.parse(text, _LOADER))
    try:
        builder.read()
    except yaml.YAMLError as error:
        raise _syntax_error(error, text, name) from None
    except UnicodeError:
        raise InputError(Message("schema.invalid_unicode"), place=name) from None
    return builder.document


class _Builder:
    """Builds a document from the YAML parser's events, within the limits of size and depth."""

    def __init__(self, name: str, events: Iterator[Any]) -> None:
        self.document = Document(name)
        self.events = events
        self.anchors: dict[str, tuple[Any, int, int]] = {}  # value, its size and its depth
        self.values = 0
        self.deepest = 0
        self.last_scalar: Any = None

    def read(self) -> None:
        for event in self.events:
            if isinstance(event, yaml.NodeEvent):
                value = self.value(event, ())
                if value is not None and self.document.data is not None:
                    raise self.error(event, (), Message("schema.second_document"))
                self.document.data = self.document.data if value is None else value

    def value(self, event: Any, key: Key) -> Any:
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise self.error(event, key, Message("schema.unknown_anchor", anchor=event.anchor))
            value, size, depth = self.anchors[event.anchor]
            self.count(event, key, size, len(key) + depth)
            return _copied(value)
        if event.tag and not re.fullmatch(r"tag:yaml.org,2002:(str|int|float|map|seq)", event.tag):
            raise self.error(event, key, Message("schema.unsupported_tag", tag=event.tag))
        before, deepest_before, self.deepest = self.values, self.deepest, 0
        self.count(event, key, 1, len(key))
        if isinstance(event, yaml.ScalarEvent):
            value, self.last_scalar = _scalar(event), event
        elif isinstance(event, yaml.SequenceStartEvent):
            value = self.sequence(key)
        else:
            value = self.mapping(key)
        if event.anchor:
            self.anchors[event.anchor] = value, self.values - before, self.deepest - len(key)
        self.deepest = max(self.deepest, deepest_before)
        return value

    def count(self, event: Any, key: Key, size: int, depth: int) -> None:
        self.values += size
        self.deepest = max(self.deepest, depth)
        if self.values > limits.YAML_VALUES:
            cause = Message("schema.too_many_values", limit=limits.YAML_VALUES)
            raise self.error(event, key, cause)
        if depth > limits.YAML_DEPTH:
            cause = Message("schema.nested_too_deep", limit=limits.YAML_DEPTH)
            raise self.error(event, key[:3], cause)

    def sequence(self, key: Key) -> list[Any]:
        items: list[Any] = []
        while not isinstance(event := next(self.events), yaml.SequenceEndEvent):
            if number := self.split_number(event):
                self.document.comma_numbers.setdefault(key, number)
            self.document.places[*key, len(items)] = self.place(event)
            items.append(self.value(event, (*key, len(items))))
        return items

    def mapping(self, key: Key) -> dict[str, Any]:
        own: dict[str, Any] = {}
        name = ""
        while not isinstance(event := next(self.events), yaml.MappingEndEvent):
            if not isinstance(event, yaml.ScalarEvent):
                raise self.error(event, key, Message("schema.key_not_plain"))
            value_event = next(self.events)
            if isinstance(value_event, yaml.ScalarEvent) and not value_event.value:
                self.refuse_stray_key(event, key, name)
            name = _unquoted(event).strip()
            if name in own:
                first = self.document.places[*key, name].rpartition(", ")[2]
                raise self.error(event, (*key, name), Message("schema.repeated_key", first=first))
            self.document.places[*key, name] = self.place(event)
            own[name] = self.value(value_event, (*key, name))
        merged = own.pop("<<", [])
        for parent in merged if isinstance(merged, list) else [merged]:
            if not isinstance(parent, dict):
                raise self.error(event, key, Message("schema.merge_not_mapping"))
            own = parent | own
        return own

    def split_number(self, event: Any) -> str:
        """Text like 0,02, if this scalar and the last are digits with only a comma between."""
        last = self.last_scalar
        is_scalar = isinstance(event, yaml.ScalarEvent)
        if last is None or not is_scalar or event.style or last.style:
            return ""
        touching = event.start_mark and event.start_mark.index == last.end_mark.index + 1
        if touching and last.value[-1:].isdigit() and event.value[:1].isdigit():
            return shorten(f"{last.value},{event.value}")
        return ""

    def refuse_stray_key(self, event: Any, key: Key, previous: str) -> None:
        """Inside { }, a comma in a value or a colon with no space leaves a key with no value."""
        if number := self.split_number(event):
            cause = Message("schema.comma_in_number", number=number)
            raise self.error(event, (*key, previous), cause)
        last = self.last_scalar.value if self.last_scalar else ""
        if previous and last.count("(") > last.count(")"):
            cause = Message("schema.comma_in_expression", last=last)
            raise self.error(event, (*key, previous), cause)
        if match := re.fullmatch(r"(\w+)\s*[:=]\s*(\S.*)", event.value):
            cause = Message(
                "schema.key_without_value", value=event.value, meant=f"{match[1]}: {match[2]}"
            )
            raise self.error(event, key, cause)

    def place(self, event: Any) -> str:
        return f"{self.document.name}, line {event.start_mark.line + 1}"

    def error(self, event: Any, key: Key, cause: Message, remedy: str = "") -> InputError:
        return InputError(cause, remedy, key, self.place(event))


def _scalar(event: Any) -> str | None:
    return None if not event.style and event.value in _NULLS else _unquoted(event)


def _unquoted(event: Any) -> str:
    """A scalar's text without word processors' curly quotes, which YAML takes for part of it."""
    match = None if event.style else _CURLY_QUOTED.fullmatch(event.value)
    return str(match[1] if match else event.value)


def _copied(value: Any) -> Any:
    """A deep copy, so that an override of one use of an anchor leaves the others alone."""
    if isinstance(value, dict):
        return {name: _copied(item) for name, item in value.items()}
    return [_copied(item) for item in value] if isinstance(value, list) else value


def _syntax_error(error: yaml.YAMLError, text: str, name: str) -> InputError:
    if not isinstance(error, yaml.MarkedYAMLError) or error.problem_mark is None:
        control = re.search("[\0-\x08\x0b\x0c\x0e-\x1f\x7f-\x84\x86-\x9f\ufffe\uffff]", text)
        line = text.count("\n", 0, control.start() if control else 0) + 1
        return InputError(Message("schema.control_character"), place=f"{name}, line {line}")
    number = error.problem_mark.line
    remedy = ""
    if error.context_mark and re.search("flow|quoted|simple key", error.context or ""):
        number = error.context_mark.line
        if "simple key" not in (error.context or ""):
            remedy = Message("schema.check_brackets")
    lines = text.split("\n")
    line_text = lines[min(number, len(lines) - 1)]
    if "\t" in line_text[: len(line_text) - len(line_text.lstrip())]:
        remedy = Message("schema.use_spaces")
    elif "escape" in (error.problem or ""):
        remedy = Message("schema.backslash_in_quotes")
    elif "mapping values" in (error.problem or "") and line_text.count(": ") > 1:
        remedy = Message("schema.quote_colon")
    cause = Message("schema.invalid_yaml", problem=error.problem, line=line_text.strip())
    return InputError(cause, remedy, place=f"{name}, line {min(number + 1, len(lines))}")
