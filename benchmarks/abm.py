"""The predictor-corrector: against pycaputo's on the same steps, and as the steps grow."""

import numpy as np
from common import best, best_in_turns, ours, pycaputo_solve, show, show_machine


def abm(step):
    return ours(solver={"method": "abm", "step": step})


if __name__ == "__main__":
    show_machine()
    peer_time, peer_values = best(lambda: pycaputo_solve("PECE"), 3)
    our_time, our_values = best(abm(2**-10), 200)
    show("pycaputo PECE, 10,240 steps", f"{peer_time:.2f} s")
    show("fracflu.simulate, abm, 10,240 steps", f"{our_time * 1e3:.2f} ms")
    show("  largest relative difference", f"{np.abs(our_values / peer_values - 1).max():.0e}")
    show("  times faster", f"{peer_time / our_time:,.0f}", "target: 500")
    fewer, more = best_in_turns([abm(1e-4), abm(1e-5)], 10)
    show("abm, a million steps", f"{more:.2f} s")
    show("  cost against 100,000 steps", f"{more / fewer:.1f}", "target: at most 15")
