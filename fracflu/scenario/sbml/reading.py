"""From a file to a model's data, with what is unsafe refused before libSBML sees it."""

import re
from importlib import import_module
from pathlib import Path
from typing import Any
from xml.parsers import expat

from fracflu import limits
from fracflu.errors import InputError
from fracflu.messages.phrases import shorten
from fracflu.scenario.reading.document import Document
from fracflu.text import decode, read_bytes

# These say that they are not required, but leave a model with no rate laws to simulate.
_OTHER_FORMALISMS = ("fbc", "qual")


def is_sbml(path: Path) -> bool:
    return path.suffix.lower() in (".xml", ".sbml")


def require_libsbml() -> Any:
    try:
        return import_module("libsbml")
    except ModuleNotFoundError:
        remedy = 'Run: pip install python-libsbml. In a clone, pip install ".[sbml]" does that too.'
        raise InputError("SBML needs a package that is not installed", remedy) from None


def read_sbml(path: Path) -> Document:
    """Its data are those of a model file."""
    libsbml, content = require_libsbml(), read_bytes(path, limits.SBML_BYTES)
    from fracflu.scenario.sbml.translation import Translation

    with Document(str(path)).locating():
        text, warnings = decode(content)
        # libSBML insists on a declaration of UTF-8, which the text is by now.
        lines = "\n" * text[: len(text) - len(text.lstrip())].count("\n")
        text = (
            '<?xml version="1.0" encoding="UTF-8"?>'
            + lines
            + re.sub(r"^<\?xml[^>]*>", "", text.lstrip())
        )
        _Screen(str(path)).read(text)
        parsed = libsbml.readSBMLFromString(text)
        for error in map(parsed.getError, range(parsed.getNumErrors())):
            if error.getSeverity() >= libsbml.LIBSBML_SEV_ERROR:
                detail = error.getMessage().strip().splitlines()[-1].strip()
                cause = f"this is not valid SBML: {error.getShortMessage()}"
                raise InputError(
                    cause, shorten(detail, 300), place=f"{path}, line {error.getLine()}"
                )
        if not parsed.isSetModel():
            raise InputError("the file holds no model", "An SBML file has a <model> element.")
        document = Translation(parsed.getModel(), str(path)).document()
    document.warnings += warnings
    return document


class _Screen:
    """libSBML recurses without limit, and a DOCTYPE or a package may name other files."""

    def __init__(self, name: str) -> None:
        self._name, self._children = name, [0]
        self._parser = parser = expat.ParserCreate(namespace_separator=" ")
        parser.StartDoctypeDeclHandler = self._doctype
        parser.StartElementHandler = self._start
        parser.EndElementHandler = lambda _: self._children.pop()

    def read(self, text: str) -> None:
        try:
            self._parser.Parse(text.encode(errors="replace"), True)
        except expat.ExpatError as error:
            cause = f"this is not well-formed XML ({expat.ErrorString(error.code)})"
            remedy = "Download or export the SBML file again; unpack it first if it is an archive."
            raise InputError(cause, remedy, place=f"{self._name}, line {error.lineno}") from None

    def _error(self, cause: str, remedy: str) -> InputError:
        return InputError(
            cause, remedy, place=f"{self._name}, line {self._parser.CurrentLineNumber}"
        )

    def _doctype(self, *_: object) -> None:
        raise self._error("a DOCTYPE declaration is not supported", "Remove it; SBML has none.")

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        if len(self._children) == 1:
            self._check_root(tag.rpartition(" ")[2], attributes)
        self._children[-1] += 1
        if len(self._children) > limits.XML_DEPTH or self._children[-1] > limits.XML_CHILDREN:
            raise self._error(
                f"the XML passes the limit of {limits.XML_DEPTH} levels of nesting, or of "
                f"{limits.XML_CHILDREN:,} elements within one",
                "Simplify the model.",
            )
        self._children.append(0)

    def _check_root(self, tag: str, attributes: dict[str, str]) -> None:
        if tag != "sbml":
            raise self._error(f"this is <{shorten(tag)}>, not SBML", "Give an SBML file.")
        for name, value in attributes.items():
            if found := re.fullmatch(r".*/(\w+)/version\d+ required", name):
                is_needed = value.strip() in ("true", "1") or found[1] in _OTHER_FORMALISMS
                if is_needed:
                    cause = f"the SBML package {shorten(found[1])} is not supported"
                    raise self._error(cause, "Export the model as core SBML, with rate laws.")
