"""Where models are found: in the library, in a file, or in the scenario."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from fracflu.errors import InputError, Key
from fracflu.messages.message import Message
from fracflu.messages.suggestions import nearest
from fracflu.model.language.parser import plain
from fracflu.scenario.reading.document import Document, read_document
from fracflu.scenario.reading.letters import VariantLetters
from fracflu.scenario.sbml.reading import is_sbml, read_sbml
from fracflu.scenario.schema.fields import (
    describe,
    relative_path,
    validate,
)
from fracflu.scenario.schema.model import ModelSection, require_known

LIBRARY = Path(__file__).parent.parent / "model" / "library"


@dataclass(frozen=True)
class ModelFile:
    """A model's validated section, and where it came from."""

    section: ModelSection
    built_in: str | None = None  # its name in the library
    document: Document | None = None  # None if it is written in the scenario

    def places(self) -> dict[Key, str]:
        """The file and line of each key, named as if the model were written in the scenario."""
        own = self.document.places if self.document and not self.built_in else {}
        return {("model", *key): place for key, place in own.items()}

    def with_infected(self, names: list[str]) -> "ModelFile":
        """The model with these infected compartments. If they differ, new_infections is dropped."""
        for name in () if self.section.strata else names:
            require_known(name, self.section.compartments, "compartment")
        changes: dict[str, Any] = {"infected": names}
        if {*names} != {*self.section.infected} and self.section.new_infections:
            changes["new_infections"] = {}
        return replace(self, section=self.section.model_copy(update=changes))


def built_in_names() -> list[str]:
    return sorted(path.stem for path in LIBRARY.glob("*.yaml"))


def find_model(reference: Any, folder: Path, letters: VariantLetters | None = None) -> ModelFile:
    """Read the model given by a built-in name, a path relative to `folder`, or a mapping.

    `letters` knows the names that the scenario declares, and learns those of the model.
    """
    letters = letters or VariantLetters()
    if isinstance(reference, dict):
        return ModelFile(_section(reference, letters))
    if not isinstance(reference, str):
        cause = Message("scenario.not_a_model", given=describe(reference))
        raise InputError(cause, nearest("", built_in_names()))
    name = plain(reference).lower().replace("-", "_").replace(" ", "_")
    built_in = name if name in built_in_names() else None
    path = LIBRARY / f"{name}.yaml" if built_in else relative_path(reference, folder)
    if not built_in and not (path.suffix or "/" in reference):
        raise InputError(
            Message(
                "scenario.unknown_model",
                reference=reference,
                choices=nearest(name, built_in_names()),
            )
        )
    document = read_sbml(path) if is_sbml(path) else read_document(path)
    with document.locating():
        return ModelFile(_section(document.data, letters), built_in, document)


def _section(data: Any, letters: VariantLetters) -> ModelSection:
    letters.declare(data)
    return validate(ModelSection, letters.in_data(data))
