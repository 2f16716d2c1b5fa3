"""Runs that a sweep solves together give exactly what each gives alone."""

import io

import numpy as np
import pytest

import fracflu
from fracflu.analysis.sweep import worker
from fracflu.output.files import number_lines, write_rows


@pytest.mark.parametrize(
    "data",
    [
        {
            "solver": {"max_steps": 5000},  # at which the lowest order fails, by either route
            "sweep": {
                "grid": {"beta": [0, 60, 120, 900], "alpha": [0.02, 0.7, 1], "I": [0, 1e-290, 0.1]}
            },
        },
        {"alpha": 0.9, "sweep": {"grid": {"alpha.I": [0.6, 0.9], "theta": [1, 73]}}},
        {
            "parameters": {"q": 1, "beta": "100^alpha/q", "mu": "0.03 - q/50"},
            "initial": {"S": "1 - q/10"},
            "alpha": [1, 0.8],
            "sweep": {"grid": {"q": [1, 0, 0.5, 1.5, 2]}},
        },
    ],
)
def test_rows_do_not_depend_on_the_route(monkeypatch, data):
    monkeypatch.setattr("fracflu.analysis.sweep.plan.FEWEST_CHUNKS", 1)
    scenario = fracflu.load({"model": "sirc", **data})
    together = fracflu.sweep(scenario)
    monkeypatch.setattr(worker, "columns_of", lambda *_: None)
    alone = fracflu.sweep(scenario)
    for name, column in alone.columns.items():
        np.testing.assert_array_equal(together[name], column)
    assert (together.failures, together.run_warnings) == (alone.failures, alone.run_warnings)


def test_numbers_are_written_alike():
    block = np.array([[1.0, np.nan, -0.0, 1e-7], [10.05, 1e22, 100.0, np.nan]])
    write_rows(file := io.StringIO(), block.tolist())
    assert number_lines(block) == file.getvalue().splitlines()
