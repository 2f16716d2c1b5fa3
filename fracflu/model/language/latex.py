"""Names and expressions as a paper prints them."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping

from fracflu.functions import FUNCTIONS
from fracflu.model.language.expression import PI, Call, Chain, Name, Node, Number, flow_key
from fracflu.model.language.parser import parse

_SMALL = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau"
_SMALL += " upsilon phi chi psi omega"
_CAPITAL = "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
# The Greek letters that TeX has a command for, by that command's name.
GREEK = {
    name: unicodedata.lookup(
        f"GREEK {'CAPITAL' if name.istitle() else 'SMALL'} LETTER {name.replace('mbda', 'mda')}"
    )
    for name in f"{_SMALL} {_CAPITAL}".split()
} | {"varepsilon": "ε", "varphi": "φ", "vartheta": "ϑ", "varrho": "ϱ", "varsigma": "ς"}
GREEK |= {"varpi": "ϖ", "varkappa": "ϰ"}
_SPELT = {letter: name for name, letter in reversed(GREEK.items())} | {"ϵ": "epsilon", "ϕ": "phi"}
_BESIDE_OTHER_FORM = str.maketrans({"ε": "varepsilon", "φ": "varphi"})
_HEAD = re.compile(rf"({'|'.join(GREEK)})(?=[A-Z\d_]|$)|[{''.join(_SPELT)}]|[^_\d]+|")


def split_name(name: str) -> tuple[str, list[str]]:
    """A name's letter or word, and its subscripts: beta_h1 is beta with h1, and I2 is I with 2."""
    head = match[0] if (match := _HEAD.match(name)) else ""
    parts = name[len(head) :].removeprefix("_").split("_") if head != name else []
    is_phrase = len(head) > 2 and head not in GREEK
    return (name, []) if is_phrase or not all((head, *parts)) else (head, parts)


def latex_name(name: str) -> str:
    """One name in LaTeX, with Greek letters and subscripts."""
    head, parts = split_name(name)
    subscript = ",".join(_word(part, "mathrm") for part in parts)
    return _word(head, "mathit") + (f"_{{{subscript}}}" if parts else "")


def with_subscript(glyph: str, more: str) -> str:
    """The symbol with a further subscript, after any that it has."""
    if not more:
        return glyph
    return f"{glyph[:-1]},{more}}}" if "_{" in glyph else f"{glyph}_{{{more}}}"


def _word(word: str, font: str) -> str:
    if word in GREEK or word in _SPELT:
        return "\\" + _SPELT.get(word, word)
    if word.isascii() and word.isalnum() and (len(word) == 1 or word.isdigit()):
        return word
    font = font if word.isascii() else "text"
    return "\\" + font + "{" + word.replace("_", r"\_") + "}"


def latex_names(names: Iterable[str]) -> dict[str, str]:
    """Each name in LaTeX. Those that would print alike, as S1 and S_1 would, are spelt out."""
    printed = {name: latex_name(name) for name in names}
    uses = Counter(printed.values())
    for name, text in printed.items():
        head, parts = split_name(name)
        if uses[text] > 1 and head in ("ε", "φ"):
            printed[name] = latex_name("_".join([head.translate(_BESIDE_OTHER_FORM), *parts]))
    uses = Counter(printed.values())
    return {
        name: text if uses[text] == 1 else r"\text{" + name.replace("_", r"\_") + "}"
        for name, text in printed.items()
    }


def latex_number(value: float, digits: int = 15) -> str:
    """A number in LaTeX, with a power of ten where Python would write an exponent."""
    mantissa, _, exponent = f"{value + 0:.{digits}g}".partition("e")
    if not exponent:
        return mantissa.replace("inf", r"\infty")
    power = f"10^{{{int(exponent)}}}"
    return power if mantissa == "1" else rf"{mantissa} \times {power}"


def latex(node: Node, names: Mapping[str, str]) -> str:
    """The expression in LaTeX, with its terms and factors in the order of their writing."""
    if isinstance(node, Number):
        constants = {math.pi: names.get(PI, r"\pi"), math.e: "e"}
        return constants.get(node.value) or latex_number(node.value)
    if isinstance(node, Name):
        if delay := re.fullmatch(r"(\w+)\((.*)\)", node.name):
            return latex(Name(delay[1]), names) + _bracketed(latex(parse(delay[2]), names))
        name = node.name.removeprefix("#").removeprefix(flow_key(""))
        return names.get(node.name) or names.get(name) or latex_name(name)
    if isinstance(node, Call):
        return _call(node, names)
    if node.operators[0] in "+-":
        return " ".join(latex_terms(node, names))
    above, below = (
        [x for x, s in zip(node.operands, "*" + node.operators, strict=True) if s == sign]
        for sign in "*/"
    )
    sign = ""
    if isinstance(first := above[0], Call) and first.function == "neg":
        sign, above = "-", [first.operands[0], *above[1:]]
    if not below:
        return sign + _product(above, names, bool(sign))
    return rf"{sign}\frac{{{_product(above, names)}}}{{{_product(below, names)}}}"


