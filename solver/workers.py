"""Threads that share a list of tasks, and what they keep for the next list."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import takewhile
from typing import Generic, TypeVar

import numpy as np

from .compiling import Mask

Task = TypeVar("Task")
Tool = TypeVar("Tool")


class Spares(Generic[Tool]):
    """Set-ups that are not in use. They live in this process, so a copy starts without any."""

    def __init__(self) -> None:
        self._tools: list[Tool] = []

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return Spares, ()

    @contextlib.contextmanager
    def borrow(self, make: Callable[[], Tool]) -> Iterator[Tool]:
        """One that has seen an exception is not kept."""
        try:
            tool = self._tools.pop()
        except IndexError:
            tool = make()
        yield tool
        self._tools.append(tool)


def share_out(tasks: Sequence[Task], workers: int, work: Callable[[Iterator[Task], Mask], None]) -> None:
    """Each worker takes the next task when it is free, and the caller is one of them.

    After an exception in any, such as Ctrl-C, the flag that `work` gets is set, and no task is begun.
    """
    waiting = iter(tasks)
    is_abandoned = np.zeros(1, bool)

    def serve() -> None:
        try:
            work(takewhile(lambda _: not is_abandoned[0], waiting), is_abandoned)
        except BaseException:
            is_abandoned[0] = True
            raise

    helpers = min(workers, len(tasks)) - 1
    if helpers < 1:
        return serve() if tasks else None
    with ThreadPoolExecutor(helpers) as pool:
        others = [pool.submit(serve) for _ in range(helpers)]
        serve()
        for other in others:
            other.result()
