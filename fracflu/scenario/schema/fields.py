"""The kinds of value in a scenario, and pydantic's complaints put into users' words."""

import math
import numbers
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    model_validator,
)

from fracflu import limits
from fracflu.errors import InputError
from fracflu.messages.phrases import shorten
from fracflu.messages.suggestions import nearest
from fracflu.model.language.arithmetic import evaluate
from fracflu.model.language.expression import names_in, substitute
from fracflu.model.language.parser import NAME, NUMBER, parse, plain
from fracflu.model.language.scope import BUILT_IN, NOT_FINITE

SectionType = TypeVar("SectionType", bound="Section")


class _Refusal(ValueError):
    """Carries an input error through pydantic, which adds the key."""

    def __init__(self, error: InputError) -> None:
        self.error = error


def checked(function: Callable[..., Any]) -> Callable[[Any], Any]:
    """Let a validator raise InputError."""

    def validator(value: Any) -> Any:
        try:
            return function(value)
        except InputError as error:
            raise _Refusal(error) from None

    return validator


def converted(function: Callable[[Any], Any], accepts: Any) -> BeforeValidator:
    """A conversion before pydantic's own; `accepts` is the type that editors are told of."""
    return BeforeValidator(checked(function), json_schema_input_type=accepts)


class Section(BaseModel):
    """A mapping with fixed keys. A key whose value is empty counts as absent."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, defer_build=True, use_attribute_docstrings=False
    )

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        if isinstance(data, cls):
            return data
        known = [info.alias or name for name, info in cls.model_fields.items()]
        if not isinstance(data, Mapping):
            remedy = f"Write each as key: value, with a space after the colon. {nearest('', known)}"
            raise _Refusal(InputError(f"expected keys with values, not {describe(data)}", remedy))
        for name in data:
            if name not in known:
                cause = f"unknown key '{shorten(str(name))}'"
                raise _Refusal(InputError(cause, nearest(str(name), known), (str(name),)))
        return {name: value for name, value in data.items() if value is not None}

    @model_validator(mode="after")
    def _consistent(self: SectionType) -> SectionType:
        checked(type(self).check)(self)
        return self

    def check(self) -> None:
        """Raise InputError if the keys do not agree with each other."""

    def as_data(self) -> dict[str, Any]:
        """What a file would hold."""
        return self.model_dump(mode="json", by_alias=True, exclude_unset=True, exclude_none=True)


def validate(section: type[SectionType], data: Any) -> SectionType:
    try:
        return section.model_validate(data)
    except ValidationError as failure:
        raise _translate(failure.errors()[0]) from None


def _translate(problem: Mapping[str, Any]) -> InputError:
    key = tuple(part for part in problem["loc"] if part != "[key]")
    if isinstance(refusal := problem.get("ctx", {}).get("error"), _Refusal):
        refusal.error.key = (*key, *refusal.error.key)
        return refusal.error
    kind, given = problem["type"], describe(problem["input"])
    if kind == "missing":
        return InputError("this key is required", f"Add '{key[-1]}:' with its value.", key)
    if kind == "dict_type":
        remedy = "Write each as name: value, with a space after the colon."
        return InputError(f"expected names with values, not {given}", remedy, key)
    if kind == "too_short":
        return InputError(f"needs at least {problem['ctx']['min_length']}", "Add an entry.", key)
    if kind == "too_long":
        cause = f"has more entries than the limit of {problem['ctx']['max_length']:,}"
        return InputError(cause, "Use fewer.", key)
    wanted = re.sub(r"^\w+ should (be )?", "", problem["msg"]).split(", unable")[0]
    return InputError(f"{given} is not allowed", f"It must be {wanted}.", key)


def describe(value: Any) -> str:
    if value is None:
        return "an empty value"
    if isinstance(value, Mapping):
        return "a mapping"
    return "a list" if isinstance(value, list | tuple) else f"'{shorten(str(value))}'"


def to_formula(value: Any) -> float | str:
    """A float for a plain number, else the text of an expression that parses."""
    if isinstance(value, str):
        text = plain(value)
        if re.fullmatch(r"[-+]?\.(nan|inf|infinity)", text, re.IGNORECASE):  # YAML's spelling
            raise InputError(f"'{text}' is not a finite number", "Give a finite number.")
        parse(text)
        return float(text) if re.fullmatch(f"[-+]?{NUMBER}", text) else text
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        remedy = "For several values, use cases or a sweep." if isinstance(value, list) else ""
        cause = f"expected a number or an expression, not {describe(value)}"
        raise InputError(cause, remedy or "Give one.")
    if not math.isfinite(value):
        raise InputError(f"{value} is not a finite number", "Give a finite number.")
    return float(value)


def to_number(value: Any) -> float:
    """A number, which may be written as arithmetic: 2^-10, 5*365."""
    node = substitute(parse(to_formula(value)), {"pi": BUILT_IN["pi"]})
    if names := names_in(node):
        if names[0].lower() in NOT_FINITE:
            raise InputError(f"{describe(value)} is not a finite number", "Give a finite number.")
        raise InputError(f"{describe(value)} is not a number", "Names cannot be used here.")
    return evaluate(node, {})


def to_count(value: Any) -> int:
    number = to_number(value)
    if not number.is_integer() or abs(number) > 2**53:
        raise InputError(f"{describe(value)} is not a whole number of a usable size", "Give one.")
    return int(number)


def to_order(value: Any) -> float:
    if "t" in names_in(parse(to_formula(value))):
        raise InputError("an order that varies with t is not supported", "Give a constant order.")
    order = to_number(value)
    if not 0 < order <= 1:
        remedy = "Orders above 1 are not supported. " * (order > 1)
        cause = f"the order {order:.15g} is outside (0, 1]"
        raise InputError(cause, remedy + "Give a number above 0 and at most 1.")
    if order < limits.SMALLEST_ORDER:
        cause = f"the order {order:g} is below the limit of {limits.SMALLEST_ORDER:g}"
        raise InputError(cause, "Give a higher one.")
    return order


def to_name(value: Any) -> str:
    if not isinstance(value, str) or not re.fullmatch(NAME, plain(value)) or len(value) > 100:
        remedy = "A name has up to 100 letters, digits and _, and does not start with a digit."
        if derivative := re.fullmatch(r"d(\w+) ?/ ?dt|(\w+)(?:'|\(\w\))", str(value)):
            remedy = f"Write just the compartment's name, {derivative[1] or derivative[2]}."
        elif isinstance(value, str) and re.search("[, ]", value):
            remedy = "A name has no spaces, and a list goes in square brackets: [S, I, R]."
        raise InputError(f"{describe(value)} is not a valid name", remedy)
    return plain(value)


def to_list(value: Any) -> Any:
    """One item stands for a list of one."""
    return (
        list(value) if isinstance(value, list | tuple) or getattr(value, "shape", None) else [value]
    )


def _distinct_names(value: Any) -> Any:
    """Two spellings of one name, such as µ and μ, would otherwise overwrite each other."""
    seen = set()
    for name in value if isinstance(value, Mapping) else ():
        if (spelling := plain(str(name))) in seen:
            raise InputError("the key is repeated in another spelling", "Keep one.", (name,))
        seen.add(spelling)
    return value


def no_repeats(items: list[Any]) -> list[Any]:
    seen = set()
    for index, item in enumerate(items):
        if repr(item) in seen:
            raise InputError(f"{describe(item)} is listed twice", "Keep one of the two.", (index,))
        seen.add(repr(item))
    return items


def one_of(*choices: str, what: str) -> BeforeValidator:
    """A word from a fixed set, in any case and with - for _."""

    def choose(value: Any) -> str:
        word = re.sub("[- ]", "_", plain(str(value)).lower())
        if word not in choices:
            raise InputError(f"unknown {what} {describe(value)}", nearest(word, choices))
        return word

    return converted(choose, Annotated[str, Field(examples=list(choices))])


def relative_path(text: str, folder: Path) -> Path:
    """A path in a scenario, which may have been written on Windows."""
    return folder / text.strip().replace("\\", "/")


Item = TypeVar("Item")
Formula = Annotated[float | str, converted(to_formula, float | str)]
Real = Annotated[float, converted(to_number, float | str)]
Positive = Annotated[float, Field(gt=0), converted(to_number, float | str)]
Count = Annotated[int, Field(ge=1), converted(to_count, int | str)]
Name = Annotated[str, converted(to_name, str)]
Names = Annotated[
    list[Name], converted(to_list, list[str] | str), AfterValidator(checked(no_repeats))
]
ByName = Annotated[dict[Name, Item], BeforeValidator(checked(_distinct_names))]
