"""Text to tree, by recursive descent. Nothing is ever evaluated as Python.

sum     = product (("+" | "-") product)*
product = signed (("*" | "/") signed)*
signed  = ("+" | "-") signed | atom ("^" signed)?
atom    = number | name | name "(" sum ("," sum)* ")" | "(" sum ")"
"""

import math
import re
import unicodedata
from collections.abc import Callable
from functools import lru_cache

from fracflu import limits
from fracflu.errors import InputError
from fracflu.messages.phrases import counted, shorten
from fracflu.messages.suggestions import nearest
from fracflu.model.language.arithmetic import FUNCTIONS, OTHER_SPELLINGS, function_named
from fracflu.model.language.expression import Call, Chain, Name, Node, Number
from fracflu.text import INVISIBLE, MINUS_SIGNS

NUMBER = r"(?:[0-9]+(?:_[0-9]+)*(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
NAME = r"[^\W\d]\w*"
_TOKEN = re.compile(rf"{NUMBER}|{NAME}|\*\*|\S")
_SUPERSCRIPTS = re.compile("[⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_TYPOGRAPHY = str.maketrans(
    dict.fromkeys(MINUS_SIGNS, "-")
    | dict.fromkeys("×·⋅∗", "*")
    | dict.fromkeys("÷∕⁄", "/")
    | dict.fromkeys(INVISIBLE, "")
)
_CALLABLE = [name for name in (*FUNCTIONS, *OTHER_SPELLINGS) if name not in ("^", "neg")]

NOISE = re.compile(r"d[WB]_?\w{0,2}|randn?|random|normal|noise|wiener|brownian")

DECIMAL_COMMA_REMEDY = "Write decimals with a point (0.02), and thousands with no separator."


def plain(text: str) -> str:
    """Undo the typography of text pasted from a paper: 2×10⁻³ becomes 2*10^(-3)."""
    if len(text) > limits.EXPRESSION_CHARACTERS:
        raise InputError(
            f"the text passes the limit of {limits.EXPRESSION_CHARACTERS:,} characters",
            "If it is an expression, name parts of it under define.",
        )
    text = _SUPERSCRIPTS.sub(lambda match: f"^({match[0]})", text)
    return unicodedata.normalize("NFKC", text).translate(_TYPOGRAPHY).strip()


def parse(source: str | float) -> Node:
    return _parse_text(source) if isinstance(source, str) else Number(source)


@lru_cache(maxsize=4096)
def _parse_text(source: str) -> Node:
    return _Parser(plain(source)).whole()


def not_a_function(name: str) -> tuple[str, str]:
    """The cause and the remedy."""
    if NOISE.fullmatch(name):
        return (
            f"noise terms such as {name} are not supported",
            "fracflu solves deterministic models.",
        )
    hint = nearest(name, _CALLABLE)
    remedy = f"For a product write {name}*(...), and for a delay {name}(t - tau)."
    return f"'{shorten(name)}' is not a function", f"{hint} " * hint.startswith("Did") + remedy


