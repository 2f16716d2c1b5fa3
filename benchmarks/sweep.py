"""Whole sweep commands: against pycaputo, on one core and two, and as the sweep grows."""

import os
import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from common import FRACFLU, ROOT, best, best_in_turns, pycaputo_solve, show, show_machine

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
    """Two commands that share nothing: the most that this machine's two cores can give."""
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(lambda half: sweep(f"{folder}/{half}", betas // 2, 1, "--no-plot"), "ab"))


if __name__ == "__main__":
    show_machine()
    with tempfile.TemporaryDirectory() as folder:
        # Before pycaputo runs here, since a child's peak memory starts at its parent's.
        memory = [sweep(folder, betas, 2) for betas in (100, 100, 1000)][1:]
        runs = [partial(sweep, folder, betas, 2) for betas in (100, 1000)]
        runs += [partial(sweep, folder, b, j, "--no-plot") for b in (100, 1000) for j in (1, 2)]
        runs += [partial(separate_halves, folder, betas) for betas in (100, 1000)]
        runs += [partial(sweep, folder, 2, 1, "--no-plot", "--set", "sweep.grid.alpha.points=2")]
        small, large, *by_jobs, small_halves, large_halves, start_up = best_in_turns(runs, 5)
    peer = best(lambda: pycaputo_solve("Trapezoidal"), 3)[0]
    show("pycaputo Trapezoidal, one solve", f"{peer:.2f} s")
    show("100 x 100 sweep with its figure, two jobs", f"{small:.2f} s")
    show("  in pycaputo solves", f"{small / peer:.2f}", "target: at most 2")
    show("a sweep of four runs, which is all start-up", f"{start_up:.2f} s")
    for label, (one, two), halves in (
        ("10,000", by_jobs[:2], small_halves),
        ("100,000", by_jobs[2:], large_halves),
    ):
        label = f"two jobs against one, {label} runs, no figure ({one:.1f} s, {two:.1f} s)"
        show(label, f"{one / two:.2f}", "target: 1.7")
        show("  two separate commands with half of the runs each", f"{one / halves:.2f}")
    show("time of 100,000 runs against 10,000", f"{large / small:.1f}", "target: at most 11")
    show(
        f"memory of 100,000 runs against 10,000 ({memory[0]:.0f} MB)",
        f"{memory[1] / memory[0]:.2f}",
        "target: at most 1.5",
    )
