"""Input at the limits: peak memory and time, each against a lighter command."""

import json
import os
import subprocess
import sys
import tempfile
from contextlib import chdir
from pathlib import Path

from common import FRACFLU, best_in_turns, command, show, show_machine

SIRC = {"model": "sirc", "alpha": 0.9}
# The runs themselves would take an hour, and add nothing to the peak.
SOME_POINTS = """
import sys, fracflu
from fracflu.analysis.sweep.command import plan_sweep
design = plan_sweep(fracflu.load(sys.argv[1]), None).design
design.points(len(design) // 2, len(design) // 2 + 200)
"""


def saved(name, data):
    Path(f"{name}.yaml").write_text(json.dumps(data))
    return f"{name}.yaml"


def megabytes(*arguments):
    with subprocess.Popen(arguments) as process:
        _, status, usage = os.wait4(process.pid, 0)
    assert status == 0
    return usage.ru_maxrss / 1024


def show_memory(label, light, heavy):
    light, heavy = megabytes(*light), megabytes(*heavy)
    show(f"{label} ({heavy:.0f} MB)", f"{heavy / light:.2f}")


def interventions(length):
    spans = [
        {"start": i / 250, "end": i / 250 + length, "scale": {"beta": 0.9999}} for i in range(1000)
    ]
    return command(FRACFLU, "check", saved(f"lasting {length}", SIRC | {"interventions": spans}))


def sample(method, size):
    ranges = {f"p{i}": [0, 1] for i in range(64)}
    model = {"compartments": ["y"], "equations": {"y": "+".join(ranges)}, "initial": {"y": 1}}
    data = {
        "model": model | {"parameters": dict.fromkeys(ranges, 1), "time": {"end": 1}},
        "sweep": {"sample": {"method": method, "size": size, "ranges": ranges}},
    }
    return sys.executable, "-c", SOME_POINTS, saved(f"{method} {size}", data)


def main():
    apart, together = best_in_turns([interventions(0.001), interventions(5.001)], 3)
    label = f"1,000 overlapping interventions against apart ({together:.1f} s)"
    show(label, f"{together / apart:.2f}")
    rows = saved("rows", SIRC | {"alpha": [1, 0.9, 0.8, 0.7, 0.6], "time": {"points": 10**6}})
    show_memory(
        "baseline of 5,000,000 rows against writing it",
        (FRACFLU, "simulate", rows, "-q", "--no-plot"),
        (FRACFLU, "compare", rows, "-q", "--baseline", "outputs/rows"),
    )
    cases = {f"c{i}": {"parameters": {"beta": 80 + i / 100}} for i in range(10_000)}
    many = (
        FRACFLU,
        "simulate",
        saved("cases", SIRC | {"time": {"points": 11}, "cases": cases}),
        "-q",
    )
    show_memory("10,000 cases with their figure against without", (*many, "--no-plot"), many)
    for method in ("sobol", "lhs"):
        label = f"{method} sample of 10^7 x 64 against 10^5 x 64"
        show_memory(label, sample(method, 10**5), sample(method, 10**7))


if __name__ == "__main__":
    show_machine()
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        main()
