"""The machine code between Python and a compiled function. With ctypes, calls would dominate a solve.

It turns Python's arguments into words, calls the function, and makes a Python value of the result. Python
objects are plain addresses here. What to do for one function is in its plan, which plans.py writes.
The call of an interpreted function goes the other way.
"""

import sys

from .arrays import Offsets
from .foreign import CFunction, call_address, words_at
from .functions import compiled, inline
from .runtime import HEADER_BYTES, LENDER_WORD, SLOT_BYTES, TABLE_OFFSET
from .scalars import bits_of, from_bits

# How a value crosses. A tuple or a list comes back as bytes, for Python to unpack.
NOTHING, INTEGER, TRUTH, FLOAT, OBJECT, OPTIONAL, HELD, LIST, ARRAY, WORDS = range(10)
# The first entries of a plan. Each parameter then has its code and a detail: a class, or a kind of entry.
CELL, ADAPTER, RELEASES_GIL, RESULT, RESULT_DETAIL, PARAMETERS, FAIL = range(7)
ADDRESS_NAME, NONE_OBJECT, REFERENCE_CLASS, ARRAY_CLASS, FIRST_PARAMETER = range(7, 12)
# The scratch words hold the result, the place of an error, a Py_buffer, and then the arguments.
ERROR = 3
_VIEW = 4
ARGUMENTS = 14
RESULT_BYTES = 24
# Within a Py_buffer, and the flags that ask for a contiguous one with its format.
_DATA, _LENGTH, _ENTRY_SIZE, _DIMENSIONS, _FORMAT = 0, 2, 3, 4, 5
_CONTIGUOUS_WITH_FORMAT = 0x3C
# NumPy's flags of an array that is contiguous, aligned and can be written.
_PLAIN_ARRAY = 0x501
# The letters of a buffer's format, and the one that may name our byte order before them.
_FLOAT_LETTER, _TRUTH_LETTER = b"d?"
_CHAR_LETTER, _INT_LETTER, _LONG_LETTER, _LONG_LONG_LETTER = b"bilq"
_OWN_ORDER = ord("<" if sys.byteorder == "little" else ">")
# A kind of entry is its size in bytes plus one of these.
OF_FLOATS, OF_TRUTHS, OF_INTEGERS = 0x100, 0x200, 0x300
# What a function returns if an interpreted one has left Python's exception set.
PYTHON_ERROR = -1
# A C int fills only this part of a word.
_C_INT = 0xFFFFFFFF

_as_integer = CFunction("PyLong_AsLongLong", int)
_as_float = CFunction("PyFloat_AsDouble", float)
_is_true = CFunction("PyObject_IsTrue", int)
_is_instance = CFunction("PyObject_IsInstance", int)
_from_integer = CFunction("PyLong_FromLongLong", int)
_from_float = CFunction("PyFloat_FromDouble", int)
_from_truth = CFunction("PyBool_FromLong", int)
_from_bytes = CFunction("PyBytes_FromStringAndSize", int)
_new_instance = CFunction("PyType_GenericAlloc", int)
_new_array = CFunction("PyArray_New", int)
_set_base = CFunction("PyArray_SetBaseObject", int)
_get_attribute = CFunction("PyObject_GetAttr", int)
_set_attribute = CFunction("PyObject_GenericSetAttr", int)
_get_buffer = CFunction("PyObject_GetBuffer", int)
_release_buffer = CFunction("PyBuffer_Release", int)
_call_object = CFunction("PyObject_CallOneArg", int)
_call_with_tuple = CFunction("PyObject_CallObject", int)
_new_tuple = CFunction("PyTuple_New", int)
_set_item = CFunction("PyTuple_SetItem", int)
_has_failed = CFunction("PyErr_Occurred", int)
_clear_error = CFunction("PyErr_Clear", int)
_keep = CFunction("Py_IncRef", int)
_drop = CFunction("Py_DecRef", int)
_release_gil = CFunction("PyEval_SaveThread", int)
_take_gil = CFunction("PyEval_RestoreThread", int)
_ensure_gil = CFunction("PyGILState_Ensure", int)
_restore_gil = CFunction("PyGILState_Release", int)
_allocate = CFunction("skewcone.allocate", int)
_lend = CFunction("skewcone.lend", int)
_acquire = CFunction("skewcone.NRT_incref", int)
_release = CFunction("skewcone.release", int)


