"""Whole sweep commands: against pycaputo, on one core and two, and as the sweep grows."""

import os
import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
from common import FRACFLU, ROOT, best_in_turns, in_turns, pycaputo_solve, show, show_machine

SCENARIO = ROOT / "configs" / "examples" / "sweep.yaml"


def sweep(folder, betas, jobs, *options):
    """Runs the command, and returns the peak memory of its largest process in MB."""
    size = f"sweep.grid.beta.points={betas}"
    command = [FRACFLU, "sweep", SCENARIO, "-q", "-o", folder, "-j", str(jobs), "--set", size]
    with subprocess.Popen([*command, *options]) as process:
        _, status, usage = os.wait4(process.pid, 0)
    assert status == 0
    return usage.ru_maxrss / 1024


def separate_halves(folder, betas):
    """Two commands that share nothing, to tell the machine's limits from the worker pool's."""
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(lambda half: sweep(f"{folder}/{half}", betas // 2, 1, "--no-plot"), "ab"))


def speed_up(folder, betas, rounds):
    """Ratios within each round, since a shared machine's speed drifts between rounds."""
    one_job, two_jobs = (partial(sweep, folder, betas, jobs, "--no-plot") for jobs in (1, 2))
    two, one, halves = in_turns(
        [two_jobs, one_job, partial(separate_halves, folder, betas)], rounds
    )
    for label, times, target in (
        (f"two jobs against one, {betas * 100:,} runs", two, "target: 1.7"),
        ("  two separate commands, half each", halves, ""),
    ):
        low, median, high = np.quantile(one / times, (0.25, 0.5, 0.75))
        show(f"{label} (quartiles {low:.2f}, {high:.2f})", f"{median:.2f}", target)
    show("  one job, no figure", f"{np.median(one):.1f} s")


if __name__ == "__main__":
    show_machine()
    with tempfile.TemporaryDirectory() as folder:
        # Before pycaputo runs here, since a child's peak memory starts at its parent's.
        memory = [sweep(folder, betas, 2) for betas in (100, 100, 1000)][1:]
        runs = [partial(sweep, folder, betas, 2) for betas in (100, 1000)]
        small, large, peer = best_in_turns([*runs, partial(pycaputo_solve, "Trapezoidal")], 3)
        show("pycaputo Trapezoidal, one solve", f"{peer:.2f} s")
        show("100 x 100 sweep with its figure, two jobs", f"{small:.2f} s")
        show("  in pycaputo solves", f"{small / peer:.2f}", "target: at most 2")
        show("time of 100,000 runs against 10,000", f"{large / small:.1f}", "target: at most 11")
        label = f"memory of 100,000 runs against 10,000 ({memory[0]:.0f} MB)"
        show(label, f"{memory[1] / memory[0]:.2f}", "target: at most 1.5")
        tiny = partial(sweep, folder, 2, 1, "--no-plot", "--set", "sweep.grid.alpha.points=2")
        show(
            "a sweep of four runs, which is all start-up", f"{np.median(in_turns([tiny], 9)):.2f} s"
        )
        speed_up(folder, 100, 15)
        speed_up(folder, 1000, 7)
