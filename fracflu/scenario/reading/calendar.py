"""The dates that the model's times stand for."""

import math
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from fracflu.arrays import Floats

_SECONDS_IN_A_DAY = 86_400


@dataclass(frozen=True)
class Calendar:
    """Converts between dates and the model's times."""

    start: datetime  # at t = 0
    days_in_unit: float

    def time_of(self, moment: datetime) -> float:
        return (moment - self.start) / timedelta(days=1) / self.days_in_unit

    def moments(self, times: Floats) -> np.typing.NDArray[np.datetime64]:
        """The date and time of each of the times, to the nearest second."""
        seconds = np.round(times * (self.days_in_unit * _SECONDS_IN_A_DAY))
        return np.asarray(np.datetime64(self.start, "s") + seconds.astype("timedelta64[s]"))

    def texts(self, times: Floats) -> list[str]:
        """The times as dates such as 2021-03-01, with the time of day if any of them needs it."""
        moments = self.moments(times)
        exact = next(m for unit in "Dms" if ((m := moments.astype(f"M8[{unit}]")) == moments).all())
        return [text.replace("T", " ") for text in np.datetime_as_string(exact).tolist()]

    def day_of(self, t: float | None) -> str | None:
        """The day in which a time falls; the minute, if the model counts in hours."""
        if t is None or not (math.isfinite(t) and self.covers(t)):
            return None
        minute = (self.moments(np.array([t]))[0] + np.timedelta64(30, "s")).astype("M8[m]")
        moment = minute if self.days_in_unit < 1 else minute.astype("M8[D]")
        return str(moment).replace("T", " ")

    def covers(self, t: float) -> bool:
        """Whether the time falls within the years 1 to 9999."""
        return self.time_of(datetime.min) <= t <= self.time_of(datetime.max)
