"""The few functions that are written in LLVM's own language: managing memory, and crossing to Python."""

import sys
from typing import cast

from ..arrays import dtype_of
from ..boundary import ARGUMENTS, ERROR, PYTHON_ERROR, call_out, dispatch
from ..foreign import MOST_WORDS
from ..functions import Function, word_types
from ..runtime import HEADER_BYTES, LENDER_WORD, SLOT_BYTES, adapter_name

# A vectorized loop turns scalar if two arrays lie close together, and then sums in another order. This many
# bytes after each array keep a result from depending on its addresses.
_PADDING = 208
# Below this size malloc has a cache that calloc lacks.
_SMALL = 1024
# Large arrays ask Linux for huge pages, as NumPy's do. Faulting in small ones would take a tenth of a solve.
_ADVICE = """
  %is_large = icmp uge i64 %whole, 4194304
  br i1 %is_large, label %advise, label %done
advise:
  %address = ptrtoint ptr %header to i64
  %past = add i64 %address, 4095
  %page = and i64 %past, -4096
  %length = sub i64 %whole, 4096
  call i32 @madvise(i64 %page, i64 %length, i32 14)
"""

_MEMORY_FUNCTIONS = f"""
declare ptr @calloc(i64, i64)
declare ptr @malloc(i64) nobuiltin
declare ptr @memset(ptr, i32, i64)
declare void @free(ptr)
declare i32 @madvise(i64, i64, i32)
declare i32 @PyGILState_Ensure()
declare void @PyGILState_Release(i32)
declare void @Py_IncRef(ptr)
declare void @Py_DecRef(ptr)

define ptr @skewcone.allocate(i64 %bytes, i64 %slots) {{
  %whole = add i64 %bytes, {HEADER_BYTES}
  %padded = add i64 %whole, {_PADDING}
  %is_small = icmp ult i64 %whole, {_SMALL}
  br i1 %is_small, label %small, label %large
small:
  %raw = call ptr @malloc(i64 %padded)
  %is_null = icmp eq ptr %raw, null
  br i1 %is_null, label %allocated, label %clear
clear:
  call ptr @memset(ptr %raw, i32 0, i64 %whole)
  br label %allocated
large:
  %cleared = call ptr @calloc(i64 %padded, i64 1)
  br label %allocated
allocated:
  %header = phi ptr [%raw, %small], [%raw, %clear], [%cleared, %large]
  %has_failed = icmp eq ptr %header, null
  br i1 %has_failed, label %done, label %fill
fill:
  store i64 1, ptr %header
  %of_slots = getelementptr i64, ptr %header, i64 1
  store i64 %slots, ptr %of_slots
  {_ADVICE if sys.platform == "linux" else ""}
  br label %done
done:
  ret ptr %header
}}

define ptr @skewcone.lend(ptr %lender) {{
  %header = call ptr @skewcone.allocate(i64 0, i64 0)
  %has_failed = icmp eq ptr %header, null
  br i1 %has_failed, label %done, label %fill
fill:
  call void @Py_IncRef(ptr %lender)
  %of_lender = getelementptr i64, ptr %header, i64 {LENDER_WORD}
  store ptr %lender, ptr %of_lender
  br label %done
done:
  ret ptr %header
}}
"""

# Atomic counts would take a third of a small solve, and an object belongs to one thread at a time. Only
# Python may let go of one elsewhere, as its garbage collector does. So that alone is atomic. If it meets a
# plain count, it can be overlooked and leak the object, but it never frees one early.
_PLAIN_COUNT = """
  %before = load atomic i64, ptr %header acquire, align 8
  %after = sub i64 %before, 1
  store atomic i64 %after, ptr %header release, align 8
"""
_ATOMIC_COUNT = "%before = atomicrmw sub ptr %header, i64 1 acq_rel"


def _keeping(name: str) -> str:
    return f"""
define void @{name}(ptr %header) {{
  %is_null = icmp eq ptr %header, null
  br i1 %is_null, label %done, label %count
count:
  %before = load atomic i64, ptr %header monotonic, align 8
  %after = add i64 %before, 1
  store atomic i64 %after, ptr %header monotonic, align 8
  br label %done
done:
  ret void
}}
"""


def _letting_go(name: str, count: str, destroy: str) -> str:
    return f"""
define void @{name}(ptr %header) {{
  %is_null = icmp eq ptr %header, null
  br i1 %is_null, label %done, label %count
count:
  {count}
  %is_last = icmp eq i64 %before, 1
  br i1 %is_last, label %destroy, label %done
destroy:
  call void @{destroy}(ptr %header)
  br label %done
done:
  ret void
}}
"""


