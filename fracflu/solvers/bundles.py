"""Named tuples of arrays that kernels pass to each other by address.

Numba would pass every number that describes every array, hundreds in each call. Compiling those
instructions takes longer than compiling all the arithmetic.
"""

from functools import cache
from typing import Any, TypeVar

import numba
from llvmlite import ir
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import (
    NativeValue,
    lower_getattr_generic,
    models,
    register_model,
    typeof_impl,
    unbox,
)

Bundle = TypeVar("Bundle", bound=type[tuple[Any, ...]])
_ADDRESS = ir.IntType(8).as_pointer()


class _BundleType(numba.types.Type):  # type: ignore[misc]
    def __init__(self, contents: Any) -> None:
        self.contents = contents
        self.members = dict(zip(contents.fields, contents, strict=True))
        super().__init__(name=f"Bundle({contents})")

    @property
    def mangling_args(self) -> tuple[str, tuple[()]]:
        """A short name within the symbols, which Numba makes unique in any case."""
        return self.contents.instance_class.__name__, ()


class _BundleModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, bundle: _BundleType) -> None:
        super().__init__(manager, bundle, _ADDRESS)


register_model(_BundleType)(_BundleModel)


def by_address(bundle: Bundle) -> Bundle:
    """Mark a named tuple that Python makes, and whose fields kernels read by name."""

    def describe(value: Any, _: Any) -> _BundleType:
        return _BundleType(numba.types.NamedTuple([*map(numba.typeof, value)], bundle))

    typeof_impl.register(bundle)(describe)
    return bundle


def _unbox(bundle: _BundleType, value: Any, wrapper: Any) -> Any:
    """Put the fields on the stack of the function through which Python calls the kernel."""
    contents, builder = wrapper.unbox(bundle.contents, value), wrapper.builder
    address = builder.bitcast(cgutils.alloca_once_value(builder, contents.value), _ADDRESS)
    return NativeValue(address, contents.is_error, contents.cleanup)


class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = _BundleType

    def generic_resolve(self, bundle: _BundleType, name: str) -> Any:
        return bundle.members.get(name)


@cache
def _offset(context: Any, bundle: _BundleType, name: str) -> int:
    """The bytes before a field. Each field is whole words, so there are no gaps."""
    index = bundle.contents.fields.index(name)
    if index == 0:
        return 0
    before = bundle.contents.fields[index - 1]
    size: int = context.get_abi_sizeof(context.get_value_type(bundle.members[before]))
    assert size % 8 == 0
    return _offset(context, bundle, before) + size


def _read_field(context: Any, builder: Any, bundle: _BundleType, address: Any, name: str) -> Any:
    member = context.get_value_type(bundle.members[name])
    start = builder.gep(address, [cgutils.intp_t(_offset(context, bundle, name))])
    return builder.load(builder.bitcast(start, member.as_pointer()), typ=member)


def declare_unchanging(function: ir.Function) -> None:
    """Tell LLVM that no store changes this function's bundles, or it reads each field anew."""
    for argument in function.args:
        if argument.type is _ADDRESS:
            argument.add_attribute("noalias")


unbox(_BundleType)(_unbox)
infer_getattr(_Fields)
lower_getattr_generic(_BundleType)(_read_field)
