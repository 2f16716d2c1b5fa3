"""An orbit diagram: each season's peak after the transient, against a parameter or the order."""

from typing import NamedTuple

from fracflu.analysis.simulate.seasons import LongRun, long_run, season_length, seasonal_names
from fracflu.errors import FracfluError, InputError, under
from fracflu.messages.message import Message
from fracflu.progress import watcher
from fracflu.scenario.factors import Varied, assign, base_runs, find_varied, overridden
from fracflu.scenario.scenario import Run, Scenario


class OrbitPoint(NamedTuple):
    run: Run  # the scenario's, of which this is a variation
    value: float
    seasons: LongRun


class OrbitDiagram(NamedTuple):
    varied: Varied
    name: str  # of the quantity whose peaks are shown
    points: list[OrbitPoint]
    warnings: list[Message]


def orbit_diagram(scenario: Scenario) -> OrbitDiagram | None:
    """Solve each run again at every value of `plot.orbit`, if the scenario has that."""
    if not scenario.plot.orbit:
        return None
    with scenario.document.locating(), under("plot", "orbit"):
        (varied,) = find_varied(scenario, scenario.plot.orbit)
        runs = [scenario.runs[index] for index in base_runs(scenario, [varied.factor])]
        for run in runs:
            if not (period := season_length(run)):
                raise InputError(Message("seasons.orbit_without_period"))
            if run.problem.end - run.problem.transient < 2 * period:
                raise InputError(Message("seasons.orbit_too_short", period=period))
    name = (scenario.plot.compartments or scenario.main_infected[-1:] or seasonal_names(scenario))[
        0
    ]
    points, failures = list[OrbitPoint](), list[Message]()
    with watcher().task("Orbit diagram", len(runs) * len(varied.values)) as show:
        for run in runs:
            case = run.case.freeing([varied.factor.name])
            for value in varied.values.tolist():
                show(len(points) + len(failures))
                order, changed = assign([varied.factor], [value], run.order)
                try:
                    own = Run(
                        case, order, "", case.problem(order, scenario.times, changed), changed
                    )
                    if seasons := long_run(scenario, own, [name]):
                        points.append(OrbitPoint(run, value, seasons))
                except FracfluError as error:
                    failures.append(error.cause)
    warnings = [*overridden(scenario.cases, [varied.factor])]
    if failures:
        warnings.append(
            Message("seasons.orbit_runs_failed", count=len(failures), cause=failures[0])
        )
    return OrbitDiagram(varied, name, points, warnings)
