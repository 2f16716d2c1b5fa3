"""The default solver: against pycaputo, over a longer horizon, and its working memory."""

import tracemalloc

from common import SIRC, best, best_in_turns, error, ours, pycaputo_solve, show, show_machine

import fracflu


def against_pycaputo():
    peer_time, peer_values = best(lambda: pycaputo_solve("Trapezoidal"), 3)
    our_time, our_values = best(ours(), 2000)
    show(f"pycaputo Trapezoidal, h = 2^-10, error {error(peer_values):.1e}", f"{peer_time:.2f} s")
    show(f"fracflu.simulate, defaults, error {error(our_values):.1e}", f"{our_time * 1e3:.3f} ms")
    show("  times faster", f"{peer_time / our_time:,.0f}", "target: 15,000, error under 1e-8")


def horizon():
    runs = [ours(time={"end": end, "points": 11}) for end in (10, 1000)]
    short, long = best_in_turns(runs, 1000)
    show("cost of 100 times the horizon", f"{long / short:.2f}", "target: at most 3")


def memory():
    """Kernels cannot allocate, so tracemalloc sees all of the working memory."""
    for max_step in (10, 1e-2, 1e-4):
        scenario = fracflu.load(SIRC, {"alpha": 0.9, "solver.max_step": max_step})
        fracflu.simulate(scenario)
        tracemalloc.start()
        steps = fracflu.simulate(scenario).runs[0].steps
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        show(f"working memory for {steps:,} steps", f"{peak / 1e3:.0f} kB", "target: no growth")


if __name__ == "__main__":
    show_machine()
    against_pycaputo()
    horizon()
    memory()
