"""The default solver: against its peers, as the problem grows, and its working memory."""

import tracemalloc
from functools import partial

import numpy as np
from common import (
    INITIAL,
    SIRC,
    age_structured,
    best,
    best_in_turns,
    error,
    jacobian,
    ours,
    pycaputo_solve,
    rates,
    show,
    show_machine,
)
from scipy.integrate import odeint

import fracflu


def against_pycaputo():
    peer_time, peer_values = best(lambda: pycaputo_solve("Trapezoidal"), 3)
    our_time, our_values = best(ours(), 2000)
    show(f"pycaputo Trapezoidal, h = 2^-10, error {error(peer_values):.1e}", f"{peer_time:.2f} s")
    show(f"fracflu.simulate, defaults, error {error(our_values):.1e}", f"{our_time * 1e3:.3f} ms")
    show("  times faster", f"{peer_time / our_time:,.0f}", "target: 15,000, error under 1e-8")


def against_odeint():
    """At order 1. odeint gets the Jacobian, and the loosest tolerance that matches our error."""
    ordinary = ours(alpha=1)
    our_error = error(ordinary(), 1)
    for rtol in np.geomspace(1e-8, 1e-13, 21):
        peer = partial(
            odeint,
            rates,
            INITIAL,
            np.arange(11.0),
            Dfun=jacobian,
            rtol=rtol,
            atol=1e-100,
            mxstep=10**5,
            tfirst=True,
        )
        if (peer_error := error(peer(), 1)) <= our_error:
            break
    peer_time, our_time = best_in_turns([peer, ordinary], 100)
    show(f"odeint, order 1, rtol {rtol:.1e}, error {peer_error:.1e}", f"{peer_time * 1e3:.2f} ms")
    show(f"fracflu.simulate, order 1, error {our_error:.1e}", f"{our_time * 1e3:.3f} ms")
    show("  times faster", f"{peer_time / our_time:.1f}", "target: 5")


def compartments():
    """SEIRS in one age group and in sixteen, each in contact with all the others."""
    scenarios = [fracflu.load({"model": age_structured(n, beta=1), "alpha": 0.9}) for n in (1, 16)]
    few, many = best_in_turns([partial(fracflu.simulate, s) for s in scenarios], 100)
    label = f"cost of 64 compartments against 4 ({many * 1e3:.1f} ms, {few * 1e3:.2f} ms)"
    show(label, f"{many / few:.0f}", "target: at most 100")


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
    against_odeint()
    compartments()
    horizon()
    memory()