def _destroying(name: str, let_go: str) -> str:
    return f"""
define void @{name}(ptr %header) noinline {{
start:
  %of_slots = getelementptr i64, ptr %header, i64 1
  %slots = load i64, ptr %of_slots
  %first = getelementptr i8, ptr %header, i64 {HEADER_BYTES}
  br label %next
next:
  %slot = phi i64 [0, %start], [%following, %release]
  %is_left = icmp ult i64 %slot, %slots
  br i1 %is_left, label %release, label %return
release:
  %place = getelementptr [{SLOT_BYTES} x i8], ptr %first, i64 %slot
  %held = load ptr, ptr %place
  call void @{let_go}(ptr %held)
  %following = add i64 %slot, 1
  br label %next
return:
  %of_lender = getelementptr i64, ptr %header, i64 {LENDER_WORD}
  %lender = load ptr, ptr %of_lender
  call void @free(ptr %header)
  %is_own = icmp eq ptr %lender, null
  br i1 %is_own, label %done, label %give_back
give_back:
  %state = call i32 @PyGILState_Ensure()
  call void @Py_DecRef(ptr %lender)
  call void @PyGILState_Release(i32 %state)
  br label %done
done:
  ret void
}}
"""


_DISPATCH = cast(Function, dispatch).name
_CALL_OUT = cast(Function, call_out).cell.symbol

# CPython calls this with the plan as its `self`.
_ENTRY = f"""
declare ptr @PyBytes_AsString(ptr)
declare i32 @"{_DISPATCH}"(ptr, ptr, ptr, ptr, i64, ptr)

define ptr @skewcone.enter(ptr %self, ptr %arguments, i64 %count) {{
  %scratch = alloca [{MOST_WORDS} x i64]
  %result = alloca ptr
  %error = alloca ptr
  %plan = call ptr @PyBytes_AsString(ptr %self)
  call i32 @"{_DISPATCH}"(ptr %result, ptr %error, ptr %plan, ptr %arguments, i64 %count, ptr %scratch)
  %value = load ptr, ptr %result
  ret ptr %value
}}
"""


def _adapter(kinds: tuple[str, ...]) -> str:
    lines = [
        f"define i32 @{adapter_name(kinds)}(ptr %function, ptr %scratch) {{",
        f"%error = getelementptr i64, ptr %scratch, i64 {ERROR}",
    ]
    for place, kind in enumerate(kinds):
        lines.append(f"%place{place} = getelementptr i64, ptr %scratch, i64 {ARGUMENTS + place}")
        lines.append(f"%word{place} = load {kind}, ptr %place{place}")
    words = "".join(f", {kind} %word{place}" for place, kind in enumerate(kinds))
    lines += [f"%status = call i32 %function(ptr %scratch, ptr %error{words})", "ret i32 %status", "}"]
    return "\n".join(lines)


def adapters(signatures: set[tuple[str, ...]]) -> str:
    """One for each list of word types."""
    return "\n".join(map(_adapter, sorted(signatures)))


def support_functions() -> str:
    plain = _letting_go("skewcone.NRT_decref", _PLAIN_COUNT, "skewcone.destroy") + _destroying(
        "skewcone.destroy", "skewcone.NRT_decref"
    )
    atomic = _letting_go("skewcone.release", _ATOMIC_COUNT, "skewcone.discard") + _destroying(
        "skewcone.discard", "skewcone.release"
    )
    return _MEMORY_FUNCTIONS + _keeping("skewcone.NRT_incref") + plain + atomic + _ENTRY


def stand_in(function: Function) -> str:
    """What compiled code calls in place of an interpreted function."""
    assert function.plan_cell
    kinds = word_types(function)
    result = function.annotations[1]
    kind = "[3 x i64]" if dtype_of(result) is not None else "i8" if result is bool else "i64"
    words = "".join(f", {kind} %word{place}" for place, kind in enumerate(kinds))
    stores = "\n".join(
        f"%place{place} = getelementptr i64, ptr %scratch, i64 {ARGUMENTS + place}\n"
        f"store {kind} %word{place}, ptr %place{place}"
        for place, kind in enumerate(kinds)
    )
    return f"""
@"{function.plan_cell.symbol}" = external global ptr
@"{_CALL_OUT}" = external global ptr

define i32 @"{function.name}"(ptr %result, ptr %error{words}) {{
  %scratch = alloca [{MOST_WORDS} x i64]
  %outcome = alloca i8
  {stores}
  %plan = load ptr, ptr @"{function.plan_cell.symbol}"
  %call_out = load ptr, ptr @"{_CALL_OUT}"
  call i32 %call_out(ptr %outcome, ptr %error, ptr %plan, ptr %scratch)
  %has_result = load i1, ptr %outcome
  %value = load {kind}, ptr %scratch
  store {kind} %value, ptr %result
  %status = select i1 %has_result, i32 0, i32 {PYTHON_ERROR}
  ret i32 %status
}}
"""


# Each function gets a copy of these, under the names that Numba's lowering calls. A call of the shared ones
# is indirect, and most would be for a variable that holds nothing. That took a third of a small solve.
OWN_COUNTING = f"""
{_keeping("NRT_incref")}
declare void @skewcone.NRT_decref(ptr) nounwind

define void @NRT_decref(ptr %header) {{
  %is_null = icmp eq ptr %header, null
  br i1 %is_null, label %done, label %count
count:
  call void @skewcone.NRT_decref(ptr %header)
  br label %done
done:
  ret void
}}
"""
