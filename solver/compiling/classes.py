"""Compiled classes: annotated fields, and methods that are compiled functions."""

import ctypes
import inspect
import typing
from functools import cache, cached_property, partial
from typing import Any, NoReturn, TypeVar

import numpy as np

from . import boundary
from .arrays import dtype_of
from .calls import builtin, lend_list, operations, unpacker
from .compilation import load_functions
from .functions import BEHIND_SYMBOLS, FIELDS, Function, is_list, is_outside, unique_name
from .modes import IS_INTERPRETED
from .plans import Reference, keep_for_ever
from .runtime import HEADER_BYTES, SLOT_BYTES, SYMBOLS, WORD_BYTES

Shared = TypeVar("Shared", bound=Reference)
_NUMBERS = (float, int, bool)
_accessor: Any = cache(builtin)


class Field(property):
    """Python may read and write any field. Its first use makes the accessors."""

    def __init__(self, owner: type, name: str, slot: int) -> None:
        super().__init__(
            lambda instance: self.bind().__get__(instance), lambda *given: self.bind().__set__(*given)
        )
        self.owner = owner
        self.name = name
        self.offset = HEADER_BYTES + SLOT_BYTES * slot
        if not is_outside(owner):
            FIELDS.append(self)

    @cached_property
    def annotation(self) -> Any:
        return typing.get_type_hints(self.owner, include_extras=True)[self.name]

    def bind(self) -> "Field":
        kind = self.annotation
        operations()
        if kind in _NUMBERS:
            read = _accessor(boundary.read_word, (int, Reference), kind)
            write = _accessor(boundary.write_word, (int, Reference, kind), type(None))
            super().__init__(
                partial(read, self.offset + WORD_BYTES), partial(write, self.offset + WORD_BYTES)
            )
            return self
        read = partial(_accessor(boundary.read_reference, (int, Reference), kind), self.offset)
        unpack = unpacker(kind)
        super().__init__((lambda instance: unpack(read(instance))) if unpack else read, self._write_reference)
        return self

    def _write_reference(self, instance: Any, value: Any) -> None:
        kind = self.annotation
        has_one_word = dtype_of(kind) is None and not is_list(kind)
        write = boundary.write_reference if has_one_word else boundary.write_array
        value = lend_list(kind, value) if is_list(kind) else value
        _accessor(write, (int, Reference, kind), type(None))(self.offset, instance, value)


class CompiledClass(type):
    """An object's first slot points to its class's table, which lists the class and the cells of its methods.

    A subclass keeps the places of its base's fields and methods, so it can stand in for the base.
    """

    slot_count: int
    method_names: list[str]
    table_symbol: str
    table_address: int
    is_loaded: bool

    # Its fields and methods by name, with those of its bases.
    compiled_members: dict[str, Any]

    def __init__(cls, name: str, bases: tuple[type, ...], namespace: dict[str, Any]) -> None:
        super().__init__(name, bases, namespace)
        cls.is_loaded = False
        if bases == (Reference,):
            cls.slot_count = 1
            cls.method_names = []
            cls.compiled_members = {}
        elif IS_INTERPRETED:
            for field, annotation in inspect.get_annotations(cls).items():
                setattr(cls, field, _first_value(annotation))
        elif is_outside(cls) and bases != (Compiled,) and not is_outside(bases[0]):
            raise TypeError(f"{name} cannot extend {bases[0].__name__}, whose callers are already compiled")
        else:
            cls.compiled_members = dict(cls.compiled_members)
            cls._add_fields()
            cls._add_methods(namespace)

    def _add_member(cls, name: str, member: Field | Function) -> None:
        cls.compiled_members[name] = member
        setattr(cls, name, member)

    def _add_fields(cls) -> None:
        for field in inspect.get_annotations(cls):
            cls._add_member(field, Field(cls, field, cls.slot_count))
            cls.slot_count += 1

    def _add_methods(cls, namespace: dict[str, Any]) -> None:
        cls.method_names = list(cls.method_names)
        for name, member in namespace.items():
            if inspect.isfunction(member) and member.__name__ != "__annotate__":  # which Python 3.14 adds
                member = Function(member)
            if isinstance(member, Function):
                member.owner = cls
                cls._add_member(name, member)
                if not member.is_inline and name not in cls.method_names:
                    cls.method_names.append(name)
        methods = [cls.compiled_members[name] for name in cls.method_names]
        cells = [ctypes.addressof(method.cell.pointer) for method in methods]
        cls._table = (ctypes.c_void_p * (1 + len(cells)))(id(cls), *cells)
        cls.table_symbol = f"table.{unique_name(cls)}"
        BEHIND_SYMBOLS[cls.table_symbol] = methods
        keep_for_ever(cls)
        SYMBOLS[cls.table_symbol] = cls.table_address = ctypes.addressof(cls._table)

    def versions_of(cls, method: str) -> list[Function]:
        """Its own first, and then those of its subclasses."""
        subclasses: list[Any] = cls.__subclasses__()
        later = [version for subclass in subclasses for version in subclass.versions_of(method)]
        return list(dict.fromkeys([cls.compiled_members[method], *later]))

    def is_overridden(cls, method: str) -> bool:
        """Outside the solver, a subclass may yet come."""
        return method in cls.method_names and (is_outside(cls) or len(cls.versions_of(method)) > 1)

    if not IS_INTERPRETED:

        def __call__(cls, *arguments: Any) -> Any:
            if not cls.is_loaded:
                load_functions(BEHIND_SYMBOLS[cls.table_symbol])
                cls.is_loaded = True
            instance = operations().new_object(cls.slot_count, cls.table_address)
            if instance is None:
                raise MemoryError
            instance.__init__(*arguments)
            return instance


def _first_value(annotation: Any) -> Any:
    """That of a field in plain Python."""
    if annotation in _NUMBERS or is_list(annotation):
        return annotation()
    return None if (dtype := dtype_of(annotation)) is None else np.zeros(0, dtype)


class Compiled(Reference, metaclass=CompiledClass):
    """The base of compiled classes. A field starts as zero, as an empty array or list, or as None."""

    def __reduce__(self) -> NoReturn:
        raise TypeError(f"a {type(self).__name__} lives in this process, and cannot be copied")


def shared_by_threads(instance: Shared) -> Shared:
    """For an object that holds only numbers, and never changes. Its count becomes too large to run out."""
    if not IS_INTERPRETED:
        ctypes.c_int64.from_address(instance._address).value = 1 << 60
    return instance
