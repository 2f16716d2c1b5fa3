"""The report as one page that needs nothing else: MathML for formulas, and its figures inside."""

import base64
import re
from collections.abc import Sequence
from functools import cache, lru_cache
from itertools import pairwise
from xml.etree import ElementTree

import jinja2
from latex2mathml.converter import convert_to_element
from markupsafe import Markup, escape

from fracflu.model.language.latex import latex_pieces, printed_width
from fracflu.output.report import blocks
from fracflu.output.report.blocks import (
    CaptionedTable,
    Figure,
    Math,
    ReportSection,
    Rounded,
    Span,
    Text,
    spans,
)
from fracflu.version import __version__

PHONE_WIDTH = 26  # letters, beyond which a bracket may break
_UNCONVERTED = {r"\{": "{", r"\}": "}", r"\lfloor": "⌊", r"\rfloor": "⌋"}  # after \bigl or \bigr
_UNCONVERTED |= {r"\lceil": "⌈", r"\rceil": "⌉"}


def page(title: str, sections: Sequence[ReportSection]) -> str:
    """The whole report as HTML."""
    template = _environment().get_template("report.html")
    return template.render(title=blocks.plain(title), sections=sections, version=__version__)


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters |= {
        "text": _text,
        "words": lambda text: "".join(map(_words, spans(text))),
        "kind": lambda block: type(block).__name__,
        "pieces": lambda equation: latex_pieces(equation, PHONE_WIDTH),
        "letters": lambda pieces: round(max(map(printed_width, pieces))),
        "display": lambda piece: _mathml(piece, display=True),
        "columns": CaptionedTable.kinds,
        "notice": blocks.notice,
        "source": _data_address,
    }
    return environment


def _text(text: Text) -> Markup:
    return Markup().join(map(_span, spans(text)))


def _span(span: Span) -> Markup:
    if isinstance(span, Math):
        return _mathml(span.latex)
    if isinstance(span, str):
        return escape(blocks.plain(span))
    if not span.parts:
        return Markup("–")
    digits, power = span.parts
    raised = Markup("&nbsp;×&nbsp;10<sup>{}</sup>").format(str(power).replace("-", "−"))
    return escape(digits.replace("-", "−")) + ("" if power is None else raised)


def _words(span: Span) -> str:
    """A span as plain text, for a figure's alternative text."""
    if isinstance(span, Rounded):
        return f"{span.value}"
    return re.sub(r"[\\_{}]", "", span.latex) if isinstance(span, Math) else blocks.plain(span)


@lru_cache(maxsize=4096)
def _mathml(latex: str, display: bool = False) -> Markup:
    # With nothing before it, a sign would be spaced as that of a negative number.
    root = convert_to_element("{}" + latex if re.match(r"[-+=] ", latex) else latex)
    root.attrib = {"displaystyle": "true"} if display else {}
    for element in root.iter():
        text = re.sub(r"&#x(\w+);", lambda found: chr(int(found[1], 16)), element.text or "")
        element.text = _UNCONVERTED.get(text, text).replace(r"\_", "_")
        _set_as_tex_does(element)
    return Markup(ElementTree.tostring(root, encoding="unicode"))


def _set_as_tex_does(element: ElementTree.Element) -> None:
    """Correct the MathML where browsers would set it differently from TeX.

    They would space names as operators or as blanks, and a sign as a subtraction.
    """
    text = element.text or ""
    is_name = element.tag == "mtext" or (element.tag == "mo" and text.isalpha())
    if is_name or (element.tag == "mi" and len(text) == 1 and "Α" <= text <= "Ω"):
        element.tag, element.attrib = "mi", {"mathvariant": "normal"}
    for before, sign in pairwise(element):
        if sign.text == "&#x02212;" and before.text in ("&#x00028;", "&#x0003D;"):  # − after ( or =
            sign.set("form", "prefix")


def _data_address(figure: Figure) -> str:
    return "data:image/png;base64," + base64.b64encode(figure.images["png"]).decode()
