"""`--set key=value`, applied to a document before it is validated."""

from collections.abc import Mapping, Sequence
from copy import deepcopy
from itertools import pairwise
from typing import Any

from fracflu.errors import InputError, Key, under
from fracflu.messages.message import Message
from fracflu.messages.phrases import shorten
from fracflu.model.language.scope import ORDER_NAMES
from fracflu.scenario.reading.document import Document, parse_document
from fracflu.solvers.registry import DEFAULT, SOLVERS

Overrides = Mapping[str, Any] | Sequence[str]
# In these sections a key may itself hold a dot, as in fit.estimate.alpha.S.
_OF_FACTORS = ("estimate", "priors", "grid", "ranges", "against", "for", "contour", "trajectories")
_DOTTED = (*ORDER_NAMES, "initial", "parameters", "derivative")
_OF_RANGES = ("from", "to", "points", "log", *map(str, range(100)))


def apply_overrides(document: Document, overrides: Overrides) -> None:
    """Take KEY=VALUE texts with YAML values, or a mapping from dotted keys to Python values."""
    _rename_order_key(document)
    solver = document.data.get("solver")
    written = dict(solver) if isinstance(solver, dict) else {}
    _apply(document, overrides)
    if isinstance(solver := document.data.get("solver"), dict):
        _drop_options_of_replaced_method(solver, written)


def _rename_order_key(document: Document) -> None:
    """The top-level key `order` is another name for `alpha`."""
    if "order" not in document.data:
        return
    if "alpha" in document.data:
        raise InputError(Message("schema.order_given_twice"), key=("order",))
    document.data["alpha"] = document.data.pop("order")
    for notes in (document.places, document.comma_numbers):
        notes |= {("alpha", *key[1:]): note for key, note in notes.items() if key[0] == "order"}


def _drop_options_of_replaced_method(solver: dict[str, Any], written: dict[str, Any]) -> None:
    """Drop the file's options that the new method lacks, such as rtol when abm is chosen."""
    old, new = (str(given.get("method", DEFAULT)).lower() for given in (written, solver))
    if old in SOLVERS and new in SOLVERS:
        for option in SOLVERS[old].options.keys() - SOLVERS[new].options.keys():
            if option in written and solver.get(option) is written[option]:
                solver.pop(option, None)


def _apply(document: Document, overrides: Overrides) -> None:
    if isinstance(overrides, Mapping):
        for name, value in overrides.items():
            _assign(document, name, deepcopy(value), f"{document.name}, override {shorten(name)}")
        return
    for text in overrides:
        place = f"{document.name}, --set {shorten(text)}"
        name, equals, source = text.partition("=")
        if not equals or not name.strip():
            raise InputError(Message("schema.invalid_override"), place=place)
        try:
            value = parse_document(source, place)
        except InputError as error:
            error.place = place
            raise
        key = _assign(document, name, value.data, place)
        document.comma_numbers |= {(*key, *k): n for k, n in value.comma_numbers.items()}


def _assign(document: Document, name: str, value: Any, place: str) -> Key:
    parts = [part.strip() for part in name.split(".")]
    if parts[0] in ORDER_NAMES:
        document.set_orders += tuple(parts) if len(parts) == 1 else ()
        parts[0] = "alpha"
    for place_in_key, (section, group) in enumerate(pairwise(parts[:-1]), 1):
        if (
            section in _OF_FACTORS
            and group in _DOTTED
            and parts[place_in_key + 1] not in _OF_RANGES
        ):
            parts[place_in_key : place_in_key + 2] = [f"{group}.{parts[place_in_key + 1]}"]
            break
    node, key = document.data, list[str | int]()
    with Document(place).locating():
        for part in parts:
            with under(*key):
                index = _index(node, part)
            key.append(index)
            if len(key) < len(parts):
                child = node.get(index) if isinstance(node, dict) else node[index]
                if child is None:
                    document.places[tuple(key)] = place
                    child = {}
                elif key == ["solver"] and isinstance(child, str):
                    child = {"method": child}
                elif key[-1] == "derivative" and isinstance(child, str):
                    child = {"kind": child}
                node[index] = child
                node = child
    if value is None and isinstance(node, dict):
        node.pop(key[-1], None)
    else:
        node[key[-1]] = value
        if len(key) == 2 and key[0] == "time":
            _replace_other_times(node, key[1])
    whole = tuple(key)
    for notes in (document.places, document.comma_numbers):
        for stale in [k for k in notes if k[: len(whole)] == whole]:
            del notes[stale]
    document.places[whole] = place
    return whole


def _index(node: Any, part: str) -> str | int:
    if isinstance(node, dict):
        return part
    if not isinstance(node, list):
        raise InputError(Message("schema.key_in_single_value", part=part))
    if not (part.isdecimal() and len(part) < 10 and int(part) < len(node)):
        raise InputError(Message("schema.no_such_item", length=len(node), part=part))
    return int(part)


def _replace_other_times(time: dict[str, Any], changed: str | int) -> None:
    """Listed times and a grid exclude each other, so setting one drops the other."""
    if changed == "at":
        time.pop("end", None)
        time.pop("points", None)
    elif changed in ("end", "points") and isinstance(at := time.pop("at", None), list) and at:
        time.setdefault("end", at[-1])
