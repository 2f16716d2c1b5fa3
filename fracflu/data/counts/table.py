"""Series with one row for each time, still on the file's own scale of time."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fracflu.arrays import Floats
from fracflu.messages.message import Message


@dataclass(frozen=True, eq=False)
class Counts:
    """The series' values at each distinct time, and where the file has them."""

    labels: Floats  # the increasing times that `between` selects by
    ends: Floats
    starts: Floats | None  # where each row's period is known
    names: NDArray[np.object_]  # each time in words
    rows: NDArray[np.int64]  # where the file has each time, or -1
    values: dict[str, Floats]  # NaN where a value is missing
    blanks: dict[str, NDArray[np.bool_]]  # where the file has nothing at all
    notes: tuple[Message, ...] = ()  # what has been done to the values, for the user

    def taken(self, index: NDArray[Any] | slice) -> "Counts":
        """The table with only the times that the index selects."""
        return replace(
            self,
            labels=self.labels[index],
            ends=self.ends[index],
            starts=None if self.starts is None else self.starts[index],
            names=self.names[index],
            rows=self.rows[index],
            values={name: values[index] for name, values in self.values.items()},
            blanks={name: blanks[index] for name, blanks in self.blanks.items()},
        )