@compiled
def dispatch(plan_address: int, arguments_address: int, count: int, scratch: int) -> int:
    """Return the result, or 0 with an exception set."""
    plan = words_at(plan_address)
    words = words_at(scratch)
    place = ARGUMENTS
    taken = 0
    while count == plan[PARAMETERS] and taken < count:
        code = plan[FIRST_PARAMETER + 2 * taken]
        detail = plan[FIRST_PARAMETER + 2 * taken + 1]
        argument = words_at(arguments_address)[taken]
        if not _take(plan, code, detail, argument, scratch, place):
            break
        place += _width(code)
        taken += 1

    has_run = taken == count == plan[PARAMETERS]
    status = 0
    if has_run:
        thread = _release_gil() if plan[RELEASES_GIL] else 0
        words[0] = 0
        status = call_address(plan[ADAPTER], words_at(plan[CELL])[0], scratch) & _C_INT
        if thread:
            _take_gil(thread)
    place = ARGUMENTS
    for parameter in range(taken):
        if _is_lent(plan[FIRST_PARAMETER + 2 * parameter]):
            _release(words[place])
        place += _width(plan[FIRST_PARAMETER + 2 * parameter])
    if has_run and status == 0:
        return _value(plan, plan[RESULT], plan[RESULT_DETAIL], scratch)
    if status != PYTHON_ERROR & _C_INT:
        _fail(plan, words[ERROR] if has_run else -taken)
    return 0


@compiled
def call_out(plan_address: int, scratch: int) -> bool:
    """Call an interpreted function, and write its result over the first words. Return whether it had one."""
    plan = words_at(plan_address)
    words = words_at(scratch)
    state = _ensure_gil()
    arguments = _new_tuple(plan[PARAMETERS])
    place = ARGUMENTS
    for parameter in range(plan[PARAMETERS]):
        code = plan[FIRST_PARAMETER + 2 * parameter]
        if code >= OBJECT:
            _acquire(words[place])
        value = _value(plan, code, plan[FIRST_PARAMETER + 2 * parameter + 1], scratch + 8 * place)
        _set_item(arguments, parameter, value)
        place += _width(code)
    result = _call_with_tuple(plan[CELL], arguments)
    has_result = result != 0
    if has_result and plan[RESULT] != NOTHING:
        has_result = _take(plan, plan[RESULT], plan[RESULT_DETAIL], result, scratch, 0)
        if not has_result:
            _fail(plan, 0)
        elif plan[RESULT] >= OBJECT and not _is_lent(plan[RESULT]):
            _acquire(words[0])
    _drop(result)
    _drop(arguments)
    _restore_gil(state)
    return has_result


@compiled
def _fail(plan: Offsets, cause: int) -> None:
    """Python raises the error at this address, or complains of the value with minus this number."""
    _clear_error()
    number = _from_integer(cause)
    _call_object(plan[FAIL], number)
    _drop(number)


@inline
def _width(code: int) -> int:
    return 3 if code >= LIST else 1


@inline
def _is_lent(code: int) -> bool:
    """Such a value gets a header of its own, which keeps it alive for as long as it is used."""
    return code == ARRAY or code == HELD  # noqa: SIM109


@compiled
def _take(plan: Offsets, code: int, detail: int, argument: int, scratch: int, place: int) -> bool:
    """Write an argument's words. Return whether it was of the right kind."""
    words = words_at(scratch)
    if code == INTEGER:
        words[place] = _as_integer(argument)
    elif code == TRUTH:
        words[place] = _is_true(argument) & _C_INT
    elif code == FLOAT:
        words[place] = bits_of(_as_float(argument))
    elif code == ARRAY:
        return _lend_array(argument, detail, scratch, place)
    elif argument == plan[NONE_OBJECT] and OPTIONAL <= code <= HELD:
        words[place] = 0
    elif code == HELD:
        words[place] = _lend(argument)
        return words[place] != 0
    elif _is_instance(argument, detail) & _C_INT == 1:
        address = _get_attribute(argument, plan[ADDRESS_NAME])
        if address == 0:
            return False
        words[place] = header = _as_integer(address)
        _drop(address)
        if code == LIST:
            words[place + 1] = header + HEADER_BYTES
            words[place + 2] = words_at(header)[1]
    else:
        return False
    return _has_failed() == 0


