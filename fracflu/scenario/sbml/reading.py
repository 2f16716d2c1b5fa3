"""From a file to a model's data, with what is unsafe refused before libSBML sees it."""

import re
from importlib import import_module
from pathlib import Path
from typing import Any
from xml.parsers import expat

from fracflu import limits
from fracflu.errors import InputError
from fracflu.messages.message import Message
from fracflu.scenario.reading.document import Document
from fracflu.text import decode, read_bytes

# These say that they are not required, but leave a model with no rate laws to simulate.
_OTHER_FORMALISMS = ("fbc", "qual")
_OF_NOTES_AND_ANNOTATIONS = (*range(10401, 10405), *range(10801, 10806))  # libSBML's error ids
_LAYOUTS = re.compile(r"<((?:\w+:)?listOf(?:Layouts|GlobalRenderInformation))\b[^<>]*>")
_LAYOUT_PREFIX = re.compile(r"""\sxmlns:(\w+)\s*=\s*["'][^"'<>]*/(?:layout|render)/version\d["']""")


def is_sbml(path: Path) -> bool:
    return path.suffix.lower() in (".xml", ".sbml")


def require_libsbml() -> Any:
    """Import libSBML, which is optional, or tell the user how to install it."""
    try:
        return import_module("libsbml")
    except ModuleNotFoundError:
        raise InputError(Message("sbml.not_installed")) from None


def read_sbml(path: Path) -> Document:
    """Read an SBML file into a document that has the data of a model file."""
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
        _Screen(str(path)).read(text := _without_layout(text))
        parsed = libsbml.readSBMLFromString(text)
        for error in map(parsed.getError, range(parsed.getNumErrors())):
            is_read = error.getErrorId() not in _OF_NOTES_AND_ANNOTATIONS
            if error.getSeverity() >= libsbml.LIBSBML_SEV_ERROR and is_read:
                detail = error.getMessage().strip().splitlines()[-1].strip()
                cause = Message("sbml.invalid", reason=error.getShortMessage(), detail=detail)
                raise InputError(cause, place=f"{path}, line {error.getLine()}")
        if not parsed.isSetModel():
            raise InputError(Message("sbml.no_model"))
        document = Translation(parsed.getModel(), str(path)).document()
    document.warnings += warnings
    return document


def _without_layout(text: str) -> str:
    """The text without the markup of its diagrams, which editors often write with faults.

    Every other element stays on its line.
    """

    def line_ends(part: str) -> str:
        return "\n" * part.count("\n")

    parts, position = [], 0
    while found := _LAYOUTS.search(text, position):
        end = found.end() - 1
        if not found[0].endswith("/>"):
            closing = text.find(f"</{found[1]}", end)
            if closing < 0 or (end := text.find(">", closing)) < 0:
                break
        parts += [text[position : found.start()], line_ends(text[found.start() : end])]
        position = end + 1
    text = "".join([*parts, text[position:]])
    for prefix in [*dict.fromkeys(_LAYOUT_PREFIX.findall(text))][:4]:
        if f"<{prefix}:" not in text:
            attribute = rf"""(?<=\s)(?:xmlns:{prefix}|{prefix}:\w+)\s*=\s*(["'])[^"'<>]*\1"""
            text = re.sub(attribute, lambda own: line_ends(own[0]), text)
    return text


class _Screen:
    """A first pass over the XML, which refuses what is unsafe to give to libSBML.

    libSBML recurses without limit, and a DOCTYPE or a package may name other files.
    """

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
            cause = Message("sbml.malformed_xml", reason=expat.ErrorString(error.code))
            raise InputError(cause, place=f"{self._name}, line {error.lineno}") from None

    def _error(self, cause: Message) -> InputError:
        return InputError(cause, place=f"{self._name}, line {self._parser.CurrentLineNumber}")

    def _doctype(self, *_: object) -> None:
        raise self._error(Message("sbml.doctype"))

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        if len(self._children) == 1:
            self._check_root(tag.rpartition(" ")[2], attributes)
        self._children[-1] += 1
        if len(self._children) > limits.XML_DEPTH or self._children[-1] > limits.XML_CHILDREN:
            depth, children = limits.XML_DEPTH, limits.XML_CHILDREN
            raise self._error(Message("sbml.xml_too_large", depth=depth, children=children))
        self._children.append(0)

    def _check_root(self, tag: str, attributes: dict[str, str]) -> None:
        if tag != "sbml":
            raise self._error(Message("sbml.other_xml", tag=tag))
        for name, value in attributes.items():
            if found := re.fullmatch(r".*/(\w+)/version\d+ required", name):
                is_needed = value.strip() in ("true", "1") or found[1] in _OTHER_FORMALISMS
                if is_needed:
                    raise self._error(Message("sbml.unsupported_package", name=found[1]))
