"""Objects within compiled code: making one, and its fields and methods."""

import operator
from functools import cache
from typing import Any

from numba import types
from numba.core import cgutils, imputils
from numba.core.typing import templates
from numba.extending import models, register_model, typeof_impl

from ..classes import CompiledClass, Field
from ..functions import Function
from ..runtime import SLOT_BYTES, TABLE_OFFSET, WORD_BYTES
from . import memory
from .calls import annotated, emit_call, function_type, method_type, template
from .types import POINTER, WORD, ObjectType, is_reference, numba_type


class ClassType(types.Function):
    """Calling it makes an object.

    Its attributes are the methods as functions, as in `Base.__init__(self)`.
    """


register_model(ClassType)(models.OpaqueModel)


@cache
def _class_type(compiled_class: Any) -> ClassType:
    initializer = compiled_class.compiled_members["__init__"]

    def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        slots = compiled_class.slot_count
        header = memory.allocate(context, builder, WORD(SLOT_BYTES * slots), WORD(slots))
        table = memory.symbol(builder, compiled_class.table_symbol)
        memory.write(builder, memory.at(builder, header, TABLE_OFFSET), table, "table")
        emit_call(context, builder, initializer, [header, *arguments], made=header)
        return header

    typer = annotated(initializer.source, initializer.annotations[0][1:], compiled_class)
    return ClassType(
        template(
            compiled_class.table_symbol, typer, emit, compiled_class=compiled_class, callees=[initializer]
        )
    )


typeof_impl.register(CompiledClass)(lambda compiled_class, _: _class_type(compiled_class))


@templates.infer_getattr
class _ClassAttributes(templates.AttributeTemplate):
    key = ClassType

    def generic_resolve(self, kind: ClassType, name: str) -> Any:
        member = kind.templates[0].compiled_class.compiled_members.get(name)
        return function_type(member) if isinstance(member, Function) else None


@imputils.lower_getattr_generic(ClassType)
def _get_function(context: Any, *_: Any) -> Any:
    return context.get_dummy_value()


@templates.infer_getattr
class _ObjectAttributes(templates.AttributeTemplate):
    key = ObjectType

    def generic_resolve(self, kind: ObjectType, name: str) -> Any:
        member = kind.compiled_class.compiled_members.get(name)
        if isinstance(member, Function):
            return method_type(kind.compiled_class, name)
        return numba_type(member.annotation) if isinstance(member, Field) else None


def _field(
    context: Any, builder: Any, kind: ObjectType, header: Any, name: str
) -> tuple[types.Type, Any, str]:
    """Its type, its address and its region."""
    memory.require_object(context, builder, header)
    field = kind.compiled_class.compiled_members[name]
    field_type = numba_type(field.annotation)
    offset = field.offset + (0 if is_reference(field_type) else WORD_BYTES)
    return field_type, memory.at(builder, header, offset), f"field {name}"


@imputils.lower_getattr_generic(ObjectType)
def _get_field(context: Any, builder: Any, kind: ObjectType, header: Any, name: str) -> Any:
    field_type, address, region = _field(context, builder, kind, header, name)
    model = context.data_model_manager[field_type]
    value = model.from_data(builder, memory.read(builder, address, model.get_data_type(), region))
    return imputils.impl_ret_borrowed(context, builder, field_type, value)


@imputils.lower_setattr_generic(ObjectType)
def _set_field(context: Any, builder: Any, signature: Any, arguments: Any, name: str) -> None:
    field_type, address, region = _field(context, builder, signature.args[0], arguments[0], name)
    model = context.data_model_manager[field_type]
    value = context.cast(builder, arguments[1], signature.args[1], field_type)
    old = memory.read(builder, address, model.get_data_type(), region)
    memory.write(builder, address, model.as_data(builder, value), region)
    if is_reference(field_type):
        context.nrt.incref(builder, field_type, value)
        context.nrt.decref(builder, field_type, old)


@imputils.lower_cast(ObjectType, ObjectType)
def _as_base(_context: Any, _builder: Any, _given: Any, _wanted: Any, header: Any) -> Any:
    return header


@imputils.lower_cast(types.none, ObjectType)
def _as_null(*_: Any) -> Any:
    return POINTER(None)


@imputils.lower_cast(types.Optional, ObjectType)
def _as_object_or_null(context: Any, builder: Any, given: Any, _wanted: Any, value: Any) -> Any:
    """Numba gives this type to `thing if condition else None`."""
    optional = context.make_helper(builder, given, value)
    return builder.select(cgutils.as_bool_bit(builder, optional.valid), optional.data, POINTER(None))


@imputils.lower_cast(ObjectType, types.Optional)
def _as_optional(context: Any, builder: Any, _given: Any, wanted: Any, header: Any) -> Any:
    """The thing itself may be None."""
    optional = context.make_helper(builder, wanted)
    optional.data = header
    optional.valid = cgutils.is_not_null(builder, header)
    return optional._getvalue()


@templates.infer_global(bool)
class _Truth(templates.AbstractTemplate):
    def generic(self, arguments: Any, _keywords: Any) -> Any:
        return types.boolean(*arguments) if isinstance(arguments[0], ObjectType) else None


@imputils.lower_builtin(bool, ObjectType)
def _is_an_object(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
    return cgutils.is_not_null(builder, arguments[0])


@imputils.lower_builtin(operator.is_, ObjectType, ObjectType)
def _is_same(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
    return builder.icmp_unsigned("==", *arguments)


@imputils.lower_builtin(operator.is_, ObjectType, types.none)
def _is_none(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
    return cgutils.is_null(builder, arguments[0])
