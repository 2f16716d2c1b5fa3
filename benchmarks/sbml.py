"""Agreement with libRoadRunner at order 1: the built-in models exported, and any SBML files given.

python benchmarks/sbml.py [FILE.xml ...]
"""

import sys
from pathlib import Path

import numpy as np
import roadrunner
from common import ROOT, show

import fracflu


def difference(scenario, xml):
    """The largest, as a share of each compartment's peak."""
    run, peer = fracflu.simulate(scenario).runs[0], roadrunner.RoadRunner(xml)
    peer.integrator.relative_tolerance, peer.integrator.absolute_tolerance = 1e-12, 1e-30
    peer.integrator.maximum_num_steps = 10**7
    species = {*peer.model.getFloatingSpeciesIds(), *peer.model.getBoundarySpeciesIds()}
    columns = [f"[{name}]" if name in species else name for name in scenario.compartments]
    theirs = np.array(peer.simulate(times=run.t.tolist(), selections=columns))
    return np.max(np.abs(run.y - theirs) / (np.abs(theirs).max(axis=0) + 1e-300))


if __name__ == "__main__":
    for name in ("sir", "swine_flu", "sirc", "seirs", "examples/intervention", "examples/seasonal"):
        scenario = fracflu.load(ROOT / "configs" / f"{name}.yaml", {"alpha": 1})
        show(f"{name}, exported", f"{difference(scenario, fracflu.export(scenario).xml):.1e}")
    for path in map(Path, sys.argv[1:]):
        try:
            scenario = fracflu.load({"model": str(path), "alpha": [1, 0.9], "time": {"end": 100}})
            show(path.name, f"{difference(scenario, path.read_text(encoding='utf-8')):.1e}")
        except fracflu.FracfluError as error:
            show(path.name, "refused", error.cause)