def latex_terms(node: Node, names: Mapping[str, str]) -> list[str]:
    """The terms of a sum, each after the first with its sign, so that a line can break there."""
    if not (isinstance(node, Chain) and _is_sum(node)):
        return [latex(node, names)]
    terms: list[str] = []
    for sign, term in zip("+" + node.operators, node.operands, strict=True):
        if term != Number(0.0):
            text = latex(term, names)
            text = _bracketed(text) if _is_sum(term) or (terms and text[0] == "-") else text
            terms.append(f"{sign} {text}" if terms else sign.strip("+") + text)
    return terms or ["0"]


def flattened(node: Node) -> Node:
    """The sum with each added term that is itself a sum opened, so that it needs no brackets."""
    if not (isinstance(node, Chain) and node.operators[0] in "+-"):
        return node
    signs, terms = "", list[Node]()
    for sign, term in zip("+" + node.operators, node.operands, strict=True):
        is_open = sign == "+" and isinstance(term, Chain) and term.operators[0] in "+-"
        signs += sign + (term.operators if is_open and isinstance(term, Chain) else "")
        terms += term.operands if is_open and isinstance(term, Chain) else [term]
    return Chain(signs[1:], tuple(terms))


def _is_sum(node: Node) -> bool:
    return isinstance(node, Chain) and node.operators[0] in "+-"


def _bracketed(text: str) -> str:
    return rf"\left({text}\right)"


def _product(factors: list[Node], names: Mapping[str, str], is_signed: bool = False) -> str:
    line = ""
    for factor in factors:
        text = latex(factor, names)
        if (len(factors) > 1 or is_signed) and (_is_sum(factor) or text[0] == "-"):
            text = _bracketed(text)
        gap = r" \cdot " if text[0].isdigit() else r"\, "
        line += gap + text if line else text
    return line


def _call(node: Call, names: Mapping[str, str]) -> str:
    row = FUNCTIONS.get(node.function)  # a derivative may hold others, such as polygamma
    function, first = row.name if row else node.function, node.operands[0]
    texts = [latex(operand, names) for operand in node.operands]
    if function == "neg":
        return "-" + _product([first], names, is_signed=True)
    if function == "^":
        is_plain = isinstance(first, Name) or (isinstance(first, Number) and "^" not in texts[0])
        return f"{texts[0] if is_plain else _bracketed(texts[0])}^{{{texts[1]}}}"
    form, arguments = (row and row.latex) or rf"\operatorname{{{function}}}", ", ".join(texts)
    return form.replace("#", arguments) if "#" in form else form + _bracketed(arguments)


_TOKEN = re.compile(r"\\left(?:\\[a-z]+|\\?.)|\\right(?:\\[a-z]+|\\?.)|\\[A-Za-z]+|\\.| [-+=] |.")


def printed_width(text: str) -> float:
    """The rough width in letters. A fraction counts as its wider side, and a script as less."""
    text = re.sub(r"\\(left|right|bigg?[lr]|math[a-z]+|text|operatorname|,)", "", text)
    text = re.sub(r"\\(?!frac)[A-Za-z]+|\\[{}_]", "x", text)
    text = re.sub(r"[-+=]", "xx", text.replace(" ", ""))
    innermost = re.compile(r"\\frac\{([^{}]*)\}\{([^{}]*)\}|([_^]?)(?<!frac)\{([^{}]*)\}(?!\{)")

    def as_letters(group: re.Match[str]) -> str:
        if group[4] is None:
            return max(group[1], group[2], key=len)
        return "x" * math.ceil(len(group[4]) * (0.7 if group[3] else 1))

    while (shorter := innermost.sub(as_letters, text, 1)) != text:
        text = shorter
    return len(text)


def opened(text: str, width: float) -> str:
    """The text with each bracket that is wider than `width` set so that a line can break in it."""
    tokens, braces, starts = _TOKEN.findall(text), 0, list[int]()
    for index, token in enumerate(tokens):
        braces += (token == "{") - (token == "}")
        if token.startswith(r"\left") and not braces:
            starts.append(index)
        elif token.startswith(r"\right") and not braces:
            start = starts.pop()
            if printed_width(inner := "".join(tokens[start : index + 1])) > width:
                size = "bigg" if r"\frac" in inner else "big"
                tokens[start] = tokens[start].replace("left", f"{size}l", 1)
                tokens[index] = token.replace("right", f"{size}r", 1)
    return "".join(tokens)


def latex_pieces(text: str, width: float = math.inf) -> list[str]:
    """The text cut before each sign that is in no bracket, or only in ones wider than `width`."""
    pieces, depth = [""], 0
    for token in _TOKEN.findall(opened(text, width)):
        depth += token == "{" or token.startswith(r"\left")
        depth -= token == "}" or token.startswith(r"\right")
        if token in (" + ", " - ", " = ") and not depth:
            pieces.append("")
        pieces[-1] += token
    return [piece.strip() for piece in pieces]


def latex_lines(text: str, width: float = 56) -> list[str]:
    """A long sum, in lines of up to that width where its terms allow."""
    first, *pieces = latex_pieces(text)
    lines = [first]
    for piece in pieces:
        if printed_width(lines[-1] + piece) > width:
            lines.append("")
        lines[-1] += " " + piece
    return [line.strip() for line in lines]


def aligned(equation: str) -> str:
    """An equation as rows of amsmath's align, lined up at its first equals sign."""
    return " \\notag \\\\\n  &\\quad ".join(latex_lines(equation.replace(" = ", " &= ", 1)))
