"""Text to tree, by recursive descent. Nothing is ever evaluated as Python.

sum     = product (("+" | "-") product)*
product = applied (("*" | "/") applied)*
applied = signed ("@" applied)?
signed  = ("+" | "-") signed | atom ("^" signed)?
atom    = number | name | name "(" sum ("," sum)* ")" | "(" sum ")"
"""

import math
import re
import unicodedata
from collections.abc import Callable
from functools import lru_cache, reduce

from fracflu import limits
from fracflu.errors import InputError
from fracflu.functions import FUNCTIONS
from fracflu.messages.message import Message
from fracflu.messages.suggestions import closest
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
_CALLABLE = [name for name in FUNCTIONS if name not in ("^", "neg")]
OF_ARRAYS = {"@": (2, 2), "sum": (1, 1 + limits.STRATA), "outer": (2, 2)}  # with their arities

# Unicode folds each of these into a plain letter, but papers use the two side by side.
_SECOND_FORMS = "ϑϕϵϱϰϖ"
_MATHEMATICAL_GREEK = range(0x1D6A8, 0x1D7CA)  # the bold and italic letters of a PDF
_AS_SECOND_FORM = {
    code: chr(int(letter, 16))
    for code in _MATHEMATICAL_GREEK
    for letter in unicodedata.decomposition(chr(code)).split()[1:]
    if chr(int(letter, 16)) in _SECOND_FORMS
}
_OTHER_LETTERS = re.compile(f"[^{_SECOND_FORMS}]+")

# Within double quotes, YAML turns the start of \beta or \frac into a control character.
LATEX = re.compile(r"[\\\a\b\f\v\x1b][A-Za-z]|[_^}]\{|\$.+\$")
_CONDITIONAL = re.compile(
    r"(?i)\b(if_?else|if_?then_?else|iif|if|where|piecewise)\s*\(|\bif\b.+\belse\b|\?.+:"
)
NOISE = re.compile(r"d[WB]_?\w{0,2}|randn?|random|normal|noise|wiener|brownian")


def plain(text: str) -> str:
    """Undo the typography of text pasted from a paper: 2×10⁻³ becomes 2*10^(-3)."""
    if len(text) > limits.EXPRESSION_CHARACTERS:
        raise InputError(Message("expression.too_long", limit=limits.EXPRESSION_CHARACTERS))
    text = _SUPERSCRIPTS.sub(lambda match: f"^({match[0]})", text)
    text = _OTHER_LETTERS.sub(
        lambda match: unicodedata.normalize("NFKC", match[0]), text.translate(_AS_SECOND_FORM)
    )
    return text.translate(_TYPOGRAPHY).strip()


def parse(source: str | float | Node) -> Node:
    """The tree of an expression or a number. Its names are not yet looked up.

    Strata are expanded into trees, which need no parsing.
    """
    if isinstance(source, str):
        return _parse_text(source)
    return Number(source) if isinstance(source, float | int) else source


@lru_cache(maxsize=4096)
def _parse_text(source: str) -> Node:
    return _Parser(plain(source)).whole()


def not_a_function(name: str) -> Message:
    """The cause of the error for a name that is called but is no function."""
    if name in OF_ARRAYS:
        return Message("strata.operation_without_strata", name=name)
    if NOISE.fullmatch(name):
        return Message("expression.noise", name=name, is_name=False)
    return Message("expression.not_a_function", name=name, meant=closest(name, _CALLABLE))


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
            raise InputError(Message("expression.empty"))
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
        return self.chain(("*", "/"), self.applied)

    def applied(self) -> Node:
        operands = [self.signed()]
        while self.next == "@" and len(operands) <= limits.STRATA:
            self.take()
            operands.append(self.signed())
        return reduce(lambda right, left: Call("@", (left, right)), reversed(operands))

    def signed(self) -> Node:
        self.depth += 1
        if self.depth > limits.EXPRESSION_DEPTH:
            raise InputError(Message("expression.too_deep", limit=limits.EXPRESSION_DEPTH))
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
                raise self.error(Message("expression.number_too_large"))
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
        if name not in _CALLABLE and name not in OF_ARRAYS:
            return self.at_a_time(name)
        operands: list[Node] = []
        while not operands or self.next == ",":
            self.take()
            operands.append(self.sum())
        self.close()
        fewest, most = OF_ARRAYS.get(name) or FUNCTIONS[name].arity
        if not fewest <= len(operands) <= most:
            least, count = fewest if fewest < most else None, len(operands)
            raise self.error(
                Message(
                    "expression.argument_count", name=name, fewest=least, most=most, count=count
                )
            )
        return Call(name, tuple(operands))

    def at_a_time(self, name: str) -> Node:
        """Read I(t) or I(t - tau) as a call, since only the scope can tell it from a mistake."""
        if self.tokens[self.position + 1 : self.position + 3] in (
            ["t", ")"],
            ["t", "-"],
            ["t", "+"],
        ):
            self.take()
            time = self.sum()
            self.close()
            return Call(name, (time,))
        raise self.error(not_a_function(name))

    def close(self) -> None:
        if not self.next:
            raise self.error(Message("expression.open_bracket"))
        if self.next != ")":
            raise self.unexpected()
        self.take()

    def unexpected(self) -> InputError:
        token, before = self.next, self.tokens[self.position - 1] if self.position else ""
        if not token:
            return self.error(Message("expression.unfinished", before=before))
        if token == "," and re.search(r"\.\d+, *\d*\.\d|\d, +\d", self.text):
            return self.error(Message("expression.several_values"))
        if token == "=" or (re.search("(?<![<>=!])=(?!=)", self.text) and token.isidentifier()):
            return self.error(Message("expression.equals_sign"))
        if token == "," and re.search(r"\d,\d", self.text):
            return self.error(Message("expression.decimal_comma"))
        if token == "%":
            return self.error(Message("expression.per_cent"))
        if re.fullmatch(NUMBER, token) and re.fullmatch(NUMBER, before):
            return self.error(Message("expression.split_number"))
        if token == "(" or re.fullmatch(f"{NUMBER}|{NAME}", token):
            return self.error(Message("expression.missing_operator", before=before, after=token))
        return self.error(Message("expression.unexpected", token=token))

    def error(self, cause: Message) -> InputError:
        """Text in another notation is named as that, wherever the parser stumbled in it."""
        if LATEX.search(self.text):
            cause = Message("expression.is_latex")
        elif conditional := _CONDITIONAL.search(self.text):
            cause = Message("expression.is_conditional", name=conditional[1])
        return InputError(cause.within("expression.in_text", text=self.text))
