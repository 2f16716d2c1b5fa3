"""Plain text for pdflatex, in whichever font encoding a manuscript has."""

import re
import unicodedata

from fracflu.model.language.latex import GREEK

_SPECIAL = {letter: "\\" + letter for letter in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "`": r"\`{}",
    # After \\ or \item these would start an argument.
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
}
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0327",
        "`'^~=u.\"rHvdc",
        strict=True,
    )
)
_WORDS = "ß ss æ ae Æ AE œ oe Œ OE ø o Ø O ł l Ł L ı i … ldots – textendash — textemdash"
_WORDS += " ‘ textquoteleft ’ textquoteright “ textquotedblleft ” textquotedblright"
_WORDS += " ¡ textexclamdown ¿ textquestiondown"
_SIGNS = "× times · cdot ± pm ≤ leq ≥ geq ≠ neq ≈ approx ∞ infty → rightarrow ← leftarrow"
_SIGNS += " ↔ leftrightarrow ∂ partial ∑ sum √ surd ∈ in ′ prime § S † dagger • bullet ÷ div"
_SIGNS += " ϕ phi ϵ epsilon µ mu « ll » gg"


def _commands(pairs: str, form: str) -> dict[str, str]:
    words = pairs.split()
    return {letter: form % name for letter, name in zip(words[::2], words[1::2], strict=True)}


_LETTERS = (
    {letter: rf"\ensuremath{{\{name}}}" for name, letter in reversed(GREEK.items())}
    | dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο\u00a0", "ABEZHIKMNOPTXo~", strict=True))
    | _commands(_WORDS, r"\%s{}")
    | _commands(_SIGNS, r"\ensuremath{\%s}")
    | {"−": r"\ensuremath{-}", "°": r"\ensuremath{^{\circ}}", "‐": "-", "‑": "-"}
)
_LIGATURE = re.compile(r"([-',])(?=\1)")
_LONG_WORD = re.compile(r"(\S{24})(?=\S{8})")


def escaped(text: str) -> str:
    """Escape text so that it prints as typed. Letters beyond ASCII are left to `translated`."""
    text = _LONG_WORD.sub("\\1\0", unicodedata.normalize("NFC", text))
    text = "".join(_SPECIAL.get(letter, letter) for letter in text)
    return _LIGATURE.sub(r"\1{}", text).replace("\0", r"\allowbreak{}")


def translated(source: str) -> str:
    """Replace each letter beyond ASCII with its LaTeX command, if it has one."""
    return re.sub(r"[^\0-\x7f]", lambda found: _command(found[0]), source)


def _command(letter: str) -> str:
    if letter in _LETTERS:
        return _LETTERS[letter]
    script = {"<super>": "textsuperscript", "<sub>": "textsubscript"}
    if command := script.get(unicodedata.decomposition(letter).partition(" ")[0]):
        return rf"\{command}{{{translated(escaped(unicodedata.normalize('NFKC', letter)))}}}"
    base, *marks = list(unicodedata.normalize("NFD", letter))
    if not (
        marks
        and ((base.isascii() and base.isalpha()) or base in _LETTERS)
        and all(mark in _ACCENTS for mark in marks)
    ):
        return letter
    if not base.isascii():  # TeX puts no text accent on a symbol
        return _LETTERS[base]
    for mark in marks:
        base = rf"\{_ACCENTS[mark]}{{{base}}}"
    return base
