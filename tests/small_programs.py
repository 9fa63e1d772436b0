"""Small functions that try the compiled runtime. With NUMBA_DISABLE_JIT=1 they are plain Python.

Each of PROGRAMS allocates anew after a release, so memory that was freed too early is overwritten.
"""

from collections.abc import Callable

from skewcone.solver.compiling import (
    Compiled,
    Held,
    Indices,
    Vector,
    appended,
    compiled,
    interpreted,
    new_vector,
)
from skewcone.solver.linalg.vectors import dot, filled


class Box(Compiled):
    a: Vector
    b: Vector
    inner: "Box | None"
    others: list["Box"]
    hook: Held[Callable[[float], float] | None]

    def __init__(self, value: float) -> None:
        self.a = filled(5, value)
        self.b = filled(5, 2 * value)

    def renew(self) -> float:
        self.a = filled(5, -1.0)
        self.inner = None
        return filled(5, -2.0)[0] + Box(-3.0).a[0]

    def sum_after_renewing(self, vector: Vector) -> float:
        return self.renew() + dot(vector, vector)

    def value(self) -> float:
        return self.a[0]

    def leave(self, owner: "Box") -> float:
        return owner.renew() + self.b[0]

    @interpreted
    def ask(self, x: float, vector: Vector) -> Vector:
        return self.hook(x) * vector + self.a


class DoubledBox(Box):
    def value(self) -> float:
        return 2 * Box.value(self)


@compiled
def swap_fields() -> float:
    box = Box(1.0)
    box.a, box.b = box.b, box.a
    return filled(5, 9.0)[0] + 10 * box.a[0] + 100 * box.b[0]


@compiled
def _keep_across(box: Box) -> float:
    kept = box.a
    part = box.a[2:]
    return box.renew() + 10 * kept[0] + 100 * part[0]


@compiled
def keep_a_field_across_a_call() -> float:
    return _keep_across(Box(3.0))


@compiled
def pass_a_field_that_the_callee_replaces() -> float:
    box = Box(3.0)
    return box.sum_after_renewing(box.a)


@compiled
def iterate_over_a_field_that_is_replaced() -> float:
    box = Box(3.0)
    total = 0.0
    for value in box.a:
        total = 2 * total + box.renew() + value
    return total


@compiled
def call_an_object_that_loses_its_owner() -> float:
    box = Box(1.0)
    box.inner = Box(4.0)
    return box.inner.leave(box)


@compiled
def swap_variables_in_a_loop() -> float:
    first = filled(5, 1.0)
    second = filled(5, 2.0)
    tail = first[1:]
    total = 0.0
    for turn in range(4):
        first, second = filled(5, 3.0 + turn), first
        total = 10 * total + tail[0] + second[0]
        tail = second[1:]
    return total


@compiled
def _box_or_none(is_wanted: bool) -> Box | None:
    return Box(7.0) if is_wanted else None


@compiled
def lists_and_overriding() -> float:
    box = Box(1.0)
    box.others = appended(appended(box.others, Box(2.0)), DoubledBox(3.0))
    total = 0.0
    for other in box.others:
        box.others = box.others[:0]
        total = 10 * total + box.renew() + other.value()
    perhaps = _box_or_none(False) if total else None
    return total + (perhaps is None) + _box_or_none(True).value()


@compiled
def ask_python(box: Box, x: float) -> float:
    large = new_vector(10**6)
    return box.ask(x, filled(5, 2.0))[0] + large[0]


@compiled
def fail_halfway(lent: Vector) -> float:
    box = Box(1.0)
    box.a = lent
    return Holder(lent).size + box.a[0]


class Holder(Compiled):
    vector: Vector
    size: int

    def __init__(self, vector: Vector) -> None:
        self.vector = vector
        self.size = new_vector(1 << 55).size


@compiled
def first_index(indices: Indices) -> int:
    return indices[0]


@compiled
def assign(target: Vector, source: Vector) -> int:
    target[:] = source
    return new_vector(int(source[0])).size


PROGRAMS = (
    swap_fields,
    keep_a_field_across_a_call,
    pass_a_field_that_the_callee_replaces,
    iterate_over_a_field_that_is_replaced,
    call_an_object_that_loses_its_owner,
    swap_variables_in_a_loop,
    lists_and_overriding,
)

if __name__ == "__main__":
    print([float(program()) for program in PROGRAMS])
