import pytest
from support import CLOSED_SIR

import fracflu
from fracflu.scenario.binding.observation import read_observed


@pytest.fixture
def read(write, tmp_path):
    """Read a table through a scenario. With no content, the last table is read again."""

    def reading(
        content,
        time="day",
        column="cases",
        seen="I",
        model_unit="days",
        observe=None,
        start=None,
        **options,
    ):
        if content is not None:
            write(content, "d.csv")
        fit = {
            "data": {"file": "d.csv", "time": None if "across" in options else time, **options},
            "observe": observe or {column: seen},
            "estimate": {"beta": [0, 1]},
        }
        scenario = fracflu.load(
            write({"model": CLOSED_SIR, "time": {"unit": model_unit}, "fit": fit})
        )
        with scenario.document.locating():
            return read_observed(scenario.section.fit, tmp_path, model_unit, start)

    return reading
