"""The commands that run a scenario."""

from typing import Annotated

from typer import Option

from fracflu.cli.options import Formats, Json, NoPlot, Out, Quiet, ScenarioFiles, Set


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
