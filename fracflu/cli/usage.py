"""Two corrections to Typer's help and usage errors."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from typer.core import TyperCommand, TyperGroup

from fracflu.messages.phrases import printable


class Command(TyperCommand):
    """A command whose help shows no value beside a flag."""

    def get_params(self, ctx: Any) -> Any:
        return _with_bare_flags(super().get_params(ctx))


class CommandGroup(TyperGroup):
    """The program's group of commands, with bare flags and with usage errors safe to print."""

    def get_params(self, ctx: Any) -> Any:
        return _with_bare_flags(super().get_params(ctx))

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        with _printable_errors():
            return super().parse_args(ctx, args)

    def invoke(self, ctx: Any) -> Any:
        with _printable_errors():
            return super().invoke(ctx)


def _with_bare_flags(parameters: list[Any]) -> list[Any]:
    """Remove the <bool> that Typer would show beside a flag, as if it took a value."""
    for parameter in parameters:
        if getattr(parameter, "is_flag", False):
            parameter.metavar = ""
    return parameters


@contextmanager
def _printable_errors() -> Iterator[None]:
    """Escape control characters in a usage error, which quotes what the user typed.

    The error's class is Click's or Typer's own, depending on the version.
    """
    try:
        yield
    except Exception as error:
        if isinstance(message := getattr(error, "message", None), str):
            vars(error)["message"] = printable(message)
        raise
