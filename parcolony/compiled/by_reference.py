"""Named tuples of arrays reach kernels by reference.

Numba would pass every field of every array as an argument of its own, which makes hundreds for a plan. Compiling such
calls takes most of the time. A kernel can read a field of these tuples or unpack them, but cannot loop over them.
"""

import hashlib
from typing import Any

from llvmlite import ir
from numba import types
from numba.core.datamodel import default_manager
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_builtin,
    lower_getattr_generic,
    models,
    register_model,
    typeof_impl,
    unbox,
)

PACKAGE = __name__.partition(".")[0]

_INDEX, _ADDRESS = ir.IntType(32), ir.IntType(8).as_pointer()
_type_by_value = typeof_impl.dispatch(tuple)


class Reference(types.BaseTuple):
    """The address of a tuple's fields. They lie in one block, with those of the tuples among them."""

    def __init__(self, title: str, fields: dict[str, Any]) -> None:
        self.members, self.types = fields, tuple(fields.values())
        super().__init__(f"{title}_{hashlib.sha256(repr(fields).encode()).hexdigest()[:16]}")

    def __len__(self) -> int:
        return len(self.types)


@register_model(Reference)
class _Address(models.OpaqueModel):
    def from_argument(self, builder: Any, value: Any) -> Any:
        """LLVM moves a read out of a loop only if it knows that the address is valid."""
        if isinstance(value, ir.Argument):
            value.attributes.dereferenceable, value.attributes.align = 8 * _words(self.fe_type), 8
        return value


@typeof_impl.register(tuple)
def _type_of_tuple(value: Any, context: Any) -> Any:
    plain = _type_by_value(value, context)
    is_ours = plain is not None and type(value).__module__.startswith(PACKAGE)
    if is_ours and any(isinstance(member, types.Array | Reference) for member in plain):
        return Reference(type(value).__name__, dict(zip(value._fields, plain, strict=True)))
    return plain


@infer_getattr
class _TypeOfField(AttributeTemplate):
    key = Reference

    def generic_resolve(self, kind: Reference, name: str) -> Any:  # type: ignore[override]
        return kind.members.get(name)


@lower_getattr_generic(Reference)
def _read_field(context: Any, builder: Any, kind: Reference, address: Any, name: str) -> Any:
    field, place = kind.members[name], _place(builder, kind, address, name)
    if isinstance(field, Reference):
        return place
    return _read(builder, builder.bitcast(place, context.get_value_type(field).as_pointer()))


@lower_builtin("static_getitem", Reference, types.IntegerLiteral)
def _read_item(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    kind, index = signature.args
    return _read_field(context, builder, kind, arguments[0], list(kind.members)[index.literal_value])


def _read(builder: Any, place: Any) -> Any:
    """Each number is marked as constant, or LLVM would read it again after every write to an array.

    The block is filled before the kernel starts, by a wrapper into which numba never inlines the kernel.
    """
    kind = place.type.pointee
    if not isinstance(kind, ir.Aggregate):
        value = builder.load(place)
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value
    value = kind(ir.Undefined)
    for index in range(len(kind.elements)):
        part = _read(builder, builder.gep(place, [_INDEX(0), _INDEX(index)], inbounds=True))
        value = builder.insert_value(value, part, index)
    return value


@unbox(Reference)
def _from_python(kind: Reference, value: Any, c: Any) -> Any:
    with c.builder.goto_entry_block():
        address = c.builder.bitcast(c.builder.alloca(ir.IntType(64), _words(kind)), _ADDRESS)
    _fill(kind, value, address, c)
    return NativeValue(address)


def _fill(kind: Any, value: Any, address: Any, c: Any) -> None:
    """Nothing can fail here, since the type was read off this very value."""
    if isinstance(kind, Reference):
        for index, (name, field) in enumerate(kind.members.items()):
            _fill(field, c.pyapi.tuple_getitem(value, index), _place(c.builder, kind, address, name), c)
    elif isinstance(kind, types.Array):
        c.pyapi.numba_array_adaptor(value, address)
    else:
        native = c.unbox(kind, value).value
        c.builder.store(native, c.builder.bitcast(address, native.type.as_pointer()))


def _place(builder: Any, kind: Reference, address: Any, name: str) -> Any:
    before = kind.types[: list(kind.members).index(name)]
    return builder.gep(address, [_INDEX(8 * sum(_words(field) for field in before))], inbounds=True)


def _words(kind: Any) -> int:
    """The room for a field, at eight bytes for each number or address in it."""
    if isinstance(kind, Reference):
        return sum(_words(field) for field in kind.types)
    return _numbers(default_manager[kind].get_value_type())


def _numbers(kind: ir.Type) -> int:
    return sum(map(_numbers, kind.elements)) if isinstance(kind, ir.Aggregate) else 1
