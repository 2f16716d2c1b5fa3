"""The long run of a model with seasons: whether it repeats, and each season's peaks."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fracflu.analysis.simulate.outputs import beside_outputs
from fracflu.arrays import Floats
from fracflu.model.language.expression import names_in
from fracflu.scenario.binding.period import period_of
from fracflu.scenario.scenario import Run, Scenario

PHASES = 96  # samples in each period
MOST_SEASONS = 400  # the latest ones
ZOOMS, ZOOM_POINTS = 4, 33
REPEATS = 1e-3  # of a compartment's largest value in those seasons
FADED = 1e-6  # of its largest value ever; below this a compartment counts as empty
UNDERFLOW = 1e-245  # the solver follows nothing smaller
DISTINCT = 30  # times the mismatch of a cycle, by which its seasons must differ from each other


class LongRun(NamedTuple):
    """The seasons after the transient."""

    period: float
    judged_from: float  # the transient, or half the run if there is none
    cycle: int | None  # the number of periods in which the run repeats, if it has settled
    has_faded: bool  # whether the infected have died out
    starts: Floats  # of each whole season; they begin where the infected are fewest
    peaks: dict[str, tuple[Floats, Floats]]  # heights and times; NaN if a season has no summit


def season_length(run: Run) -> float | None:
    return run.case.period or (
        period_of(run.case, run.order, run.changed) if run.case.is_seasonal else None
    )


def seasonal_names(scenario: Scenario) -> list[str]:
    """Whose peaks are sought: the quantities to draw, or else the infected and the outputs."""
    usual = (*(scenario.main_infected or scenario.main_compartments), *scenario.main_outputs)
    return list(scenario.plot.compartments or usual)


def long_run(scenario: Scenario, run: Run, names: list[str]) -> LongRun | None:
    """Examine a run, if it has a period and lasts for at least one after the transient."""
    end, first = run.problem.end, run.problem.transient
    if not (period := season_length(run)) or end - first < period:
        return None
    count = min(MOST_SEASONS * PHASES, int((end - first) / period * PHASES * (1 + 1e-12)))
    t = (end - period / PHASES * np.arange(count, -1, -1)).clip(min=first)
    columns = [scenario.quantities.index(name) for name in names]

    def quantities(times: Floats) -> Floats:
        y = scenario.solve_unchecked(run.problem._replace(times=times)).values
        return beside_outputs(scenario, run, times, y) if max(columns) >= y.shape[1] else y

    values, model = quantities(t), run.case.model
    y = values[:, : len(model.compartments)]
    ever = np.maximum(np.abs(y).max(axis=0), np.abs(run.problem.initial))
    infected = [*map(model.compartments.index, model.infected)] or [*range(y.shape[1])]
    judged = t >= (first or end / 2)
    active = _active(run)
    cycle = _cycle(run, y[judged][:, active], ever[active], t[judged])
    # Few infected prove nothing: they return if they are growing, or while immunity is waning.
    level, least = y[:, infected].max(axis=1), FADED * ever[infected].max()
    is_growing = level[-1] > max(level[-1 - PHASES], UNDERFLOW)
    if is_growing and level[judged].max() < least:
        cycle = None
    is_at_rest = (np.abs(y[-1] - y[-1 - PHASES]) <= REPEATS * ever)[active].all()
    are_few = bool(model.infected) and level[-PHASES:].max() < least
    has_faded = bool(are_few and is_at_rest and not is_growing)
    starts = _season_starts(y[:, infected].sum(axis=1))
    changes = np.array([segment.end for segment in run.problem.segments])
    peaks = _peaks(t, values, starts, columns, quantities, changes)
    found = dict(zip(names, peaks, strict=True))
    return LongRun(period, float(t[judged][0]), cycle, has_faded, t[starts], found)


def _active(run: Run) -> list[int]:
    """The compartments that some rate reads, which leaves out running totals."""
    model = run.case.model
    read = {n for node in (*model.definitions.values(), *model.equations) for n in names_in(node)}
    return [i for i, name in enumerate(model.compartments) if name in read]


def _cycle(run: Run, y: Floats, ever: Floats, t: Floats) -> int | None:
    scale = np.maximum(np.abs(y).max(axis=0), FADED / REPEATS * ever) + 1e-300
    shares, mismatches = y / scale, dict[int, float]()
    # With memory the approach goes like t^(−α), so far more change may lie ahead than is seen.
    order = min(run.order.each)
    ahead = 1.0 if order == 1 else max(1.0, t[-1] / (order * (t[-1] - t[0] + 1e-300)))
    for periods in range(1, (len(y) - 1) // PHASES // 2 + 1):
        length = periods * PHASES
        blocks = shares[len(y) % length :].reshape(len(y) // length, length, y.shape[1])
        mismatches[periods] = mismatch = float(np.ptp(blocks, axis=0).max(initial=0.0))
        if ahead * mismatch < REPEATS:
            # An alternation that is dying away also nearly repeats after two periods.
            shorter = (mismatches[n] for n in range(1, periods) if periods % n == 0)
            return periods if all(other > DISTINCT * mismatch for other in shorter) else None
    return None


def _season_starts(infected: Floats) -> list[int]:
    """The first sample of each whole season, so placed that no winter is cut in two."""
    whole = len(infected) // PHASES * PHASES
    by_phase = infected[len(infected) - whole :].reshape(-1, PHASES)
    typical = (by_phase / (by_phase.max(axis=1, keepdims=True) + 1e-300)).mean(axis=0)
    offset = (len(infected) - whole + int(typical.argmin())) % PHASES
    # The part before the first trough counts too if it is most of a season, as in a first winter.
    early = [0] if offset > PHASES // 2 else []
    return [*early, *range(offset, len(infected) - PHASES // 2, PHASES)]


def _peaks(
    t: Floats,
    values: Floats,
    starts: list[int],
    columns: list[int],
    quantities: Callable[[Floats], Floats],
    changes: Floats,
) -> list[tuple[Floats, Floats]]:
    """Close in on the highest summit within each season, for all columns and seasons at once."""
    own = np.nan_to_num(values[:, columns], nan=-np.inf)
    is_summit = np.zeros(own.shape, bool)
    margin = 1e-9 * np.abs(values[1:-1, columns])
    is_summit[1:-1] = (own[1:-1] > own[:-2] + margin) & (own[1:-1] >= own[2:])
    is_summit &= (own == 0) | (np.abs(own) > UNDERFLOW)
    summits = np.where(is_summit, own, -np.inf)
    spans = zip(starts, [*starts[1:], starts[-1] + PHASES] if starts else [], strict=True)
    rows = np.array([a + summits[a:b].argmax(axis=0) for a, b in spans], int)
    rows = rows.reshape(len(starts), len(columns))
    found = np.take_along_axis(is_summit, rows, axis=0)
    times, heights, reach = t[rows], np.full(rows.shape, np.nan), t[-1] - t[-2]
    for _ in range(ZOOMS if found.any() else 0):
        grid = (times[..., None] + np.linspace(-reach, reach, ZOOM_POINTS)).clip(t[0], t[-1])
        wanted, places = np.unique(grid, return_inverse=True)
        samples = quantities(wanted)[places.reshape(grid.shape), np.array(columns)[:, None]]
        best = np.nan_to_num(samples, nan=-np.inf).argmax(axis=2)[..., None]
        times, heights = (np.take_along_axis(x, best, axis=2)[..., 0] for x in (grid, samples))
        reach *= 2 / (ZOOM_POINTS - 1)
    nearest = changes[np.searchsorted(changes, times - 2 * reach).clip(max=len(changes) - 1)]
    times = np.where(np.abs(nearest - times) <= 2 * reach, nearest, times)  # cut off by a change
    return [*zip(np.where(found, heights, np.nan).T, np.where(found, times, np.nan).T, strict=True)]
