"""The commands that run a scenario."""

from typing import Annotated

from typer import Option

from fracflu.cli.options import (
    At,
    Formats,
    Json,
    NoPlot,
    Out,
    Quiet,
    ScenarioFile,
    ScenarioFiles,
    Set,
)


def simulate(
    scenarios: ScenarioFiles,
    out: Out = None,
    overrides: Set = None,
    as_json: Json = False,
    no_plot: NoPlot = False,
    quiet: Quiet = False,
    formats: Formats = None,
    log: Annotated[bool, Option("--log", help="Logarithmic axes for the compartments.")] = False,
    phase: Annotated[
        list[str] | None, Option(metavar="S,I", help="Add a phase portrait. Repeatable.")
    ] = None,
) -> None:
    """Solve each scenario at every order; write trajectories, peaks and figures."""
    from fracflu.analysis.simulation import simulate
    from fracflu.cli.running import Invocation
    from fracflu.report.simulation import report

    overrides = [*(overrides or ()), *["plot.log=true"] * log]
    if phase:
        overrides.append(f"plot.phase=[{', '.join(f'[{names}]' for names in phase)}]")
    invocation = Invocation(out, overrides, as_json, no_plot, quiet, formats)
    invocation.run_each("simulate", scenarios, lambda scenario: report(simulate(scenario)))


def equilibria(
    scenario: ScenarioFile,
    out: Out = None,
    overrides: Set = None,
    as_json: Json = False,
    no_plot: NoPlot = False,
    quiet: Quiet = False,
    formats: Formats = None,
    at: At = None,
) -> None:
    """Find every non-negative equilibrium, and R0 with its formula."""
    from fracflu.analysis.equilibria import equilibria
    from fracflu.cli.running import Invocation
    from fracflu.report.equilibria import report

    invocation = Invocation(out, overrides, as_json, no_plot, quiet, formats)
    invocation.run(scenario, lambda loaded: report(equilibria(loaded, at)))


def stability(
    scenario: ScenarioFile,
    out: Out = None,
    overrides: Set = None,
    as_json: Json = False,
    no_plot: NoPlot = False,
    quiet: Quiet = False,
    formats: Formats = None,
    at: At = None,
    scan: Annotated[
        str | None,
        Option(
            metavar="NAME=FROM:TO", help="Draw a bifurcation diagram; may end in :POINTS or :log."
        ),
    ] = None,
) -> None:
    """Judge each equilibrium at every order, with eigenvalues and the critical order."""
    from fracflu.analysis.stability import stability
    from fracflu.cli.running import Invocation
    from fracflu.report.stability import report

    invocation = Invocation(out, overrides, as_json, no_plot, quiet, formats)
    invocation.run(scenario, lambda loaded: report(stability(loaded, at, scan)))


def sensitivity(
    scenario: ScenarioFile,
    out: Out = None,
    overrides: Set = None,
    as_json: Json = False,
    no_plot: NoPlot = False,
    quiet: Quiet = False,
    formats: Formats = None,
    at: At = None,
) -> None:
    """Measure how R0, the equilibria and the outbreak respond to the parameters."""
    from fracflu.analysis.sensitivity import sensitivity
    from fracflu.cli.running import Invocation
    from fracflu.report.sensitivity import report

    invocation = Invocation(out, overrides, as_json, no_plot, quiet, formats)
    invocation.run(scenario, lambda loaded: report(sensitivity(loaded, at)))
