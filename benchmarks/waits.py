"""The longest waits, in CPU time, here and in a release: waits.py [COMMIT]"""

import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import yaml
from common import ROOT, SIRC, age_structured, show, show_machine

import fracflu

LATEST_RELEASE = "7fd5e83"
FIRST_RUNS = ([], ["--set", "parameters.beta=100*step(t - 1)"], ["--set", "derivative=ABC"])


def cpu(source, *arguments, cache):
    """The CPU seconds of one whole command."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    command = [sys.executable, "-m", "fracflu", *map(str, arguments), "-q", "-o", f"{cache}/out"]
    environment = os.environ | {"NUMBA_CACHE_DIR": cache, "OPENBLAS_NUM_THREADS": "1"}
    subprocess.run(command, cwd=source, env=environment, check=True, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def piecewise_fit(count, folder):
    """SIR with a contact rate for each of so many stretches, and 150 daily Poisson counts."""
    edges, names = np.linspace(0, 150, count + 1), [f"b{i}" for i in range(count)]
    pieces = zip(names, edges, edges[1:], strict=False)
    beta = " + ".join(f"{b}*step(t - {start:g})*step({end:g} - t)" for b, start, end in pieces)
    flows = {
        "infection": {"from": "S", "to": "I", "rate": "beta*S*I/1e6"},
        "recovery": {"from": "I", "to": "R", "rate": "I/3"},
    }
    parameters = dict.fromkeys(names, 0.43) | {"beta": beta}
    scenario = {
        "model": {"compartments": [*"SIR"], "infected": ["I"], "parameters": parameters},
        "initial": {"S": 1e6 - 100, "I": 100, "R": 0},
        "time": {"end": 150, "points": 151},
    }
    scenario["model"]["flows"] = flows
    infections = -np.diff(fracflu.simulate(fracflu.load(scenario)).runs[0]["S"])
    counts = np.random.default_rng(0).poisson(0.3 * infections)
    rows = "".join(f"{day},{cases}\n" for day, cases in enumerate(counts, 1))
    (folder / "cases.csv").write_text("day,cases\n" + rows)
    scenario["fit"] = {
        "data": {"file": "cases.csv", "time": "day"},
        "observe": {"cases": {"incidence": "infection", "scale": 0.3}},
        "estimate": {name: [0.1, 1] for name in names},
        "noise": "poisson",
    }
    return saved(scenario, folder / f"fit_{count}.yaml")


def first_progress(folder, cache):
    """The seconds on the clock until `control` of 256 compartments says that it is at work."""
    model = age_structured(64)
    control = {"controls": {"gamma": [0.25, 0.5]}, "cost": "I0 + gamma^2"}
    path = saved({"model": model, "alpha": 0.9, "control": control}, folder / "control.yaml")
    command = [sys.executable, "-m", "fracflu", "control", path, "-o", f"{cache}/out"]
    environment, start = os.environ | {"NUMBA_CACHE_DIR": cache}, time.perf_counter()
    with subprocess.Popen(command, env=environment, stderr=subprocess.PIPE, text=True) as process:
        assert any(line.endswith(" s)\n") for line in process.stderr)
        process.kill()
        return time.perf_counter() - start


def saved(scenario, path):
    path.write_text(yaml.safe_dump(scenario, sort_keys=False))
    return path


def against(release, folder):
    archive = subprocess.check_output(["git", "archive", release, "fracflu"], cwd=ROOT)
    subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
    sources = [(folder, f"{folder}/then"), (ROOT, f"{folder}/now")]
    then, now = np.transpose(  # in turns, as the machine's speed drifts
        [
            [cpu(source, "simulate", SIRC, "--no-plot", *own, cache=x) for source, x in sources]
            for own in FIRST_RUNS
        ]
    )
    times = " against ".join(" + ".join(f"{x:.0f}" for x in own) for own in (now, then))
    show(f"First runs: times faster ({times} s)", f"{sum(then) / sum(now):.2f}", "target: 2")
    large = saved({"model": age_structured(64), "alpha": 0.9}, folder / "large.yaml")
    then, now = (cpu(source, "stability", large, "--no-plot", cache=x) for source, x in sources)
    times = f"{now:.1f} against {then:.1f} s"
    show(f"stability of 256: times faster ({times})", f"{then / now:.2f}", "target: 4")
    cache = sources[1][1]
    cpu(ROOT, "simulate", large, "--no-plot", cache=cache)  # which compiles for large models
    seconds = cpu(ROOT, "report", large, "--jobs", "1", cache=cache)
    show("report of 256, with figures", f"{seconds:.0f} s", "target: 30 s")
    show(
        "control of 256: first line of progress",
        f"{first_progress(folder, cache):.1f} s",
        "target: 5 s",
    )
    few, many = (cpu(ROOT, "fit", piecewise_fit(n, folder), cache=cache) for n in (3, 30))
    times = f"{many:.1f} against {few:.1f} s"
    show(f"A fit of 30 unknowns against 3 ({times})", f"{many / few:.1f}", "target: 15")


if __name__ == "__main__":
    show_machine()
    with tempfile.TemporaryDirectory() as name:
        against(sys.argv[1] if sys.argv[1:] else LATEST_RELEASE, Path(name))
