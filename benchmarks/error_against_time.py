"""Draw docs/figures/error_against_time.png: each solver on SIRC at order 0.9."""

from functools import partial

import fodeint
import numpy as np
from common import INITIAL, ROOT, best, error, ours, pycaputo_solve, rates, show_machine

from fracflu.output.drawing import style

STEPS_PER_YEAR = (128, 256, 512, 1024)


def fodeint_solve(per_unit):
    times = np.linspace(0, 10, 10 * per_unit + 1)
    return fodeint.caputoEuler(0.9, lambda y, t: rates(t, y), INITIAL, times)[::per_unit]


def measured(solves, repeats):
    timings = [best(solve, repeats) for solve in solves]
    return [(seconds, error(values)) for seconds, values in timings]


def draw():
    steps = [2.0**-k for k in range(7, 17, 2)]
    series = {
        "fracflu adaptive": measured([ours(solver={"rtol": 10.0**-k}) for k in range(3, 11)], 300),
        "fracflu abm": measured([ours(solver={"method": "abm", "step": h}) for h in steps], 5),
        "fracflu nsfd": measured([ours(solver={"method": "nsfd", "step": h}) for h in steps], 5),
        "pycaputo Trapezoidal": measured(
            [partial(pycaputo_solve, "Trapezoidal", n) for n in STEPS_PER_YEAR], 1
        ),
        "pycaputo PECE": measured([partial(pycaputo_solve, "PECE", n) for n in STEPS_PER_YEAR], 1),
        "fodeint": measured([partial(fodeint_solve, 2 * n) for n in STEPS_PER_YEAR], 1),
    }
    figure, (axes,) = style.panels(1, "SIRC at order 0.9, over ten years", size=(6.4, 4.2))
    for (label, points), look in zip(series.items(), style.line_styles(len(series)), strict=True):
        axes.loglog(*zip(*points, strict=True), marker="o", markersize=4, label=label, **look)
    axes.set(xlabel="computing time (s)", ylabel="largest relative error")
    style.legend_below(figure, axes)
    yield "error_against_time", figure


if __name__ == "__main__":
    show_machine()
    print("Wrote", *style.save_figures(draw, ROOT / "docs" / "figures", ["png"]))
