"""The commands that help to write a scenario."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from fracflu.cli.options import Json, Quiet, ScenarioFiles, Set
from fracflu.cli.terminal import say, show, show_file, warn
from fracflu.errors import InputError
from fracflu.messages.message import Message
from fracflu.messages.phrases import counted

_MODEL_HELP = "A built-in model's name or the path of a YAML or SBML model."


def models(
    name: Annotated[str | None, Argument(metavar="[MODEL]", help=_MODEL_HELP)] = None,
    as_json: Json = False,
    as_yaml: Annotated[
        bool, Option("--yaml", help="Print the model's file, to copy and edit.")
    ] = False,
) -> None:
    """List the built-in models, or show one."""
    from fracflu.output.content import envelope, to_json
    from fracflu.output.models import as_model_file, catalogue, description, library
    from fracflu.output.terminal import render
    from fracflu.scenario.model_file import find_model
    from fracflu.scenario.sbml.reading import is_sbml
    from fracflu.text import decode

    file = find_model(name, Path()) if name else None
    if file and file.document:
        warn(file.document.warnings, file.document.name)
    if as_json:
        chosen = {name: file.section} if name and file else library()
        data = {key: model.as_data() for key, model in chosen.items()}
        typer.echo(to_json({**envelope("models"), "models": data}), nl=False)
    elif as_yaml:
        if not (file and file.document):
            raise InputError(Message("output.yaml_without_model"))
        path = Path(file.document.name)
        show_file(as_model_file(file.section) if is_sbml(path) else decode(path.read_bytes()).text)
    else:
        show(render(description(file.section) if file else catalogue()))


def init(model: Annotated[str, Argument(metavar="MODEL", help=_MODEL_HELP)]) -> None:
    """Print a commented scenario to start from: fracflu init sirc > my.yaml"""
    from fracflu.output.models import starting_scenario
    from fracflu.scenario.model_file import find_model

    show_file(starting_scenario(model, find_model(model, Path())))


def check(
    scenarios: ScenarioFiles, overrides: Set = None, as_json: Json = False, quiet: Quiet = False
) -> None:
    """Validate scenarios, and any data that they fit, without running them."""
    from fracflu.analysis.invariance.positivity import positivity_warnings
    from fracflu.output.content import envelope, to_json
    from fracflu.scenario.loading import load

    results = []
    for path in scenarios:
        try:
            scenario = load(path, overrides or ())
            with scenario.document.locating():
                observed = scenario.read_observed(is_sample=True)
        except InputError as error:
            say("error", error)
            results.append({"file": str(path), "valid": False, "error": str(error)})
            continue
        texts = [*scenario.warnings, *(observed.warnings if observed else ())]
        texts += positivity_warnings(scenario)
        warn(texts, str(path))
        found = {"scenario": scenario.resolved(), "warnings": texts}
        results.append({"file": str(path), "valid": True, **found})
        if not (quiet or as_json):
            show(f"{path}: valid, {counted(len(scenario.runs), 'run')}")
            if observed:
                show(observed.description)
    if as_json:
        typer.echo(to_json({**envelope("check"), "scenarios": results}), nl=False)
    raise typer.Exit(0 if all(result["valid"] for result in results) else InputError.exit_code)


def schema() -> None:
    """Print the JSON Schema of scenario files, for editors."""
    from fracflu.output.content import to_json
    from fracflu.scenario.schema.scenario import json_schema

    typer.echo(to_json(json_schema()), nl=False)


def warnings(
    code: Annotated[str, typer.Argument(help="A code or a part of one, such as fit.")] = "",
) -> None:
    """List the warnings by code, each with what it says and advises."""
    import textwrap

    from fracflu.messages.message import Message, all_warnings

    if not (found := {name: text for name, text in all_warnings().items() if code in name}):
        say("error", Message("general.unknown_warning", code=code))
        raise typer.Exit(InputError.exit_code)
    for name, text in found.items():
        show(f"{name}\n{textwrap.fill(text, 100, initial_indent='  ', subsequent_indent='  ')}")
