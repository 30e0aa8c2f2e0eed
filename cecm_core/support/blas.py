"""One BLAS thread for small matrices, where more only wait for each other, and for seeded runs.

The number of threads changes the rounding, and the elimination magnifies that into another run.
"""

import threading
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeVar

import scipy.linalg  # noqa: F401  (loads SciPy's own BLAS, so that the controller finds it)
from threadpoolctl import ThreadpoolController

THREADED_WORK = 10**9  # multiply-adds in one call, above which threads pay
THREADED_BASIS_WORK = 10**11  # below it, a basis takes seconds, and is the same with any number of threads

Item = TypeVar("Item")

_lock = threading.Lock()
_holders = 0
_original_threads: list[tuple[Any, int]] = []


@cache
def _libraries() -> list[Any]:
    return list(ThreadpoolController().select(user_api="blas").lib_controllers)


def _set_threads(library: Any, threads: int) -> None:
    library.set_num_threads(threads)
    # threadpoolctl 3.8 ignores all other Python threads until this one lets go.
    if hasattr(library, "clear_controlling_thread"):
        library.clear_controlling_thread()


@contextmanager
def one_thread() -> Iterator[None]:
    """The limit is the whole process's, so solves in several threads share it, and the last one out lifts it.

    It is set for every event, so it calls the libraries directly: `threadpool_limits` is several
    times slower.
    """
    global _holders
    with _lock:
        if not _holders:
            _original_threads[:] = [(library, n) for library in _libraries() if (n := library.num_threads) > 1]
            for library, _ in _original_threads:
                _set_threads(library, 1)
        _holders += 1
    try:
        yield
    finally:
        with _lock:
            _holders -= 1
            if not _holders:
                for library, threads in _original_threads:
                    _set_threads(library, threads)


def with_threads_for(
    work: float, source: Iterator[Item], threshold: float = THREADED_WORK
) -> Generator[Item, None, Any]:
    """Pass `source` on.

    If its `work` is small it runs on one thread, but the caller's code between items does not.
    """
    if work > threshold:
        return (yield from source)
    try:
        while True:
            with one_thread():
                try:
                    item = next(source)
                except StopIteration as end:
                    return end.value
            yield item
    finally:
        if isinstance(source, Generator):  # a search ends its processes when it is closed
            source.close()
