"""Hands named tuples to kernels by reference.

Numba passes a tuple as all the numbers in it, seven for each array. For a search's state those are
hundreds, which take most of the time to compile, and much of each call between kernels.
"""

import hashlib
from typing import Any, TypeVar

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.datamodel import models
from numba.core.imputils import lower_getattr_generic
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import NativeValue, register_model, typeof_impl, unbox

Class = TypeVar("Class", bound=type)
_BYTES = ir.IntType(8).as_pointer()


class Reference(types.Type):  # type: ignore[misc]
    def __init__(self, instance_class: Any, members: tuple[Any, ...]) -> None:
        self.instance_class, self.members = instance_class, members
        digest = hashlib.sha256(repr(members).encode()).hexdigest()[:12]
        super().__init__(f"{instance_class.__name__}_{digest}")


def by_reference(state: Class) -> Class:
    """For a named tuple that Python makes, and whose fields kernels only read."""
    typeof_impl.register(state)(
        lambda value, context: Reference(state, tuple(typeof_impl(v, context) for v in value))
    )
    return state


register_model(Reference)(models.OpaqueModel)


@infer_getattr
class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = Reference

    def generic_resolve(self, reference: Reference, name: str) -> Any:
        return dict(zip(reference.instance_class._fields, reference.members, strict=True)).get(name)


def _words(member: Any) -> int:
    """Numba's array has a size and a stride for each dimension, and five more fields."""
    return 5 + 2 * member.ndim if isinstance(member, types.Array) else 1


def _place(context: Any, builder: Any, reference: Reference, block: Any, index: int) -> Any:
    offset = ir.IntType(64)(8 * sum(map(_words, reference.members[:index])))
    kind = context.get_value_type(reference.members[index])
    return builder.bitcast(builder.gep(block, [offset], inbounds=True), kind.as_pointer())


def _read(context: Any, builder: Any, reference: Reference, block: Any, name: str) -> Any:
    index = reference.instance_class._fields.index(name)
    value = builder.load(_place(context, builder, reference, block, index))
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


def _unbox(reference: Reference, source: Any, boxing: Any) -> Any:
    """Into a block on the stack, which lasts for the call."""
    builder, cleanups = boxing.builder, []
    words = ir.ArrayType(ir.IntType(64), sum(map(_words, reference.members)))
    block = builder.bitcast(cgutils.alloca_once(builder, words), _BYTES)
    for index, member in enumerate(reference.members):
        item = boxing.pyapi.tuple_getitem(source, index)
        place = _place(boxing.context, builder, reference, block, index)
        if isinstance(member, types.Array):
            boxing.pyapi.numba_array_adaptor(item, builder.bitcast(place, _BYTES))
        else:
            native = boxing.unbox(member, item)
            builder.store(native.value, place)
            cleanups += [native.cleanup] if native.cleanup else []
    # Reads are declared invariant, so the optimiser must not see that they follow these writes.
    hidden = builder.asm(ir.FunctionType(_BYTES, [_BYTES]), "", "=r,0,~{memory}", [block], True)
    return NativeValue(hidden, cleanup=lambda: [cleanup() for cleanup in cleanups])


lower_getattr_generic(Reference)(_read)
unbox(Reference)(_unbox)
