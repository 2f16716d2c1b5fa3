"""Which level of a stratum each label of a file stands for."""

import math
import re
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass

from fracflu.data.cells import name_key, unaccented
from fracflu.errors import InputError
from fracflu.messages.message import Message
from fracflu.messages.suggestions import nearest

# Words that a band of ages may have or lack, as in "aged 5 to 9 years". R puts an X before a digit.
_FILLERS = {"age", "ages", "aged", "to", "y", "yr", "yrs", "years", "x", "plus", "and", "over"}
_SERIAL = re.compile(r"(?:v|x|var|col|column|unnamed:|\[,?)? ?(\d+)(?:\.0*)?,?\]?")
_TOTALS = {"total", "totals", "sum", "all", "all ages", "overall", "gesamt", "summe", "insgesamt"}


@dataclass
class Levels:
    """A stratum's levels. Those that are only counted take their labels from the first file."""

    stratum: str
    labels: Sequence[str]
    is_counted: bool
    learned: Sequence[str] = ()

    def __len__(self) -> int:
        return len(self.labels)

    def is_total(self, label: str) -> bool:
        return name_key(label) in _TOTALS and not self.by_name([label])

    def by_name(self, labels: Sequence[str]) -> list[int] | None:
        """The level of each of these distinct labels, if all are known by name."""
        for known in filter(None, (self.labels, self.learned)):
            keys: list[Callable[[str], Hashable]] = [name_key, _words]
            # Bands that begin at the same ages are the same, be they [0,5) or 0-4.
            keys += [_lower_end] if len(labels) == len(known) else []
            for key in keys:
                places = {key(label): index for index, label in enumerate(known)}
                found = [places.get(key(label), -1) for label in labels]
                is_matched = len(places) == len(known) and len({*found} - {-1}) == len(labels)
                if is_matched and all(map(_end_alike, labels, (known[i] for i in found))):
                    return found
        return None

    def could_be(self, numbers: Sequence[str]) -> bool:
        """Whether these numbers may be labels, such as 0, 5, 10, and need not be values."""
        if self.by_name(numbers):
            return True
        if not all(map(_SERIAL.fullmatch, map(name_key, numbers))) or len(numbers) != len(self):
            return False
        ends = [*map(_lower_end, numbers)]
        return ends == sorted({*ends}) and ends[0] <= 1

    def places(self, labels: Sequence[str], in_order: bool) -> list[int]:
        """The level of each of these distinct labels."""
        if not in_order and (found := self.by_name(labels)):
            return found
        is_whole, ends = len(labels) == len(self), [*map(_lower_end, labels)]
        if is_whole and in_order:
            return [*range(len(self))]
        is_serial = all(map(_SERIAL.fullmatch, map(name_key, labels)))
        if is_serial and sorted(ends) in ([*range(len(self))], [*range(1, len(self) + 1)]):
            return [int(end - min(ends)) for end in ends]
        if self.is_counted and not is_whole:
            sizes = {"found": len(labels), "count": len(self), "stratum": self.stratum}
            raise InputError(Message("strata.label_count", **sizes))
        if self.is_counted and not self.learned:
            is_banded = len({*ends}) == len(ends) and not any(map(math.isnan, ends))
            self.learned = sorted(labels, key=_lower_end) if is_banded else labels
            return [*map(self.learned.index, labels)]
        known = self.learned or self.labels
        unknown = [label for label in labels if not self.by_name([label])] or labels[-1:]
        cause = Message("strata.unknown_level", level=unknown[0], stratum=self.stratum)
        if len(unknown) < len(labels):
            raise InputError(cause, nearest(unknown[0], known))
        raise InputError(cause, Message("strata.other_labels", levels=known, is_whole=is_whole))


def _words(label: str) -> tuple[int | str, ...]:
    text = re.sub(r"\.0+$", "", unaccented(name_key(label))).replace("<", "under ")
    parts = re.findall(r"[0-9]{1,18}|[^\W\d]+", text)
    words = [int(x) if x.isdecimal() else x for x in parts]
    has_number = any(isinstance(word, int) for word in words)
    return tuple(word for word in words if not (has_number and word in _FILLERS))


def _end_alike(*labels: str) -> bool:
    """Whether bands end at the same age, where both say so. One may leave its last age out."""
    numbers = ([word for word in _words(label) if isinstance(word, int)] for label in labels)
    ends = [own[1] for own in numbers if len(own) == 2]
    return len(ends) < 2 or abs(ends[0] - ends[1]) <= 1


def _lower_end(label: str) -> float:
    """The first number in a label, or NaN, which equals nothing, if it has none."""
    words = _words(label)
    first = next((word for word in words if isinstance(word, int)), float("nan"))
    return 0 if words[:1] == ("under",) else first