class _Parser:
    def __init__(self, text: str) -> None:
        self.text = text
        self.tokens = ["^" if token == "**" else token for token in _TOKEN.findall(text)]
        self.position = 0
        self.depth = 0

    @property
    def next(self) -> str:
        return self.tokens[self.position] if self.position < len(self.tokens) else ""

    def take(self) -> str:
        token = self.next
        self.position += 1
        return token

    def whole(self) -> Node:
        if not self.tokens:
            raise InputError("the expression is empty", "Give a number or a formula.")
        node = self.sum()
        if self.next:
            raise self.unexpected()
        return node

    def chain(self, symbols: tuple[str, str], operand: Callable[[], Node]) -> Node:
        operators, operands = "", [operand()]
        while self.next in symbols:
            operators += self.take()
            operands.append(operand())
        return Chain(operators, tuple(operands)) if operators else operands[0]

    def sum(self) -> Node:
        return self.chain(("+", "-"), self.product)

    def product(self) -> Node:
        return self.chain(("*", "/"), self.signed)

    def signed(self) -> Node:
        self.depth += 1
        if self.depth > limits.EXPRESSION_DEPTH:
            raise InputError(
                f"the expression is nested deeper than the limit of {limits.EXPRESSION_DEPTH}",
                "Simplify it.",
            )
        if self.next in ("+", "-"):
            node = Call("neg", (self.signed(),)) if self.take() == "-" else self.signed()
        else:
            node = self.atom()
            if self.next == "^":
                self.take()
                node = Call("^", (node, self.signed()))
        self.depth -= 1
        return node

    def atom(self) -> Node:
        if re.fullmatch(NUMBER, self.next):
            if math.isinf(value := float(self.take())):
                raise self.error("a number is too large for a double", "Keep it below 1e308.")
            return Number(value)
        if re.fullmatch(NAME, self.next):
            name = self.take()
            return self.call(name) if self.next == "(" else Name(name)
        if self.next != "(":
            raise self.unexpected()
        self.take()
        node = self.sum()
        self.close()
        return node

    def call(self, name: str) -> Node:
        if name not in _CALLABLE:
            return self.at_a_time(name)
        operands: list[Node] = []
        while not operands or self.next == ",":
            self.take()
            operands.append(self.sum())
        self.close()
        _, fewest, most = FUNCTIONS[function_named(name)]
        if not fewest <= len(operands) <= most:
            wanted = f"{fewest} to " * (most > fewest) + counted(most, "argument")
            raise self.error(
                f"{name} takes {wanted}, not {len(operands)}",
                "Commas separate arguments; decimals are written with a point.",
            )
        return Call(name, tuple(operands))

    def at_a_time(self, name: str) -> Node:
        """I(t) or I(t - tau), which only the scope can tell from a mistake."""
        if self.tokens[self.position + 1 : self.position + 3] in (
            ["t", ")"],
            ["t", "-"],
            ["t", "+"],
        ):
            self.take()
            time = self.sum()
            self.close()
            return Call(name, (time,))
        raise self.error(*not_a_function(name))

    def close(self) -> None:
        if not self.next:
            raise self.error("a bracket is not closed", "Add the missing ')'.")
        if self.next != ")":
            raise self.unexpected()
        self.take()

    def unexpected(self) -> InputError:
        token, before = self.next, self.tokens[self.position - 1] if self.position else ""
        if not token:
            return self.error(f"nothing follows '{before}'", "Complete the expression.")
        if token == "," and re.search(r"\.\d+, *\d*\.\d|\d, +\d", self.text):
            return self.error("there are several values", "Put a list in square brackets.")
        if token == "=" or (re.search("(?<![<>=!])=(?!=)", self.text) and token.isidentifier()):
            return self.error("'=' is not expected", "Give only the right side of an equation.")
        if token == "," and re.search(r"\d,\d", self.text):
            return self.error("a comma splits a number", DECIMAL_COMMA_REMEDY)
        if token == "%":
            return self.error(
                "'%' has no meaning", "Write 5% as 0.05, and a remainder as mod(a, b)."
            )
        if re.fullmatch(NUMBER, token) and re.fullmatch(NUMBER, before):
            return self.error("a number is split in two", DECIMAL_COMMA_REMEDY)
        if token == "(" or re.fullmatch(f"{NUMBER}|{NAME}", token):
            return self.error(
                f"an operator is missing between '{shorten(before)}' and '{shorten(token)}'",
                "Write every product with *, as in beta*S*I, and leave units out.",
            )
        return self.error(
            f"'{shorten(token)}' is not expected",
            "Expressions have numbers, names, + - * / ^, round brackets and functions; "
            "for a switch, use step(x), min or max.",
        )

    def error(self, cause: str, remedy: str) -> InputError:
        return InputError(f"{cause} in '{shorten(self.text)}'", remedy)
