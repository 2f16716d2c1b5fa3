"""SEIRS in age groups with a dense contact matrix, against libRoadRunner.

All times are CPU times. libRoadRunner gets the loosest tolerance at which its error is at most
twice ours, and the error is the largest as a share of each compartment's peak.
"""

import time
from functools import partial

import numpy as np
import roadrunner
from common import SIRC, age_structured, show, show_machine

import fracflu

ORDERS = {"S": 0.9, "E": 0.8, "I": 0.85, "R": 0.95}
STIFF = {"parameters": {"sigma": 1e4}}


def cpu(function):
    start = time.process_time()
    result = function()
    return time.process_time() - start, result


def best_in_turns(functions, repeats=5):
    return np.min([[cpu(function)[0] for function in functions] for _ in range(repeats)], axis=0)


def solve(scenario):
    return fracflu.simulate(scenario).runs[0].y


def peer_solve(peer, times):
    peer.reset()
    return np.array(peer.simulate(0, times[-1], len(times)))[:, 1:]


def peer_at_equal_error(data, is_stiff):
    scenario = fracflu.load(data)
    truth = solve(fracflu.load(data, {"solver.rtol": 1e-12}))
    peer = roadrunner.RoadRunner(fracflu.export(scenario).xml)
    peer.integrator.stiff, peer.integrator.maximum_num_steps = is_stiff, 10**7

    def error(values):
        return np.max(np.abs(values - truth) / np.abs(truth).max(axis=0))

    ours = error(solve(scenario))
    for rtol in np.geomspace(1e-7, 1e-13, 13):
        peer.integrator.relative_tolerance = rtol
        peer.integrator.absolute_tolerance = rtol * (1e-2 if len(truth[0]) > 4 else 1e-20)
        if (theirs := error(peer_solve(peer, scenario.times))) <= 2 * ours:
            break
    runs = partial(solve, scenario), partial(peer_solve, peer, scenario.times)
    return *best_in_turns(runs), f"errors {ours:.0e}, {theirs:.0e}"


def compare(label, ours, theirs, note="", target="target: at most 1"):
    times = f"{ours * 1e3:.3g} against {theirs * 1e3:.3g} ms" + f"; {note}" * bool(note)
    show(f"  {label} ({times})", f"{ours / theirs:.2f}", target)


def at_size(groups):
    data = {"model": age_structured(groups, beta=1)}
    print(f"{4 * groups} compartments")
    loading, _ = cpu(lambda: solve(fracflu.load(data)))
    xml, times = fracflu.export(scenario := fracflu.load(data)).xml, scenario.times

    def first_of_peer():
        peer = roadrunner.RoadRunner(xml)
        peer.integrator.stiff = False
        return peer_solve(peer, times)

    compare("load and first solve", loading, cpu(first_of_peer)[0])
    compare("order 1, Adams", *peer_at_equal_error(data, is_stiff=False))
    compare("stiff, BDF", *peer_at_equal_error(data | STIFF, is_stiff=True))
    mixed = {name: ORDERS[name[0]] for name in scenario.compartments}
    for label, changes in (("mixed against order 0.9", {}), ("the same, stiff", STIFF)):
        runs = [partial(solve, fracflu.load(data | changes | {"alpha": a})) for a in (mixed, 0.9)]
        compare(label, *best_in_turns(runs), target="target: at most 3")


if __name__ == "__main__":
    show_machine()
    for warm_up in (2, 13):  # the kernels, and each library's first use
        solve(small := fracflu.load({"model": age_structured(warm_up)}))
        roadrunner.RoadRunner(fracflu.export(small).xml)
    print("sirc")
    sirc = fracflu.load(SIRC, {"alpha": 1, "time": {"end": 10, "points": 11}}).resolved()
    for label, is_stiff in (("order 1, Adams", False), ("order 1, BDF", True)):
        compare(label, *peer_at_equal_error(sirc, is_stiff), target="")
    for groups in (4, 16, 64):
        at_size(groups)
