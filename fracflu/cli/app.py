"""The `fracflu` program: its commands, and how it ends."""

import gc
import logging
import os
import signal
import sys
import threading
from typing import Annotated, Any

import typer

from fracflu.cli import commands, helpers
from fracflu.cli.streams import protect_streams, require_output_saved
from fracflu.cli.terminal import say
from fracflu.cli.usage import Command, CommandGroup
from fracflu.errors import INTERNAL_ERROR, FracfluError, exhaustion, reporting_exhaustion
from fracflu.messages.message import Message
from fracflu.version import __version__

INTERRUPTED = 130

app = typer.Typer(
    cls=CommandGroup,
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
    epilog="Exit codes: 0 done, 1 a requested check failed, 2 bad input, 3 the numerics failed.",
)
for command in (
    commands.simulate,
    commands.equilibria,
    commands.stability,
    commands.sensitivity,
    commands.compare,
    commands.sweep,
    commands.fit,
    commands.forecast,
    commands.control,
    commands.report,
    commands.export,
):
    app.command(cls=Command, rich_help_panel="Run a scenario")(command)
for helper in (helpers.init, helpers.check, helpers.models, helpers.schema, helpers.warnings):
    app.command(cls=Command, rich_help_panel="Write a scenario")(helper)


def _print_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"fracflu {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", help="Print the version.", callback=_print_version)
    ] = False,
) -> None:
    """Fractional-order epidemic models. Start with: fracflu init sirc > my.yaml"""


def run(arguments: list[str] | None = None) -> int:
    """Run a command and return its exit code."""
    try:
        with reporting_exhaustion():
            exit_code = _dispatch(arguments)
        require_output_saved()
    except FracfluError as error:
        say("error", error)
        return error.exit_code
    return exit_code


def _dispatch(arguments: list[str] | None) -> int:
    try:
        app(arguments, prog_name="fracflu")
    except SystemExit as stop:
        if stop.code == INTERRUPTED:
            say("note", Message("output.interrupted"))
        return stop.code if isinstance(stop.code, int) else 0
    return 0


def main() -> None:
    """Run the program in a process of its own: set up streams and signals, run, and exit."""
    protect_streams()
    if not os.environ.get("FRACFLU_DEBUG"):
        logging.disable()  # Dask and the process pool log tracebacks of what is reported plainly
    # The matrices are tiny, and batches use processes: threads in BLAS would only get in the way.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make many objects and no garbage; at its default pace the collector takes a fifth
    # of a short command's time.
    gc.set_threshold(200_000)
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    sys.unraisablehook = _honour_interrupt
    threading.excepthook = _end_if_exhausted
    try:
        exit_code = run()
    except Exception as error:
        if os.environ.get("FRACFLU_DEBUG"):
            raise
        fault = Message("output.internal_error", kind=type(error).__name__, detail=str(error))
        say("error", f"{fault}\n  {fault.remedy}")
        exit_code = INTERNAL_ERROR
    gc.freeze()  # nor is there any use in collecting on the way out
    sys.exit(exit_code)


def _honour_interrupt(unraisable: Any) -> None:
    """Exit on a Ctrl-C that Python would drop, as in a callback from LLVM while compiling."""
    if isinstance(unraisable.exc_value, KeyboardInterrupt):
        os._exit(INTERRUPTED)
    sys.__unraisablehook__(unraisable)


def _end_if_exhausted(failure: threading.ExceptHookArgs) -> None:
    """Exit if a thread ran out of memory, since the process pool would wait on it for ever."""
    if error := exhaustion(failure.exc_value):
        say("error", error)
        os._exit(error.exit_code)
    threading.__excepthook__(failure)