@compiled
def _lend_array(array: int, kind_of_entry: int, scratch: int, place: int) -> bool:
    view_address = scratch + 8 * _VIEW
    view = words_at(view_address)
    if _get_buffer(array, view_address, _CONTIGUOUS_WITH_FORMAT) & _C_INT:
        return False
    words = words_at(scratch)
    size = view[_ENTRY_SIZE]
    is_flat = view[_DIMENSIONS] >> 32 == 1
    fits = is_flat and _kind_of_format(view[_FORMAT]) + size == kind_of_entry and view[_DATA] % size == 0
    words[place] = _lend(array) if fits else 0
    words[place + 1] = view[_DATA]
    words[place + 2] = view[_LENGTH] // size if fits else 0
    _release_buffer(view_address)
    return words[place] != 0


@compiled
def _kind_of_format(address: int) -> int:
    letters = words_at(address)[0]
    letter = (letters >> 8 if letters & 0xFF == _OWN_ORDER else letters) & 0xFF
    if letter == _CHAR_LETTER or letter == _INT_LETTER:  # noqa: SIM109
        return OF_INTEGERS
    if letter == _LONG_LETTER or letter == _LONG_LONG_LETTER:  # noqa: SIM109
        return OF_INTEGERS
    return OF_FLOATS if letter == _FLOAT_LETTER else OF_TRUTHS if letter == _TRUTH_LETTER else 0


@compiled
def _value(plan: Offsets, code: int, detail: int, address: int) -> int:
    """Python's value for the words there, which takes over their reference."""
    words = words_at(address)
    word = words[0]
    if code == INTEGER:
        return _from_integer(word)
    if code == TRUTH:
        return _from_truth(word & 1)
    if code == FLOAT:
        return _from_float(from_bits(word))
    if code == WORDS:
        return _from_bytes(address, RESULT_BYTES)
    if code == ARRAY:
        array = _new_array(plan[ARRAY_CLASS], 1, address + 16, detail, 0, words[1], 0, _PLAIN_ARRAY, 0)
        _set_base(array, _reference(plan, plan[REFERENCE_CLASS], word))
        return array
    if code == NOTHING or word == 0:
        _keep(plan[NONE_OBJECT])
        return plan[NONE_OBJECT]
    if code == HELD:
        lender = words_at(word)[LENDER_WORD]
        _keep(lender)
        _release(word)
        return lender
    table = words_at(word + TABLE_OFFSET)[0]  # which starts with the class
    return _reference(plan, words_at(table)[0], word)


@compiled
def _reference(plan: Offsets, python_class: int, header: int) -> int:
    instance = _new_instance(python_class, 0)
    address = _from_integer(header)
    _set_attribute(instance, plan[ADDRESS_NAME], address)
    _drop(address)
    return instance


# What Python does with objects. Each of these gets a plan that says what its words mean.


@compiled
def new_object(slots: int, table: int) -> int:
    header = _allocate(SLOT_BYTES * slots, slots)
    if header and table:
        words_at(header + TABLE_OFFSET)[0] = table
    return header


@compiled
def release(header: int) -> None:
    _release(header)


@compiled
def read_word(offset: int, header: int) -> int:
    return words_at(header + offset)[0]


@compiled
def write_word(offset: int, header: int, word: int) -> None:
    words_at(header + offset)[0] = word


@compiled
def read_reference(offset: int, header: int) -> tuple[int, int, int]:
    """The three words of a slot, with one more reference to what it holds."""
    slot = words_at(header + offset)
    _acquire(slot[0])
    return slot[0], slot[1], slot[2]


@compiled
def write_reference(offset: int, header: int, other: int) -> None:
    slot = words_at(header + offset)
    old = slot[0]
    _acquire(other)
    slot[0] = other
    _release(old)


@compiled
def write_array(offset: int, header: int, other: int, data: int, size: int) -> None:
    slot = words_at(header + offset)
    slot[1] = data
    slot[2] = size
    write_reference(offset, header, other)
