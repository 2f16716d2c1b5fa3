"""The schema of the `forecast` section."""

from typing import Annotated

from pydantic import Field

from fracflu import limits
from fracflu.scenario.schema.fields import ByName, Count, Section, Text


class LookupSection(Section):
    """Parameters that differ by location, from a file that has the column `each` too."""

    file: Text
    parameters: Annotated[ByName[Text], Field(min_length=1, description="The column of each.")]


class ForecastSection(Section):
    """How far to forecast the series of the `fit` section, and for which locations and dates."""

    ahead: Annotated[Count, Field(le=limits.PERIODS_AHEAD, description="In periods of the data.")]
    each: Text | None = Field(None, description="A column; each of its values gets a forecast.")
    lookup: LookupSection | None = None
    as_of: Text | None = Field(None, description="The column of the dates on which the data stood.")
    truth: Text | None = Field(None, description="A file of final counts, to score against.")
    target: Text | None = Field(None, description="Its name in forecast.csv.")
    share: bool = Field(True, description="Let the locations inform each other.")
    holidays: bool | None = Field(None, description="Expect more cases around the new year.")

    @property
    def columns(self) -> list[str]:
        """Those that tell one forecast's rows from another's."""
        return [name for name in (self.as_of, self.each) if name]
