"""Models in words: the list, one model, and a scenario to start from."""

import json
import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from fracflu.output.content import Table
from fracflu.scenario.model_file import ModelFile, built_in_names, find_model
from fracflu.scenario.schema.model import ModelSection
from fracflu.scenario.schema.tables import ArraySection, TableSection
from fracflu.text import number_text

Value = float | str | TableSection | ArraySection | None


def library() -> dict[str, ModelSection]:
    """Every built-in model, by name."""
    return {name: find_model(name, Path()).section for name in built_in_names()}


def catalogue() -> list[Table | str]:
    """The list of built-in models, for the terminal."""
    rows = [[name, " ".join(m.compartments), m.title] for name, m in library().items()]
    return [
        Table(["model", "compartments", "title"], rows),
        "`fracflu models NAME` shows one, and `fracflu init NAME` prints a scenario for it.",
    ]


def description(model: ModelSection) -> list[Table | str]:
    """One model's title, compartments, parameters and equations, for the terminal."""
    meaning = model.descriptions.get
    parts: list[Table | str] = ["\n".join(filter(None, (model.title, model.reference)))]
    compartments = [
        [
            name,
            _value(model.initial.get(name)) or None,
            "yes" if name in model.infected else "",
            meaning(name, ""),
        ]
        for name in model.compartments
    ]
    parameters = [[name, _value(v), meaning(name, "")] for name, v in model.parameters.items()]
    flows = [
        [name, f.source or "", (f.target or "") + (f" along {f.along}" if f.along else ""), f.rate]
        for name, f in model.flows.items()
    ]
    strata = [
        [name, ", ".join(own) if isinstance(own, list) else f"1 to {own}"]
        for name, own in model.strata.items()
    ]
    for header, rows in (
        (["stratum", "levels"], strata),
        (["compartment", "initial", "infected", "meaning"], compartments),
        (["parameter", "default", "meaning"], parameters),
        (["name", "definition"], list(model.define.items())),
        (["flow", "from", "to", "rate"], flows),
        (["compartment", "derivative"], list(model.equations.items())),
    ):
        if rows:
            parts.append(Table(header, rows))
    return [part for part in parts if part]


def as_model_file(model: ModelSection) -> str:
    """The model as the text of a YAML file, with a line for each name that it defines."""
    options: dict[str, Any] = {"sort_keys": False, "allow_unicode": True, "width": math.inf}
    is_flat = {"compartments", "infected", "flows", "time"}
    return "".join(
        yaml.safe_dump({key: part}, default_flow_style=None if key in is_flat else False, **options)
        for key, part in model.as_data().items()
    )


def starting_scenario(reference: str, file: ModelFile) -> str:
    """The commented scenario that `init` prints. `reference` is the model as the user named it."""
    model, time = file.section, file.section.time
    orders = ", ".join(
        json.dumps(order).replace('"', "") for order in model.alpha or [1.0, 0.9, 0.8]
    )
    end = time and (time.end or (time.at and time.at[-1]))
    example = next((name for name in ("beta", *model.parameters) if name in model.parameters), "p")
    lines = [
        "# Run with: fracflu simulate THIS_FILE",
        *([f"title: {_quoted(model.title)}"] if model.title else []),
        f"model: {_quoted(file.built_in or reference)}",
        *([] if model.infected else ["# infected: []  # list them, for R0"]),
        "",
        "# A value may be an expression of other parameters, t and alpha, such as 365/5.",
        *_block("parameters", model.parameters, model),
        "",
        *_block("initial", {name: model.initial.get(name) for name in model.compartments}, model),
        "",
        "# Orders in (0, 1], one run each; 1 is the ordinary model, with no memory.",
        f"alpha: [{orders}]",
        "",
        "time:",
        f"  end: {number_text(end or 100)}",
        "  points: 1001  # rows of output for each run; accuracy does not depend on them",
        f"  unit: {_quoted((time and time.unit) or 'days')}",
        "",
        "solver: {method: adaptive, rtol: 1.0e-8}",
        "",
        "# interventions:",
        f"#   - {{start: 2, end: 3, scale: {{{example}: 0.6}}}}",
        "# cases:",
        "#   as_given: {}",
        f"#   halved: {{interventions: [{{start: 0, scale: {{{example}: 0.5}}}}]}}",
        "# plot: {formats: [png, pdf], log: true}",
    ]
    return "\n".join(lines) + "\n"


def _block(key: str, values: Mapping[str, Value], model: ModelSection) -> list[str]:
    """The lines of a YAML mapping, with the meaning of each name as an aligned comment."""
    entries = {
        name: f"  # {name}:"
        if isinstance(value, TableSection | ArraySection)
        else f"  {name}: {_quoted(_value(value))}"
        for name, value in values.items()
    }
    width = max(map(len, entries.values()), default=0)
    lines = [f"{key}:"]
    for name, entry in entries.items():
        note = "give a value" if values[name] is None else model.descriptions.get(name, "")
        lines.append(f"{entry:{width}}  # {' '.join(note.split())}" if note else entry)
    return lines


def _value(value: Value) -> str:
    if isinstance(value, TableSection):
        return "a table of time"
    if isinstance(value, ArraySection):
        return "by " + " and ".join(value.by)
    return number_text(value) if isinstance(value, float) else value or ""


def _quoted(text: str) -> str:
    is_plain = re.fullmatch(r"(\w[\w .*/+^()-]*)?", text)
    return text if is_plain else json.dumps(text, ensure_ascii=False)
