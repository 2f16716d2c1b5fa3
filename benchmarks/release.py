"""Warm solves, sweeps and commands of sirc, here and in a release: release.py [COMMIT]"""

import os
import subprocess
import sys
import tempfile
from contextlib import ExitStack

import numpy as np
from common import ROOT, SIRC, command, in_turns, show, show_machine

LATEST_RELEASE = "7fd5e83"
SWEEP = ROOT / "configs" / "examples" / "sweep.yaml"
TASKS = {"0.9": "a solve at order 0.9", "1": "a solve at order 1", "sweep": "a run in a sweep"}
PROCESSES = 3  # of each version, since one process can be faster than the next by a tenth
ROUNDS = {"0.9": 15, "1": 15, "sweep": 3}
# For each line that it reads, a worker prints the best time of 50 solves, or a sweep's per run.
WORKER = """
import sys, tempfile, time, timeit, fracflu
from fracflu.cli.app import run
assert fracflu.__file__.startswith(sys.argv[1])
for line in sys.stdin:
    if line.strip() == "sweep":
        with tempfile.TemporaryDirectory() as folder:
            start = time.process_time()
            assert run(["sweep", sys.argv[3], "-q", "-j", "1", "--no-plot", "-o", folder]) == 0
            print((time.process_time() - start) / 10_000, flush=True)
        continue
    scenario = fracflu.load(sys.argv[2], {"alpha": float(line)})
    print(min(timeit.repeat(lambda: fracflu.simulate(scenario), number=1, repeat=50)), flush=True)
"""


def worker(source):
    return subprocess.Popen(
        [sys.executable, "-c", WORKER, str(source), str(SIRC), str(SWEEP)],
        cwd=source,
        env=os.environ | {"PYTHONPATH": str(source)},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    )


def timed(process, task):
    print(task, file=process.stdin, flush=True)
    return float(process.stdout.readline())


def in_fresh_processes(sources):
    """By task: [round, source], after a round to warm up. In turns, a busy machine slows both."""
    with ExitStack() as stack:
        workers = [stack.enter_context(worker(source)) for source in sources]
        return {
            task: [[timed(one, task) for one in workers] for _ in range(1 + rounds)][1:]
            for task, rounds in ROUNDS.items()
        }


def whole_commands(sources, folder):
    """[source, round]: the times of `simulate --no-plot`, after a round to warm up."""
    arguments = (sys.executable, "-m", "fracflu", "simulate", SIRC, "--no-plot", "-o", folder)
    return in_turns([command(*arguments, cwd=source) for source in sources], 21)[:, 1:]


def against(release):
    if hasattr(os, "sched_setaffinity"):  # shared cores differ in speed, so both get the same one
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", release, "fracflu"], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        trials = [in_fresh_processes((folder, ROOT)) for _ in range(PROCESSES)]
        starts = whole_commands((folder, ROOT), f"{folder}/results")
    for task, label in TASKS.items():
        then, now = np.vstack([trial[task] for trial in trials]).T * 1e6
        times = f"{np.median(now):.0f} against {np.median(then):.0f} µs"
        show(f"sirc, {label}: times faster ({times})", f"{np.median(then / now):.2f}", "target: 1")
    then, now = starts
    times = f"{np.median(now):.2f} against {np.median(then):.2f} s"
    show(
        f"sirc, a warm command: times faster ({times})", f"{np.median(then / now):.2f}", "target: 1"
    )


if __name__ == "__main__":
    show_machine()
    against(sys.argv[1] if sys.argv[1:] else LATEST_RELEASE)
