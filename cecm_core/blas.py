"""One BLAS thread for small matrices, where more only wait for each other."""

import threading
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeVar

import scipy.linalg  # noqa: F401  (loads SciPy's own BLAS, so that the controller finds it)
from threadpoolctl import ThreadpoolController

THREADED_WORK = 10**9  # multiply-adds in one call, above which threads pay

Item = TypeVar("Item")

_lock = threading.Lock()
_holders = 0
_limit: Any = None


@cache
def _controller() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


@contextmanager
def one_thread() -> Iterator[None]:
    """The limit is the whole process's, so solves in several threads share it, and the last one out lifts it."""
    global _holders, _limit
    with _lock:
        if not _holders:
            _limit = _controller().limit(limits=1)
        _holders += 1
    try:
        yield
    finally:
        with _lock:
            _holders -= 1
            if not _holders:
                _limit.restore_original_limits()


def with_threads_for(work: float, source: Iterator[Item]) -> Generator[Item, None, Any]:
    """Pass `source` on. If its `work` is small it runs on one thread, but the caller's code between items does not."""
    if work > THREADED_WORK:
        return (yield from source)
    while True:
        with one_thread():
            try:
                item = next(source)
            except StopIteration as end:
                return end.value
        yield item
