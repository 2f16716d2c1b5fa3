"""Ages by regions with dense matrices: time and memory, beside libRoadRunner.

Each figure is the CPU time and the peak memory of a whole process.
"""

import json
import os
import runpy
import subprocess
import sys
import tempfile
from pathlib import Path

from common import FRACFLU, ROOT, show, show_machine

ages_by_regions = runpy.run_path(str(ROOT / "tests" / "stratified.py"))["ages_by_regions"]
PEER_SECONDS = 60
PEER = """
import sys, roadrunner
peer = roadrunner.RoadRunner(sys.argv[1])
peer.integrator.stiff, peer.integrator.relative_tolerance = False, 1e-8
peer.simulate(0, 200, 1001)
"""
EXPORT = """
import pathlib, sys, fracflu
pathlib.Path(sys.argv[2]).write_text(fracflu.export(fracflu.load(sys.argv[1])).xml)
"""
SOLVE = "import sys, fracflu; fracflu.simulate(fracflu.load(sys.argv[1], {'alpha': 1}))"


def cost(*arguments):
    """The seconds and megabytes of a process, or None if it fails."""
    process = subprocess.Popen(arguments, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    return None if status else (usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)


def report(label, found, base=None, target=""):
    ratio = f", {found[0] / base[0]:.2f} times" if found and base else ""
    show(f"  {label}", f"{found[0]:.1f} s, {found[1]:.0f} MB{ratio}" if found else "failed", target)


def written_out(data):
    """The model of one region as a script would generate it, with its numbers in the text."""
    people, contacts = (data["model"]["parameters"][name]["values"] for name in ("people", "C"))
    ages, flows = range(len(people)), {}
    for i in ages:
        force = " + ".join(f"{contacts[i][j]}*I{j}/N{j}" for j in ages)
        flows[f"infection{i}"] = {"from": f"S{i}", "to": f"I{i}", "rate": f"q*S{i}*({force})"}
        flows[f"recovery{i}"] = {"from": f"I{i}", "to": f"R{i}", "rate": f"I{i}/3"}
    initial = {f"{k}{i}": people[i] * (k == "S") for k in "SIR" for i in ages} | {"I0": 10}
    model = {"compartments": [*initial], "parameters": {"q": 0.05}, "flows": flows}
    model["define"] = {f"N{i}": f"S{i} + I{i} + R{i}" for i in ages}
    return data | {"model": model, "initial": initial}


def main(folder):
    show_machine()

    def saved(data):
        (path := folder / "s.yaml").write_text(json.dumps(data | {"alpha": 0.9}))
        return path

    def simulate(path, *options):
        return cost(FRACFLU, "simulate", path, "--out", folder / "out", *options)

    simulate(saved(ages_by_regions(18, 1)[0]), "--no-plot")  # which compiles the solver
    base = simulate(ROOT / "configs" / "sirc.yaml")
    report("simulate sirc", base)
    for regions in (1, 5, 50):
        print(f"{54 * regions:,} compartments")
        path = saved(ages_by_regions(18, regions)[0])
        target = "target: under 20 times sirc, and 1 GB" if regions == 50 else ""
        report("simulate at order 0.9, with files and figures", simulate(path), base, target)
        report("equilibria", cost(FRACFLU, "equilibria", path, "--out", folder / "out"))
        # In a process of its own, as a child's peak memory is never below its parent's.
        cost(sys.executable, "-c", EXPORT, path, xml := folder / "m.xml")
        peer = cost("timeout", str(PEER_SECONDS), sys.executable, "-c", PEER, xml)
        report(f"libRoadRunner loads it and solves at order 1, within {PEER_SECONDS} s", peer)
        report("fracflu does the same", cost(sys.executable, "-c", SOLVE, path), peer)
    print("85 ages")
    data = ages_by_regions(85, 1)[0]
    for label, options in (("simulate", ()), ("simulate --no-plot", ("--no-plot",))):
        plain = min(
            simulate(saved(written_out(data)), *options) for _ in range(1 + 2 * len(options))
        )
        report(f"{label}, written out", plain)
        ours = min(simulate(saved(data), *options) for _ in range(1 + 2 * len(options)))
        report(f"{label}, with strata", ours, plain, "target: under 1")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary))
