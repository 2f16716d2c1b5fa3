"""Figures of more runs than can be drawn point by point."""

import numpy as np
import pytest
from pytest import approx

import fracflu
from fracflu.output.drawing import style
from fracflu.output.simulate import curves
from fracflu.output.simulate.figures import figures


@pytest.mark.parametrize("most", [10, 100, 999])
def test_thinning_keeps_the_ends_and_the_extremes(most):
    columns = np.random.default_rng(0).normal(size=(3, 1001))
    kept = curves.kept_points(list(columns), most)
    assert len(kept) <= most
    assert {0, 1000, *columns.argmin(axis=1), *columns.argmax(axis=1)} <= {*kept}


def test_every_run_is_drawn_to_its_peak_with_few_points_and_lines(monkeypatch):
    monkeypatch.setattr(curves, "MOST_POINTS", 6000)
    monkeypatch.setattr(style, "MOST_LINES", 10)
    cases = {"low": {}, "high": {"parameters": {"beta": 0.9}}}
    orders = np.linspace(0.7, 1, 30).tolist()
    result = fracflu.simulate(fracflu.load({"model": "sir", "alpha": orders, "cases": cases}))
    _, figure = next(iter(figures(result)))
    assert sum(len(line.get_xdata()) - 5 for axes in figure.axes for line in axes.lines) <= 6000
    assert len(figure.axes[1].lines) == 2 * len(style.DASHES)
    y = np.concatenate([line.get_ydata() for line in figure.axes[1].lines])
    peaks = [np.nanmax(part) for part in np.split(y, np.flatnonzero(np.isnan(y)))[:-1]]
    assert sorted(peaks) == approx(sorted(run.summary["peak_I"] for run in result.runs), rel=1e-6)
