"""The commands that run a scenario."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from fracflu.cli.options import (
    At,
    Jobs,
    Scan,
    ScenarioFile,
    ScenarioFiles,
    Scheduler,
    with_shared_options,
)
from fracflu.errors import InputError
from fracflu.messages.message import Message

if TYPE_CHECKING:
    from fracflu.cli.running import Invocation
    from fracflu.output.content import Presentation
    from fracflu.scenario.scenario import Scenario


@with_shared_options
def simulate(
    invocation: "Invocation",
    scenarios: ScenarioFiles,
    log: Annotated[bool, Option("--log", help="Logarithmic axes for the compartments.")] = False,
    phase: Annotated[
        list[str] | None, Option(metavar="S,I", help="Add a phase portrait. Repeatable.")
    ] = None,
) -> None:
    """Solve each scenario at every order; write trajectories, peaks and figures."""
    from fracflu.analysis.simulate.command import simulate
    from fracflu.output.simulate.tables import present

    if log:
        invocation.overrides.append("plot.log=true")
    if phase:
        invocation.overrides.append(f"plot.phase=[{', '.join(f'[{names}]' for names in phase)}]")
    invocation.run_each(
        "simulate", scenarios, lambda loaded: present(simulate(loaded, error_estimate=True))
    )


@with_shared_options
def equilibria(invocation: "Invocation", scenario: ScenarioFile, at: At = None) -> None:
    """Find every non-negative equilibrium, and R0 with its formula."""
    from fracflu.analysis.equilibria.command import equilibria
    from fracflu.output.equilibria.tables import present

    invocation.run(scenario, lambda loaded: present(equilibria(loaded, at)))


@with_shared_options
def stability(
    invocation: "Invocation",
    scenario: ScenarioFile,
    at: At = None,
    scan: Scan = None,
) -> None:
    """Judge each equilibrium at every order, with eigenvalues and the critical order."""
    from fracflu.analysis.stability.command import stability
    from fracflu.output.stability.tables import present

    invocation.run(scenario, lambda loaded: present(stability(loaded, at, scan)))


@with_shared_options
def sensitivity(
    invocation: "Invocation",
    scenario: ScenarioFile,
    at: At = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> None:
    """Measure how R0, the equilibria and the outbreak respond to the parameters."""
    from fracflu.analysis.sensitivity.command import sensitivity
    from fracflu.output.sensitivity.tables import present

    invocation.run(scenario, lambda loaded: present(sensitivity(loaded, at, jobs, scheduler)))


@with_shared_options
def compare(
    invocation: "Invocation",
    scenarios: ScenarioFiles,
    convergence: Annotated[
        bool, Option("--convergence", help="Halve each step four times, and measure the order.")
    ] = False,
    baseline: Annotated[
        Path | None,
        Option(metavar="DIR", help="Check against earlier results: in DIR, or each in DIR/NAME."),
    ] = None,
    rtol: Annotated[
        float | None, Option(metavar="X", help="Relative difference allowed; by default 1e-6.")
    ] = None,
    atol: Annotated[
        float | None, Option(metavar="X", help="Absolute difference that is always allowed.")
    ] = None,
) -> None:
    """Measure solvers against the adaptive one, or results against a baseline."""
    from fracflu.analysis.compare.command import compare
    from fracflu.output.compare.tables import baseline_summary, present

    given = {name: x for name, x in (("rtol", rtol), ("atol", atol)) if x is not None}
    if given and not baseline:
        raise InputError(Message("output.tolerance_without_baseline"))
    if baseline and convergence:
        raise InputError(Message("output.baseline_with_convergence"))
    invocation.protected = baseline

    def analysis(scenario: "Scenario") -> "Presentation":
        folder = baseline and baseline / Path(scenario.document.name).stem
        if baseline and folder and not scenarios[1:]:
            is_parent = folder.is_dir() and not any(baseline.glob("*.csv"))
            folder = folder if is_parent else baseline
        return present(compare(scenario, convergence, folder, **given))

    invocation.run_each("compare", scenarios, analysis, baseline_summary if baseline else None)


@with_shared_options
def sweep(
    invocation: "Invocation",
    scenario: ScenarioFile,
    at: At = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    resume: Annotated[
        bool, Option("--resume", help="Keep the rows that an interrupted sweep finished.")
    ] = False,
) -> None:
    """Run a grid or a sample of values, with one row of results for each."""
    from fracflu.output.sweep.tables import journalled

    folder, draw = invocation.folder(scenario), not invocation.no_plot
    with journalled(folder, resume, draw, at, jobs, scheduler) as analysis:
        invocation.run(scenario, analysis)


@with_shared_options
def fit(invocation: "Invocation", scenario: ScenarioFile) -> None:
    """Estimate parameters and the order from data, and test whether the data need memory."""
    from fracflu.analysis.fit.command import fit
    from fracflu.output.fit.tables import present

    invocation.run(scenario, lambda loaded: present(fit(loaded), invocation.folder(scenario)))


@with_shared_options
def forecast(invocation: "Invocation", scenario: ScenarioFile, jobs: Jobs = None) -> None:
    """Forecast the next weeks' counts with bands, for each location; or replay a season."""
    from fracflu.analysis.forecast.command import forecast
    from fracflu.output.forecast.tables import present

    invocation.run(scenario, lambda loaded: present(forecast(loaded, jobs)))


@with_shared_options
def control(invocation: "Invocation", scenario: ScenarioFile) -> None:
    """Find the vaccination, treatment or distancing over time that makes a cost least."""
    from fracflu.analysis.control.command import control
    from fracflu.output.control.tables import present

    invocation.run(scenario, lambda loaded: present(control(loaded)))


@with_shared_options
def report(
    invocation: "Invocation",
    scenario: ScenarioFile,
    at: At = None,
    scan: Scan = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> None:
    """Run all that applies, and write a paper's results section as a web page and as LaTeX."""
    from fracflu.output.report import command, tables

    options = at, scan, jobs, scheduler, not invocation.no_plot
    invocation.run(scenario, lambda loaded: tables.present(command.report(loaded, *options)))


@with_shared_options
def export(invocation: "Invocation", scenario: ScenarioFile) -> None:
    """Write the model at order 1 as SBML, for COPASI, Tellurium or BioModels."""
    from fracflu.analysis.export.command import export
    from fracflu.output.export.tables import present

    invocation.run(scenario, lambda loaded: present(export(loaded)))
