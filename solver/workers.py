"""Threads that share a list of tasks."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import takewhile
from typing import TypeVar

import numpy as np

from .compiling import Mask

Task = TypeVar("Task")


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
