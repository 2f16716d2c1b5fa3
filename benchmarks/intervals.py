"""Do the 95% intervals hold the truth 95% of the time? 200 seeded outbreaks for each noise."""

import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
from common import FRACFLU, ROOT, best, command, show, show_machine

import fracflu

OUTBREAKS = 200
WEEKLY = ROOT / "tests" / "reference" / "fit_weekly.yaml"
TRUTH = {"beta": 0.45, "gamma": 0.2, "alpha": 0.85}
DAYS = np.arange(3, 73, 3)
DISPERSION, DEVIATION = 20, 200
LONG_DAYS = np.arange(6, 181, 6)  # the last ten counts or more are zero
STRAYS, TAIL = 3, 10


def expected_counts(alpha, days):
    """In closed SIR the number ever infected is the fall in S."""
    given = {
        "parameters.beta": 0.45,
        "parameters.gamma": 0.2,
        "alpha": alpha,
        "time.at": [0, *days],
    }
    return -np.diff(fracflu.simulate(fracflu.load(WEEKLY, given)).runs[0]["S"])


def one_outbreak(noise, alpha, seed):
    """The noise `tail` is Poisson's, followed for longer, with a few stray cases at the end."""
    has_tail, generator = noise == "tail", np.random.default_rng(seed)
    days, noise = (LONG_DAYS, "poisson") if has_tail else (DAYS, noise)
    mean = expected_counts(alpha, days).clip(min=0)
    counts, unseen = {
        "normal": lambda: generator.normal(mean, DEVIATION, (2, len(mean))),
        "poisson": lambda: generator.poisson(mean, (2, len(mean))),
        "negative_binomial": lambda: generator.negative_binomial(
            DISPERSION, DISPERSION / (DISPERSION + mean), (2, len(mean))
        ),
    }[noise]()
    if has_tail:
        np.add.at(counts, -generator.integers(1, TAIL + 1, STRAYS), 1)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "counts.csv"
        np.savetxt(path, np.column_stack((days, counts)), delimiter=",", header="day,cases")
        result = fracflu.fit(fracflu.load(WEEKLY, {"fit.data.file": str(path), "fit.noise": noise}))
    truth = TRUTH | {"alpha": alpha}
    covered = {
        n: result.estimates[n].low <= x <= result.estimates[n].high for n, x in truth.items()
    }
    inside = (result.curves.low["cases"] <= unseen) & (unseen <= result.curves.high["cases"])
    return covered | {"band": inside.mean(), "rejected": result.memory.p_value < 0.05}


def study(noise, alpha):
    with ProcessPoolExecutor() as pool:
        rows = list(pool.map(partial(one_outbreak, noise, alpha), range(OUTBREAKS)))
    return {key: np.mean([row[key] for row in rows]) for key in rows[0]}


if __name__ == "__main__":
    show_machine()
    with tempfile.TemporaryDirectory() as folder:
        seconds = best(command(FRACFLU, "fit", WEEKLY, cwd=folder), 4)[0]
    show(
        "fracflu fit of the weekly reference, with figures", f"{seconds:.1f} s", "target: at most 5"
    )
    for noise in sys.argv[1:] or ("normal", "poisson", "negative_binomial", "tail"):
        shares = study(noise, TRUTH["alpha"])
        for name in TRUTH:
            show(
                f"{noise}: intervals that hold the true {name}",
                f"{shares[name]:.1%}",
                "target: 90-99%",
            )
        show(f"{noise}: new observations inside the prediction band", f"{shares['band']:.1%}")
        if noise in ("poisson", "tail"):
            rejected = study(noise, 1.0)["rejected"]
            show(f"{noise}, true order 1: p below 0.05", f"{rejected:.1%}", "target: under 7%")
