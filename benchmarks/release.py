"""A warm solve of sirc, which has no switches, in this tree and in the first release."""

import os
import subprocess
import sys
import tempfile
from contextlib import ExitStack

import numpy as np
from common import ROOT, SIRC, show, show_machine

FIRST_RELEASE = "81f4e43"
ROUNDS = 200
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


if __name__ == "__main__":
    show_machine()
    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        archive = subprocess.check_output(["git", "archive", FIRST_RELEASE, "fracflu"], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        workers = [stack.enter_context(worker(source)) for source in (folder, ROOT)]
        for alpha in (0.9, 1):
            # In turns, so that a busy machine slows both alike.
            times = np.array(
                [[timed(process, alpha) for process in workers] for _ in range(ROUNDS)]
            )
            then, now = times.min(axis=0)
            label = f"order {alpha}: now against the release ({now * 1e3:.3f}, {then * 1e3:.3f} ms)"
            show(label, f"{np.median(times[:, 1] / times[:, 0]):.3f}", "target: at most 1.1")
