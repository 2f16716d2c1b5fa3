"""Names that differ only in the form of a Greek letter, as θ and ϑ do.

They are two names where both are declared side by side. Anywhere else they are one, which is
spelt with the plain letter, since a PDF or a keyboard may give either form.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

from fracflu import limits
from fracflu.errors import InputError, Key
from fracflu.messages.message import Message
from fracflu.model.language.parser import NAME, plain
from fracflu.scenario.reading.document import is_about_a_file

_PLAIN_LETTERS = str.maketrans("ϑϕϵϱϰ", "θφερκ")
_DECLARING = ("compartments", "parameters", "define", "flows")
# Sections that hold no names, and mappings whose keys or whose values are the user's own words.
_FREE_TEXT = (("title",), ("reference",), ("model",), ("time",), ("fit", "data"), ("forecast",))
_FREE_KEYS = (("cases",), ("fit", "observe"), ("control", "strategies"))
_FREE_VALUES = (("descriptions",),)
_OF_SERIES = (("column",), ("where",), ("labels",), ("rows",))


class VariantLetters:
    """Gives each name of a scenario and its model one spelling."""

    def __init__(self, scenario: Mapping[str, Any] | None = None) -> None:
        self.typed: dict[str, str] = {}  # the declared spelling, where that is not the name's
        self._apart: set[str] = set()
        self._spellings: dict[str, set[str]] = defaultdict(set)
        cases = (scenario or {}).get("cases")
        for owner in (scenario, *(cases.values() if isinstance(cases, Mapping) else ())):
            self.declare(owner)

    def declare(self, section: Any) -> None:
        """Take note of the names that a model, a scenario or a case declares."""
        if not isinstance(section, Mapping):
            return
        groups = [section.get(key) for key in _DECLARING]
        listed = [name for group in groups if isinstance(group, Mapping | list) for name in group]
        names = {plain(name) for name in listed if _may_vary(name)}
        counts = Counter(name.translate(_PLAIN_LETTERS) for name in names)
        for name in sorted(names):
            if counts[folded := name.translate(_PLAIN_LETTERS)] > 1:
                self._apart.add(folded)
                self.typed.pop(folded, None)
            elif folded != name and folded not in self._apart:
                self.typed[folded] = name

    def resolved(self, text: str) -> str:
        """The text with each name in its one spelling."""
        return re.sub(NAME, lambda found: self._name(found[0]), text)

    def _name(self, spelling: str) -> str:
        folded = spelling.translate(_PLAIN_LETTERS)
        return spelling if folded in self._apart else folded

    def in_data(self, value: Any, key: Key = ()) -> Any:
        """The data of a model or a scenario, with each name in its one spelling."""
        if key in _FREE_TEXT or key[:-1] in _FREE_VALUES or key[3:] in _OF_SERIES:
            return value
        if is_about_a_file(key):
            return value
        if isinstance(value, Mapping):
            found = {}
            for name, item in value.items():
                if (own := name if key in _FREE_KEYS else self._text(name)) in found:
                    raise InputError(Message("schema.key_spelt_twice"), key=(*key, name))
                found[own] = self.in_data(item, (*key, name))
            return found
        if isinstance(value, list | tuple):
            return [self.in_data(item, (*key, index)) for index, item in enumerate(value)]
        return self._text(value)

    def _text(self, value: Any) -> Any:
        if not _may_vary(value):
            return value
        for spelling in re.findall(NAME, text := plain(value)):
            self._spellings[self._name(spelling)].add(spelling)
        resolved = self.resolved(text)
        return value if resolved == text else resolved

    def warnings(self) -> Iterator[Message]:
        """Warn of each name that was spelt in more ways than one."""
        for spellings in self._spellings.values():
            if len(spellings) > 1:
                yield Message("schema.letters_taken_as_one", spellings=sorted(spellings))


def _may_vary(text: Any) -> bool:
    """Whether it is text that could hold a Greek letter. The schema refuses any too long."""
    return (
        isinstance(text, str) and not text.isascii() and len(text) <= limits.EXPRESSION_CHARACTERS
    )
