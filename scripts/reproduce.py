"""Make every figure and table of the four papers, and the examples.

python scripts/reproduce.py [--out FOLDER] [--docs]
"""

import argparse
import shutil
import sys
from pathlib import Path

from fracflu.cli.app import run

ROOT = Path(__file__).resolve().parent.parent

# A command, its scenario under configs/, further options, and the figures that the docs show.
JOBS = [
    ("compare", "sir", [], ["compare_alpha_1"]),
    ("stability", "sir", [], []),
    ("simulate", "swine_flu", [], ["trajectories"]),
    ("stability", "swine_flu", [], []),
    ("simulate", "papers/sirc_together", [], ["together"]),
    ("compare", "papers/sirc_together", [], []),
    ("simulate", "sirc", [], ["trajectories"]),
    ("stability", "sirc", ["--scan", "beta=50:200"], ["eigenvalues"]),
    ("simulate", "papers/seirs_phase", [], ["phase_S_I"]),
    (
        "sensitivity",
        "papers/seirs_sensitivity",
        [],
        [
            "tornado",
            "r0_curves_1",
            "r0_curves_2",
            "sensitivity_trajectories_beta",
            "sensitivity_trajectories_gamma",
        ],
    ),
    ("simulate", "papers/seirs_disease_free", [], ["trajectories"]),
    ("equilibria", "papers/seirs_disease_free", [], []),
    ("simulate", "seirs", [], ["trajectories"]),
    ("stability", "seirs", [], []),
    ("simulate", "examples/seasonal", [], ["trajectories"]),
    ("simulate", "examples/seasonal_influenza", [], ["orbit"]),
    ("simulate", "examples/intervention", [], ["trajectories"]),
    ("simulate", "examples/age_structured", [], ["by_age_1"]),
    ("equilibria", "examples/age_structured", [], []),
    ("simulate", "examples/memory/kinds", [], ["trajectories"]),
    ("simulate", "examples/memory/caputo_fabrizio", [], []),
    ("simulate", "examples/memory/atangana_baleanu", [], []),
    ("simulate", "examples/memory/fractal", [], []),
    ("simulate", "examples/memory/waiting_time", [], []),
    ("simulate", "examples/memory/delay", [], []),
    ("simulate", "examples/memory/euler", [], []),
    ("sweep", "examples/sweep", [], ["sweep"]),
    ("sensitivity", "examples/global_sensitivity", [], ["global_sensitivity"]),
    ("fit", "examples/boarding_school", [], ["fit"]),
    ("forecast", "examples/forecast", [], ["forecast"]),
    ("control", "examples/control", [], ["controls_both"]),
    ("control", "examples/capacity", [], ["limits"]),
]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--out", type=Path, default=Path("outputs"), help="by default outputs/")
    parser.add_argument("--docs", action="store_true", help="also renew docs/figures/")
    arguments = parser.parse_args()
    for command, scenario, options, figures in JOBS:
        path, folder = ROOT / "configs" / f"{scenario}.yaml", arguments.out / Path(scenario).name
        print(f"{command} {scenario} -> {folder}", flush=True)
        if exit_code := run([command, str(path), "--out", str(folder), "--quiet", *options]):
            return exit_code
        for figure in figures if arguments.docs else ():
            shutil.copyfile(
                folder / f"{figure}.png", ROOT / "docs" / "figures" / f"{folder.name}_{figure}.png"
            )
    return 0


if __name__ == "__main__":
    sys.exit(main())
