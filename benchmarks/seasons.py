"""The periodic R0 against the plain one, and the cost of a table's knots."""

import tempfile
from pathlib import Path

import numpy as np
from common import FRACFLU, ROOT, best_in_turns, command, show, show_machine

import fracflu

SEIR = str(ROOT / "tests" / "reference" / "time" / "seasonal_seir.yaml")


def with_table(days, alpha):
    """A function that loads and solves an SIRS model with a contact rate for each day."""
    rates = 0.4 * (1 + 0.2 * np.random.default_rng(0).uniform(-1, 1, days))
    beta = {"by": "t", "times": list(range(days)), "values": rates.tolist()}
    sides = {"S": "0.01*(1 - S - I) - beta*S*I", "I": "beta*S*I - 0.2*I"}
    model = {"compartments": ["S", "I"], "parameters": {"beta": beta}, "equations": sides}
    data = {"model": model, "initial": {"S": 0.9, "I": 0.01}, "alpha": alpha, "time": {"end": days}}
    return lambda: fracflu.simulate(fracflu.load(data))


show_machine()
with tempfile.TemporaryDirectory() as folder:
    start = FRACFLU, "equilibria", SEIR, "--out", str(Path(folder))
    commands = [command(*start, "--set", "parameters.beta=0.26"), command(*start)]
    plain, periodic = best_in_turns(commands, 4)
show("equilibria of SEIR at two orders, with a constant rate", f"{plain:.2f} s")
show("the same with seasons", f"{periodic:.2f} s", "at most 1 s more")
for alpha in (1, 0.9):
    year, decade = best_in_turns([with_table(365, alpha), with_table(3650, alpha)], 4)
    show(f"365 knots at order {alpha}, loaded and solved", f"{1e3 * year:.0f} ms")
    show("3,650 knots", f"{1e3 * decade:.0f} ms", f"{decade / year:.1f} times as long")
