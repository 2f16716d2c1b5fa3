"""Each kind of memory against Caputo's derivative, and Caputo–Fabrizio against pycaputo's."""

from functools import partial

import numpy as np
import yaml
from common import ROOT, best, best_in_turns, show, show_machine

import fracflu

REFERENCE = ROOT / "tests" / "reference" / "memory"
STEPS_PER_DAY = (64, 1024)  # the second is the step of the other benchmarks
KINDS = {
    "Caputo-Fabrizio": ("caputo_fabrizio", 0.9),
    "Atangana-Baleanu": ("atangana_baleanu", 0.9),
    "Atangana-Baleanu with an intervention": ("atangana_baleanu_closure", 0.8),
    "fractal": ("fractal", 0.85),
    "fractal Atangana-Baleanu": ("fractal_atangana_baleanu", 0.9),
    "one waiting time": ("waiting_time", 0.8),
    "two waiting times with an intervention": ("waiting_time_waning", 0.6),
    "a delay, over ten lags": ("delay", 0.8),
}


def solver(text, alpha, **overrides):
    scenario = fracflu.load(yaml.safe_load(text), {"alpha": alpha, **overrides})
    fracflu.simulate(scenario)
    return lambda: fracflu.simulate(scenario).runs[0].y


def against_caputo():
    for label, (name, alpha) in KINDS.items():
        text = (REFERENCE / f"{name}.yaml").read_text()
        plain = solver(text.replace("I(t - tau)", "I + 0*tau"), alpha, derivative=None)
        own, caputo = best_in_turns([solver(text, alpha), plain], 300)
        show(
            f"{label}: {own * 1e3:.3f} ms against {caputo * 1e3:.3f}",
            f"{own / caputo:.1f}",
            "target: at most 5",
        )


def rates(_, y):
    s, i, r = y
    return np.array(
        [0.01 - 0.5 * s * i + 0.02 * r - 0.01 * s, 0.5 * s * i - 0.21 * i, 0.2 * i - 0.03 * r]
    )


def pycaputo_solve(per_day):
    from pycaputo.controller import make_fixed_controller
    from pycaputo.derivatives import CaputoFabrizioOperator
    from pycaputo.events import StepCompleted
    from pycaputo.fode.caputo_fabrizio import AtanganaSeda2
    from pycaputo.stepping import evolve

    stepper = AtanganaSeda2(
        ds=(CaputoFabrizioOperator(0.9),) * 3,
        control=make_fixed_controller(1 / per_day, tstart=0.0, tfinal=100.0),
        source=rates,
        y0=(np.array([0.99, 0.01, 0]),),
    )
    events = evolve(stepper, dtinit=1 / per_day)
    states = np.array([e.y for e in events if isinstance(e, StepCompleted)])
    return states[per_day * np.array([0, 1, 10, 25, 50, 100])]


def against_pycaputo():
    path = REFERENCE / "caputo_fabrizio.yaml"
    exact = np.genfromtxt(path.with_suffix(".csv"), delimiter=",", skip_header=2, max_rows=5)[
        :, -3:
    ]
    ours, values = best(solver(path.read_text(), 0.9), 300)
    error = np.abs(values[1:] / exact - 1).max()
    show(f"Caputo-Fabrizio in fracflu, error {error:.1e}", f"{ours * 1e3:.3f} ms")
    for per_day in STEPS_PER_DAY:
        theirs, values = best(partial(pycaputo_solve, per_day), 3)
        error = np.abs(values[1:] / exact - 1).max()
        label = f"pycaputo, h = 1/{per_day}: {theirs:.3g} s, error {error:.1e}"
        show(label, f"{theirs / ours:,.0f}", "target: at least 1,000")


if __name__ == "__main__":
    show_machine()
    against_caputo()
    against_pycaputo()
