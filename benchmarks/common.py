"""The benchmark problem, the peers that solve it, and how results are timed and shown."""

import csv
import os
import platform
import runpy
import subprocess
import sys
import time
from importlib.metadata import version
from pathlib import Path

import numpy as np

import fracflu

ROOT = Path(__file__).resolve().parent.parent
SIRC = ROOT / "tests" / "reference" / "sirc.yaml"
FRACFLU = str(Path(sys.executable).with_name("fracflu"))
INITIAL = np.array([0.8, 0.1, 0.05, 0.05])
MU, BETA, DELTA, GAMMA, SIGMA, THETA = 0.02, 100, 1, 0.5, 0.05, 73


def age_structured(groups, **parameters):
    """The tests' SEIRS model with four compartments for each group."""
    return runpy.run_path(str(ROOT / "tests" / "support.py"))["age_structured"](
        groups, **parameters
    )[0]


def rates(_, y):
    s, i, r, c = y
    return np.array(
        [
            MU * (1 - s) - BETA * s * i + GAMMA * c,
            BETA * s * i + SIGMA * BETA * c * i - (MU + THETA) * i,
            (1 - SIGMA) * BETA * c * i + THETA * i - (MU + DELTA) * r,
            DELTA * r - BETA * c * i - (MU + GAMMA) * c,
        ]
    )


def jacobian(_, y):
    s, i, _, c = y
    return np.array(
        [
            [-MU - BETA * i, -BETA * s, 0, GAMMA],
            [BETA * i, BETA * (s + SIGMA * c) - MU - THETA, 0, SIGMA * BETA * i],
            [0, (1 - SIGMA) * BETA * c + THETA, -MU - DELTA, (1 - SIGMA) * BETA * i],
            [0, -BETA * c, DELTA, -BETA * i - MU - GAMMA],
        ]
    )


def error(values, alpha=0.9):
    """The largest relative error at t = 0, 1, …, 10."""
    with SIRC.with_suffix(".csv").open() as file:
        rows = [row[2:] for row in list(csv.reader(file))[1:] if float(row[0]) == alpha]
    return float(np.abs(values / np.array(rows, dtype=float) - 1).max())


def ours(**overrides):
    """A function that simulates the benchmark problem; its first call has been made."""
    scenario = fracflu.load(SIRC, {"alpha": 0.9} | overrides)
    fracflu.simulate(scenario)
    return lambda: fracflu.simulate(scenario).runs[0].y


def pycaputo_solve(method, per_unit=1024):
    from pycaputo.controller import make_fixed_controller
    from pycaputo.derivatives import CaputoDerivative
    from pycaputo.events import StepCompleted
    from pycaputo.fode import caputo
    from pycaputo.stepping import evolve

    # Freeing a large block makes glibc keep its memory, which spares pycaputo its page faults.
    np.empty(4_000_000)
    own = {"corrector_iterations": 1} if method == "PECE" else {"source_jac": jacobian}
    stepper = getattr(caputo, method)(
        ds=(CaputoDerivative(0.9),) * 4,
        control=make_fixed_controller(1 / per_unit, tstart=0.0, tfinal=10.0),
        source=rates,
        y0=(INITIAL,),
        **own,
    )
    events = evolve(stepper, dtinit=1 / per_unit)
    return np.array([e.y for e in events if isinstance(e, StepCompleted)])[::per_unit]


def best(function, repeats):
    """The shortest time of several calls, and the last call's result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = function()
        times.append(time.perf_counter() - start)
    return min(times), result


def in_turns(functions, repeats):
    """A row of times for each, called in turns so that a busy machine slows all alike."""
    return np.array([[best(function, 1)[0] for function in functions] for _ in range(repeats)]).T


def best_in_turns(functions, repeats):
    return in_turns(functions, repeats).min(axis=1)


def command(*arguments, **options):
    return lambda: subprocess.run(arguments, check=True, capture_output=True, **options)


def show(label, figure, target=""):
    print(f"{label:<66}{figure:>14}   {target}".rstrip(), flush=True)


def show_machine():
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.split(": ")[1] for line in lines if line.startswith("model name")]
    packages = ", ".join(f"{name} {version(name)}" for name in ("numba", "numpy", "scipy"))
    print(f"{(names or [platform.processor()])[0]}, {os.cpu_count()} cores, {platform.system()}")
    print(f"Python {platform.python_version()}, {packages}\n")
