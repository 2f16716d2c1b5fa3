"""A warm solve of sirc, which has no switches, in this tree and in the first release."""

import os
import subprocess
import sys
import tempfile
from contextlib import ExitStack

import numpy as np
from common import ROOT, SIRC, show, show_machine

FIRST_RELEASE = "81f4e43"
ORDERS = (0.9, 1)
PROCESSES = 5  # of each version, since one process can be faster than the next by a tenth
ROUNDS = 15
# For each order that it reads, a worker prints the best time of 50 solves.
WORKER = """
import sys, timeit, fracflu
assert fracflu.__file__.startswith(sys.argv[1])
for line in sys.stdin:
    scenario = fracflu.load(sys.argv[2], {"alpha": float(line)})
    print(min(timeit.repeat(lambda: fracflu.simulate(scenario), number=1, repeat=50)), flush=True)
"""


def worker(source):
    return subprocess.Popen(
        [sys.executable, "-c", WORKER, str(source), str(SIRC)],
        cwd=source,
        env=os.environ | {"PYTHONPATH": str(source)},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    )


def timed(process, alpha):
    print(alpha, file=process.stdin, flush=True)
    return float(process.stdout.readline())


def in_fresh_processes(sources):
    """[order, round, source]. Taking turns lets a busy machine slow both alike."""
    with ExitStack() as stack:
        workers = [stack.enter_context(worker(source)) for source in sources]
        return [[[timed(w, alpha) for w in workers] for _ in range(ROUNDS)] for alpha in ORDERS]


if __name__ == "__main__":
    show_machine()
    if hasattr(os, "sched_setaffinity"):  # shared cores differ in speed, so both get the same one
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", FIRST_RELEASE, "fracflu"], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        times = np.hstack([in_fresh_processes((folder, ROOT)) for _ in range(PROCESSES)])
    for alpha, (then, now) in zip(ORDERS, times.transpose(0, 2, 1) * 1e3, strict=True):
        label = f"order {alpha}: now against the release ({now.min():.3f}, {then.min():.3f} ms)"
        show(label, f"{np.median(now / then):.3f}", "target: at most 1.1")
