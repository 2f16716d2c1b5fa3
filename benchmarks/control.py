"""Optimal control: the reference problems, against a textbook forward-backward sweep."""

import json
import math

import numpy as np
from common import ROOT, best, show, show_machine

import fracflu

REFERENCE = ROOT / "tests" / "reference" / "control"
STEPS = 2000
RELAXATION, SETTLED = 0.3, 1e-4


def vaccination_rates(y, u):
    s, e, i, r = y
    infection = 0.0008 * s * i
    return np.array(
        [
            20 - infection - (u[0] + 0.02) * s,
            infection - 0.52 * e,
            0.5 * e - 0.22 * i,
            0.2 * i + u[0] * s - 0.02 * r,
        ]
    )


def vaccination_adjoint(p, y, u):
    gap = 0.0008 * (p[1] - p[0])
    return np.array(
        [
            gap * y[2] + u[0] * (p[3] - p[0]) - 0.02 * p[0],
            0.5 * p[2] - 0.52 * p[1],
            1 + gap * y[0] + 0.2 * p[3] - 0.22 * p[2],
            -0.02 * p[3],
        ]
    )


def sir_rates(y, u):
    infection, recovery = (1 - u[0]) * 0.6 * y[0] * y[1], (0.2 + u[1]) * y[1]
    return np.array([-infection, infection - recovery, recovery])


def sir_adjoint(p, y, u):
    gap = (1 - u[0]) * 0.6 * (p[1] - p[0])
    return np.array([gap * y[1], 1 + gap * y[0] + (0.2 + u[1]) * (p[2] - p[1]), 0.0])


# As a paper derives them: f, the adjoint's right side, the minimiser of H, and the running cost.
PROBLEMS = {
    "agrawal": (
        lambda y, u: u - y,
        lambda p, y, u: y - p,
        lambda p, y: (-p).clip(-9, 9),
        lambda y, u: (y[0] ** 2 + u[0] ** 2) / 2,
    ),
    "two_measures": (
        sir_rates,
        sir_adjoint,
        lambda p, y: np.array(
            [
                (1.5 * y[0] * y[1] * (p[1] - p[0])).clip(0, 0.5),
                (y[1] * (p[1] - p[2]) / 4).clip(0, 0.1),
            ]
        ),
        lambda y, u: y[1] + 0.2 * u[0] ** 2 + 2 * u[1] ** 2,
    ),
    "vaccination": (
        vaccination_rates,
        vaccination_adjoint,
        lambda p, y: np.array([(y[0] * (p[0] - p[3]) / 600).clip(0, 0.3)]),
        lambda y, u: y[2] + 300 * u[0] ** 2,
    ),
}


def predictor_corrector(rates, start, alpha, h, *given):
    """Diethelm, Ford and Freed's scheme, with its sums as matrix products. Rows are times."""
    k = np.arange(STEPS + 2.0)
    predictor = np.diff(k**alpha)[::-1] * h**alpha / math.gamma(alpha + 1)
    gain = h**alpha / math.gamma(alpha + 2)
    corrector = np.diff(k ** (alpha + 1), 2)[::-1] * gain
    first = (k ** (alpha + 1) - (k - alpha) * (k + 1) ** alpha) * gain
    y, f = np.empty((2, STEPS + 1, len(start)))
    y[0], f[0] = start, rates(start, *(x[0] for x in given))
    for n in range(1, STEPS + 1):
        now = [x[n] for x in given]
        guess = start + predictor[-n:] @ f[:n]
        past = first[n - 1] * f[0] + corrector[STEPS - n + 1 :] @ f[1:n]
        y[n] = start + past + gain * rates(guess, *now)
        f[n] = rates(y[n], *now)
    return y


def forward_backward_sweep(name, scenario, alpha):
    rates, adjoint, minimiser, running = PROBLEMS[name]
    problem = scenario.runs[0].problem
    h, u = problem.end / STEPS, np.zeros((STEPS + 1, len(scenario.section.control.controls)))
    for _ in range(200):
        y = predictor_corrector(rates, problem.initial, alpha, h, u)
        p = predictor_corrector(adjoint, 0 * problem.initial, alpha, h, y[::-1], u[::-1])[::-1]
        change = minimiser(p.T, y.T).T - u
        if np.abs(change).sum() <= SETTLED * np.abs(u).sum():
            break
        u = u + RELAXATION * change
    return np.trapezoid(running(y.T, u.T), dx=h)


if __name__ == "__main__":
    show_machine()
    for name in PROBLEMS:
        for truth in json.loads((REFERENCE / f"{name}.json").read_text()):
            path, alpha = REFERENCE / f"{name}.yaml", truth["alpha"]
            scenario = fracflu.load(path, {"alpha": alpha})
            # The references have seven digits, too few to measure the error of either.
            tight = fracflu.load(path, {"alpha": alpha, "control.rtol": 1e-9, "solver.rtol": 1e-11})
            exact = fracflu.control(tight).runs[0].cost
            assert math.isclose(exact, truth["cost"], rel_tol=1e-6)
            ours, result = best(lambda own=scenario: fracflu.control(own), 5)
            theirs, cost = best(lambda a=(name, scenario, alpha): forward_backward_sweep(*a), 1)
            errors = (abs(x / exact - 1) for x in (result.runs[0].cost, cost))
            show(
                f"{name} at {alpha}: {ours:.3f} s against {theirs:.1f} s; errors "
                + " and ".join(f"{error:.0e}" for error in errors),
                f"{theirs / ours:.0f} times",
                "target: 20",
            )
