"""The periodic solution on which the population settles without the disease."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from fracflu.analysis.equilibria.periodic.season import NoThresholdError, Season, solved
from fracflu.arrays import Floats
from fracflu.messages.message import Message
from fracflu.model.language.expression import names_in

SAMPLES = 729
FOURIER_CELLS = 19_683
NEWTON_STEPS = 30
AT_REST = 1e-12  # of the terms in a rate
SETTLED = 1e-9  # of the largest compartment


class Orbit(NamedTuple):
    at: Callable[[Floats], Floats]  # the states at increasing times within the period
    mean: Floats  # NaN for what varies but does not act on the infected, such as a running total
    is_constant: bool
    attracts: bool  # whether it is stable without the disease, by the mean Jacobian
    residual: float


def disease_free_orbit(season: Season, start: Floats) -> Orbit:
    """Find the orbit that has the conserved totals of `start`, in which nobody is infected."""
    members, size = _acting_on_infected(season), len(start)
    rates = season.cell_means(SAMPLES, lambda t: season.sampled(lambda s: s.rates, t, start))
    slopes = season.cell_means(SAMPLES, lambda t: season.sampled(lambda s: s.jacobian, t, start))
    slopes = np.nan_to_num(slopes, posinf=0, neginf=0).reshape(-1, size, size)
    varies = ~(np.abs(rates) <= AT_REST * (np.abs(slopes) @ start).max(axis=0)).all(axis=0)
    for segment in (segment for segment in season.problem.segments if segment.pulse):
        assert segment.pulse
        varies |= (moved := segment.pulse(start + 0.0) != 0)
        if moved[season.infected].any():
            raise NoThresholdError(Message("seasons.pulses_import"))
    mean_slopes = slopes.mean(axis=0)[np.ix_(members, members)]
    at: Callable[[Floats], Floats]
    if varies[season.infected].any():
        names = [season.problem.names[i] for i in season.infected if varies[i]]
        raise NoThresholdError(Message("equilibria.imported_infections", names=names))
    if is_constant := not varies[members].any():
        at, residual = lambda t: np.tile(start, (len(t), 1)), 0.0
    elif min(season.order.each) == 1:
        at, residual = _by_shooting(season, start, members)
    else:
        at, residual = _by_fourier(season, start, members, mean_slopes)
    mean = start + 0.0 if is_constant else season.cell_means(9 * SAMPLES, at).mean(axis=0)
    if not is_constant:
        mean[np.abs(mean) < AT_REST * mean.max()] = 0.0
    if varies.any():
        mean[[i for i in range(size) if i not in (*members, *season.infected)]] = np.nan
    growth = np.linalg.eigvals(mean_slopes).real.max(initial=0.0)
    return Orbit(at, mean, is_constant, growth <= 1e-9 * np.abs(slopes).max(), residual)


def _acting_on_infected(season: Season) -> list[int]:
    """The uninfected compartments that the infected depend on, directly or through others."""
    model = season.case.model
    reads = {name: {*names_in(node)} for name, node in model.definitions.items()}
    for name, node in zip(model.compartments, model.equations, strict=True):
        reads[name] = {*names_in(node)}
    for transfer in (transfer for one in season.case.interventions for transfer in one.pulse):
        for name in filter(None, (transfer.source, transfer.target)):
            reads[name] |= {*names_in(transfer.people)}
    found = {*model.infected}
    while more := {read for name in found for read in reads.get(name, ())} - found:
        found |= more
    return [i for i, n in enumerate(model.compartments) if n in found and n not in model.infected]


def _inverse_within_range(matrix: Floats, least: float) -> Floats:
    """An inverse whose results lie in the matrix's range, and so keep every conserved total."""
    basis, sizes, _ = np.linalg.svd(matrix)
    basis = basis[:, sizes > least]
    return np.asarray(basis @ np.linalg.pinv(basis.T @ matrix @ basis) @ basis.T)


def _by_shooting(
    season: Season, start: Floats, members: list[int]
) -> tuple[Callable[[Floats], Floats], float]:
    """Newton's method on the map that takes a state to the one a period later."""

    def drift(y: Floats) -> Floats:
        return np.asarray(solved(season.problem._replace(initial=y), 1e-11).final - y)[members]

    y = start + 0.0
    y[members] += drift(y)
    for _ in range(NEWTON_STEPS):
        now, scale = drift(y), y[members].max() or 1.0
        if (residual := float(np.abs(now).max() / scale)) < SETTLED / 10:
            return partial(_states_from, season, y), residual
        steps = 1e-5 * scale * np.eye(len(y))[members]
        slopes = np.array([drift(y + step) - now for step in steps]).T / (1e-5 * scale)
        y[members] = (y[members] - _inverse_within_range(slopes, 1e-7) @ now).clip(min=0)
    raise NoThresholdError(Message("seasons.population_unsettled"))


def _states_from(season: Season, start: Floats, t: Floats) -> Floats:
    return solved(season.problem._replace(initial=start, times=t), 1e-11).values


def _by_fourier(
    season: Season, start: Floats, members: list[int], slopes: Floats
) -> tuple[Callable[[Floats], Floats], float]:
    """Solve D^α y = f(t, y) on equal cells, preconditioned by the mean Jacobian."""
    from scipy.optimize import NoConvergence, newton_krylov

    count, period, scale = FOURIER_CELLS, season.period, start[members].max() or 1.0
    if len({season.order.each[i] for i in members}) > 1 and np.linalg.cond(slopes) > 1e10:
        raise NoThresholdError(Message("seasons.mixed_orders_lose_total"))
    middles, symbol = (np.arange(count) + 0.5) * (period / count), season.derivative(count, members)
    inverses = np.linalg.inv(symbol[1:, :, None] * np.eye(len(members)) - slopes)
    steady = -_inverse_within_range(slopes, 1e-12 * np.abs(slopes).max())

    def states(shares: Floats, t: Floats) -> Floats:
        found = np.tile(start, (len(t), 1))
        for i, column in zip(members, shares.T, strict=True):
            found[:, i] = scale * np.interp(t, middles, column, period=period)
        return found

    def rates(shares: Floats) -> Floats:
        def own(t: Floats) -> Floats:
            return season.sampled(lambda system: system.rates, t, states(shares, t))[:, members]

        return season.cell_means(count, own) / scale

    def correction(shares: Floats) -> Floats:
        modes = np.fft.rfft(rates(shares), axis=0) - symbol * np.fft.rfft(shares, axis=0)
        modes = np.vstack((steady @ modes[0], np.einsum("kij,kj->ki", inverses, modes[1:])))
        return np.fft.irfft(modes, count, axis=0)

    first = np.tile(start[members] / scale, (count, 1))
    try:
        shares = newton_krylov(correction, first, f_tol=SETTLED, maxiter=NEWTON_STEPS)
    except (NoConvergence, ValueError):
        raise NoThresholdError(Message("seasons.population_unsettled")) from None
    residual = float(
        np.abs(rates(shares).mean(axis=0)).max() / (np.abs(slopes).max() or 1 / period)
    )
    if residual > 100 * SETTLED or shares.min() < -1e-6:
        raise NoThresholdError(Message("seasons.population_unsettled"))
    return lambda t: states(shares.clip(min=0), t), residual
