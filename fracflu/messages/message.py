"""A sentence for the user that programs know by its code, and never by its wording.

The code `data.no_column` is the entry `no_column` of `catalogue/data.yaml`. An entry has one of
the keys in `KINDS`, and an error may also have a `remedy`. Both are templates, with these fields:

    {name}                  the value; a format such as {t:g} or {count:,} may follow
    {name:short}            users' text cut to one line; {name:short 200} sets the width
    {names:list}            joined by commas, with a count for a long tail; {names:list 4}
    {count:count row}       "1 row" or "1,200 rows"; {count:plural row} gives the noun alone
    {r0:side}               four digits, or as many as show which side of 1 it lies on
    {flag:if some {text}}   that template if the value is true; {flag:unless ...} if it is not
"""

from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from pathlib import Path
from string import Formatter
from typing import Any, Self

from fracflu.messages.phrases import beside_one, counted, listed_parts, plural, shorten

CATALOGUE = Path(__file__).parent / "catalogue"
# A reason says why a result is withheld, and a phrase is a part of other messages.
KINDS = ("error", "warning", "note", "reason", "phrase")


class Notation(str):
    """A symbol or a short formula as plain text, with its LaTeX beside it."""

    latex: str

    def __new__(cls, text: str, latex: str = "") -> Self:
        notation = super().__new__(cls, text)
        notation.latex = latex
        return notation


class Message(str):
    """The worded text, which also keeps its `code` and the `values` that were put into it."""

    code: str
    values: dict[str, Any]
    parts: tuple[str, ...]  # of the text; each `Notation` stands apart, so that it can be typeset

    def __new__(cls, code: str, /, **values: Any) -> Self:
        entry = wording(code)
        template = next(entry[kind] for kind in KINDS if kind in entry)
        return cls._worded(tuple(_filled(template, values)), code, values)

    @classmethod
    def _worded(cls, parts: tuple[str, ...], code: str, values: dict[str, Any]) -> Self:
        message = str.__new__(cls, "".join(parts))
        message.code, message.values, message.parts = code, values, parts
        return message

    def __reduce__(self) -> tuple[Any, ...]:
        """Messages come back from worker processes."""
        return self._worded, (self.parts, self.code, self.values)

    @property
    def remedy(self) -> str:
        """What the user can do about an error. It is empty if the catalogue gives nothing."""
        return "".join(_filled(wording(self.code).get("remedy", ""), self.values))

    def within(self, frame: str, /, **values: Any) -> Self:
        """The same code and values, worded inside the phrase `frame` as its {message}."""
        return self.reworded(Message(frame, message=self, **values))

    def reworded(self, text: str) -> Self:
        """The same code and values with other text, such as this message laid out on one line."""
        return self._worded(parts_of(text), self.code, self.values)

    def about(self, subject: str) -> Self:
        """The same message, led by the file, run or series that it concerns, if there is one."""
        return self.within("general.about", subject=subject) if subject else self


def wording(code: str) -> dict[str, str]:
    """The catalogue's entry for a code."""
    topic, _, name = code.partition(".")
    return entries_of(topic)[name]


@cache
def entries_of(topic: str) -> dict[str, dict[str, str]]:
    """One file of the catalogue. It is read on first use, as most runs have nothing to say."""
    import yaml

    loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)  # the first needs libyaml
    return dict(yaml.load((CATALOGUE / f"{topic}.yaml").read_bytes(), loader))


def all_warnings() -> dict[str, str]:
    """The wording of every warning by its code, with each value as its name in angle brackets."""

    def outline(template: str) -> str:
        found = ""
        for literal, name, style, _ in Formatter().parse(template):
            word, _, argument = (style or "").partition(" ")
            field = f"[{outline(argument)}]" if word in ("if", "unless") else f"<{name}>"
            found += literal + ("" if name is None else field)
        return found

    return {
        f"{path.stem}.{name}": outline(entry["warning"])
        for path in sorted(CATALOGUE.glob("*.yaml"))
        for name, entry in entries_of(path.stem).items()
        if "warning" in entry
    }


def parts_of(text: str) -> tuple[str, ...]:
    """The pieces of a message, or any other text as one piece."""
    return text.parts if isinstance(text, Message) else (text,)


def in_sequence(first: Message, *others: Message) -> Message:
    """Sentences as one paragraph, which has the code of the first."""
    for other in others:
        first = first.within("general.followed_by", other=other)
    return first


def _filled(template: str, values: Mapping[str, Any]) -> Iterator[str]:
    for literal, name, style, _ in Formatter().parse(template):
        yield literal
        if name is not None:
            yield from _field(values[name], style or "", values)


def _field(value: Any, style: str, values: Mapping[str, Any]) -> Iterable[str]:
    word, _, argument = style.partition(" ")
    match word:
        case "if":
            return _filled(argument, values) if value else ()
        case "unless":
            return () if value else _filled(argument, values)
        case "short":
            return [shorten(str(value), *map(int, argument.split()))]
        case "list":
            return listed_parts(value, *map(int, argument.split()))
        case "count":
            return [counted(value, argument)]
        case "side":
            return [beside_one(value)]
        case "plural":
            return [plural(value, argument)]
    return parts_of(value if isinstance(value, str) and not style else format(value, style))
