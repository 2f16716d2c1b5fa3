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
from fracflu.messages.message import Message
from fracflu.messages.suggestions import nearest
from fracflu.model.language.arithmetic import evaluate
from fracflu.model.language.expression import Call, names_in, substitute, walk
from fracflu.model.language.parser import LATEX, NAME, NUMBER, OF_ARRAYS, parse, plain
from fracflu.model.language.scope import BUILT_IN, NOT_FINITE
from fracflu.model.strata import token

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
            raise _Refusal(
                InputError(
                    Message(
                        "schema.not_a_section", given=describe(data), choices=nearest("", known)
                    )
                )
            )
        for name in data:
            if name not in known:
                cause = Message("schema.unknown_key", name=name)
                raise _Refusal(InputError(cause, nearest(str(name), known), (str(name),)))
        return {name: value for name, value in data.items() if value is not None}

    @model_validator(mode="after")
    def _consistent(self: SectionType) -> SectionType:
        checked(type(self).check)(self)
        return self

    def check(self) -> None:
        """Raise InputError if the keys do not agree with each other."""

    def as_data(self) -> dict[str, Any]:
        """The keys that were given, as plain data that a file could hold."""
        return self.model_dump(mode="json", by_alias=True, exclude_unset=True, exclude_none=True)


def validate(section: type[SectionType], data: Any) -> SectionType:
    """Build a section from plain data, and raise its first fault as an InputError."""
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
        return InputError(Message("schema.missing_key", name=key[-1]), key=key)
    if kind == "dict_type":
        return InputError(Message("schema.not_a_mapping", given=given), key=key)
    if kind == "too_short":
        cause = Message("schema.too_few_entries", least=problem["ctx"]["min_length"])
        return InputError(cause, key=key)
    if kind == "too_long":
        cause = Message("schema.too_many_entries", limit=problem["ctx"]["max_length"])
        return InputError(cause, key=key)
    wanted = re.sub(r"^\w+ should (be )?", "", problem["msg"]).split(", unable")[0]
    return InputError(Message("schema.value_not_allowed", given=given, wanted=wanted), key=key)


def describe(value: Any) -> Message:
    """A value as messages name it: in quotes, or by its kind if it is not a single value."""
    if value is None:
        return Message("schema.an_empty_value")
    if isinstance(value, Mapping):
        return Message("schema.a_mapping")
    if isinstance(value, list | tuple):
        return Message("schema.a_list")
    return Message("schema.quoted_value", text=str(value))


def to_formula(value: Any) -> float | str:
    """A float for a plain number, else the text of an expression that parses."""
    if isinstance(value, str):
        text = plain(value)
        if re.fullmatch(r"[-+]?\.(nan|inf|infinity)", text, re.IGNORECASE):  # YAML's spelling
            raise InputError(Message("schema.not_finite", given=describe(text)))
        parse(text)
        return float(text) if re.fullmatch(f"[-+]?{NUMBER}", text) else text
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise InputError(
            Message("schema.not_a_formula", given=describe(value), is_list=isinstance(value, list))
        )
    if not math.isfinite(value):
        raise InputError(Message("schema.not_finite_float", value=value))
    return float(value)


def to_number(value: Any) -> float:
    """A number, which may be written as arithmetic: 2^-10, 5*365."""
    node = substitute(parse(to_formula(value)), {"pi": BUILT_IN["pi"]})
    if names := names_in(node):
        if names[0].lower() in NOT_FINITE:
            raise InputError(Message("schema.not_finite", given=describe(value)))
        raise InputError(Message("schema.not_a_number", given=describe(value)))
    if any(isinstance(part, Call) and part.function in OF_ARRAYS for part in walk(node)):
        raise InputError(Message("schema.not_a_number", given=describe(value)))
    return evaluate(node, {})


def to_count(value: Any) -> int:
    """A whole number, which may be written as arithmetic."""
    number = to_number(value)
    if not number.is_integer() or abs(number) > 2**53:
        raise InputError(Message("schema.not_a_count", given=describe(value)))
    return int(number)


def to_order(value: Any) -> float:
    """A constant order in (0, 1] that is not below the smallest one supported."""
    if "t" in names_in(parse(to_formula(value))):
        raise InputError(Message("schema.order_varies"))
    order = to_number(value)
    if not 0 < order <= 1:
        raise InputError(Message("schema.order_out_of_range", order=order, above_one=order > 1))
    if order < limits.SMALLEST_ORDER:
        raise InputError(
            Message("schema.order_too_small", order=order, limit=limits.SMALLEST_ORDER)
        )
    return order


def to_name(value: Any) -> str:
    """A valid name in its plain spelling."""
    if not isinstance(value, str) or not re.fullmatch(NAME, plain(value)) or len(value) > 100:
        remedy = ""
        if derivative := re.fullmatch(r"d(\w+) ?/ ?dt|(\w+)(?:'|\(\w\))", str(value)):
            remedy = Message("schema.write_name_alone", name=derivative[1] or derivative[2])
        elif LATEX.search(str(value)):
            remedy = Message("schema.name_is_latex")
        elif re.fullmatch(rf"{NAME}_[\w<+-]+", str(value)):
            remedy = Message("strata.level_in_name", name=token(str(value)))
        elif isinstance(value, str) and re.search("[, ]", value):
            remedy = Message("schema.name_has_no_spaces")
        raise InputError(Message("schema.invalid_name", given=describe(value)), remedy)
    return plain(value)


def to_text(value: Any) -> str:
    """A single value as text, since a script may give a number or a date."""
    if value is None or isinstance(value, Mapping | list):
        raise InputError(Message("schema.not_one_value", given=describe(value)))
    return str(value)


def to_list(value: Any) -> Any:
    """The value as a list, where a single item stands for a list of one."""
    return (
        list(value) if isinstance(value, list | tuple) or getattr(value, "shape", None) else [value]
    )


def _distinct_names(value: Any) -> Any:
    """Refuse two spellings of one name, such as µ and μ, which would overwrite each other."""
    seen = set()
    for name in value if isinstance(value, Mapping) else ():
        if (spelling := plain(str(name))) in seen:
            raise InputError(Message("schema.key_spelt_twice"), key=(name,))
        seen.add(spelling)
    return value


def no_repeats(items: list[Any]) -> list[Any]:
    """Return the list unchanged, or refuse it if an item is listed twice."""
    seen = set()
    for index, item in enumerate(items):
        if repr(item) in seen:
            raise InputError(Message("schema.listed_twice", given=describe(item)), key=(index,))
        seen.add(repr(item))
    return items


def one_of(*choices: str, what: str) -> BeforeValidator:
    """A validator for one of these words. It ignores case, and takes - or a space for _."""

    def choose(value: Any) -> str:
        word = re.sub("[- ]", "_", plain(str(value)).lower())
        if word not in choices:
            cause = Message("schema.unknown_choice", what=what, given=describe(value))
            raise InputError(cause, nearest(word, choices))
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
Text = Annotated[str, converted(to_text, str | float)]
Name = Annotated[str, converted(to_name, str)]
Names = Annotated[
    list[Name], converted(to_list, list[str] | str), AfterValidator(checked(no_repeats))
]
ByName = Annotated[dict[Name, Item], BeforeValidator(checked(_distinct_names))]
