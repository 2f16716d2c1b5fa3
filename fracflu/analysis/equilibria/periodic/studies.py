"""R0 over the rows of a study: the periodic one where the case has seasons, and else the usual."""

from contextlib import suppress

import numpy as np

from fracflu.analysis.equilibria.autonomous.parametrised import ParametrisedSystem
from fracflu.analysis.equilibria.periodic.threshold import periodic_threshold
from fracflu.analysis.equilibria.reproduction.next_generation import reproduction_numbers
from fracflu.arrays import Floats
from fracflu.errors import InputError
from fracflu.scenario.columns import Columns


def thresholds(
    parametrised: ParametrisedSystem, rows: Floats, is_held: bool, columns: Columns | None = None
) -> tuple[Floats, list[str]]:
    """Give R0 or NaN for each row, and a warning if a check withheld it."""
    if is_held or not parametrised.case.is_seasonal:
        return reproduction_numbers(parametrised, rows, columns)
    values, warnings = np.full(len(rows), np.nan), [""] * len(rows)
    for index, row in enumerate(rows):
        with suppress(InputError):
            found = periodic_threshold(parametrised.at(row)).reproduction
            if found.value is not None:
                values[index] = found.value
            elif found.warnings:
                warnings[index] = found.warnings[0]
    return values, warnings
