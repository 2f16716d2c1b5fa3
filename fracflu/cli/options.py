"""The arguments and options that commands share."""

from collections.abc import Callable
from inspect import Signature, signature
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

ScenarioFile = Annotated[Path, Argument(metavar="SCENARIO", help="A scenario's YAML file.")]
ScenarioFiles = Annotated[
    list[Path], Argument(metavar="SCENARIO...", help="Scenarios' YAML files.")
]
Out = Annotated[
    Path | None,
    Option("--out", "-o", metavar="DIR", help="Folder for the results; by default outputs/NAME."),
]
Set = Annotated[
    list[str] | None,
    Option(
        "--set", metavar="KEY=VALUE", help="Change a key, as in parameters.beta=120. Repeatable."
    ),
]
Json = Annotated[bool, Option("--json", help="Print one JSON document and nothing else.")]
NoPlot = Annotated[bool, Option("--no-plot", help="Draw no figures.")]
Quiet = Annotated[bool, Option("--quiet", "-q", help="No table or progress; warnings still show.")]
Formats = Annotated[
    list[str] | None,
    Option("--format", metavar="png|pdf|svg", help="File type of the figures. Repeatable."),
]
At = Annotated[
    str | None,
    Option("--at", metavar="T", help="Hold parameters that depend on t at this time or date."),
]
Scan = Annotated[
    str | None,
    Option(metavar="NAME=FROM:TO", help="Draw a bifurcation diagram; may end in :POINTS or :log."),
]
Jobs = Annotated[
    int | None, Option("--jobs", "-j", metavar="N", help="Processes to use; by default one a core.")
]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Run on the Dask scheduler at tcp://HOST:PORT.")
]


def _invocation(
    out: Out = None,
    overrides: Set = None,
    as_json: Json = False,
    no_plot: NoPlot = False,
    quiet: Quiet = False,
    formats: Formats = None,
) -> Any:
    from fracflu.cli.running import Invocation

    changes = [*(overrides or ()), *([f"plot.formats=[{', '.join(formats)}]"] if formats else ())]
    return Invocation(out, changes, as_json, no_plot, quiet)


def with_shared_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the options that all share.

    Typer sees them in place of the first parameter, which receives them as an `Invocation`.
    """
    shared = signature(_invocation).parameters
    parameters = [*list(signature(command).parameters.values())[1:], *shared.values()]

    def run(**given: Any) -> None:
        command(_invocation(**{name: given.pop(name) for name in shared}), **given)

    run.__name__, run.__doc__ = command.__name__, command.__doc__
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    run.__signature__ = Signature(parameters)  # type: ignore[attr-defined]
    return run
