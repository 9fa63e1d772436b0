"""SciPy's BLAS and LAPACK, as compiled code calls them, and their number of threads."""

import threading
from collections import Counter
from functools import cache
from typing import Any

from ..compiling import Compiled, interpreted
from ..compiling.foreign import Routine

gemm = Routine("blas", "dgemm")
syrk = Routine("blas", "dsyrk")
syr2k = Routine("blas", "dsyr2k")
trmm = Routine("blas", "dtrmm")
trsm = Routine("blas", "dtrsm")
trsv = Routine("blas", "dtrsv")
spmv = Routine("blas", "dspmv")
potrf = Routine("lapack", "dpotrf")
potri = Routine("lapack", "dpotri")
syevd = Routine("lapack", "dsyevd")

PLAIN = ord("N")
TRANSPOSED = ord("T")
UPPER = ord("U")
LOWER = ord("L")
LEFT = ord("L")
RIGHT = ord("R")
WITH_VECTORS = ord("V")
VALUES_ONLY = ord("N")
# No library shares out the work on a smaller matrix.
_LEAST_THREADED_ORDER = 16


@cache
def _libraries() -> list[Any]:
    from threadpoolctl import ThreadpoolController  # only problems with dense blocks pay for this import

    gemm.address()  # loads SciPy's library, which may be another than NumPy's
    return ThreadpoolController().select(user_api="blas").lib_controllers


class _Wishes:
    """The number is the whole process's. So the first solve to come notes it, and the last puts it back."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._counts: Counter[int] = Counter()
        self._before: list[int] = []

    def change(self, count: int, solves: int) -> None:
        with self._lock:
            if not self._counts.total():
                self._before = [library.get_num_threads() for library in _libraries()]
            self._counts[count] += solves
            for library, before in zip(_libraries(), self._before, strict=True):
                wanted = min(+self._counts, default=before)
                if wanted != library.get_num_threads():
                    library.set_num_threads(wanted)


_WISHES = _Wishes()


class Threads(Compiled):
    """One solve's wish for a number of threads. It holds from the first `claim` until `release`."""

    count: int
    is_claimed: bool

    def __init__(self, count: int) -> None:
        self.count = count

    def claim(self, order: int) -> None:
        """Before dense work on matrices of this order."""
        if order >= _LEAST_THREADED_ORDER and not self.is_claimed:
            self._change(True)

    def release(self) -> None:
        if self.is_claimed:
            self._change(False)

    @interpreted
    def _change(self, is_claimed: bool) -> None:
        _WISHES.change(self.count, 1 if is_claimed else -1)
        self.is_claimed = is_claimed
