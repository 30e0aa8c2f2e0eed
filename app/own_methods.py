"""A user's own method, from a file that they named on the command line. Nothing else may lead here."""

import ctypes
import queue
import runpy
import sys
import threading
import traceback
from collections.abc import Callable, Generator, Iterable
from contextlib import closing, suppress
from functools import wraps
from pathlib import Path
from typing import Any

import cecm_core as cecm

HEARTBEAT = 0.1  # seconds without a rule, after which the reader gets a chance to stop


class MethodFile:
    """`spec` is FILE.py:NAME."""

    def __init__(self, spec: str) -> None:
        file, _, self.name = spec.rpartition(":")
        if not file.lower().endswith(".py") or not self.name.isidentifier():
            raise cecm.InputError(f"--method takes {', '.join(cecm.METHODS)} or FILE.py:NAME, not {spec!r}.")
        self.path = Path(file).resolve()

    def version(self) -> tuple[int, int] | None:
        """It changes when the file is saved; None while there is no file, as in the middle of some editors' saving."""
        try:
            status = self.path.stat()
        except OSError:
            return None
        return status.st_mtime_ns, status.st_size

    def load(self, *, stoppable: bool = False) -> cecm.Method:
        """Run the file as it is now. A `stoppable` method can be cancelled even while it yields nothing."""
        if not self.path.is_file():
            raise cecm.InputError(f"There is no file {self.path.name} in {self.path.parent}.", "method")
        if str(self.path.parent) not in sys.path:
            sys.path.append(str(self.path.parent))  # for the modules beside it
        try:
            names = runpy.run_path(str(self.path), run_name=f"_own_{self.path.stem}")
        except (Exception, SystemExit) as error:
            raise cecm.InputError(self._fault(error), "method") from None
        if not callable(function := names.get(self.name)):
            defined = [name for name, value in names.items() if getattr(value, "__module__", "") == names["__name__"]]
            raise cecm.InputError(
                f"{self.path.name} has no function {self.name}. It has: {', '.join(defined) or 'none'}."
            )
        method = cecm.method(_in_a_thread(function) if stoppable else function)
        if method.name in cecm.METHODS:
            raise cecm.InputError(f"One of our methods is called {method.name}. Give your function another name.")
        return method

    def reload(self) -> cecm.Method | None:
        """A stoppable `load`. None if the file is saved again meanwhile, which also ends an endless loop in it."""
        version = self.version()
        with closing(_in_a_thread(lambda: [self.load(stoppable=True)])()) as news:
            for item in news:
                if isinstance(item, cecm.Method) or self.version() != version:
                    break
        return item if isinstance(item, cecm.Method) else None

    def _fault(self, error: BaseException) -> str:
        lines = [
            frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(self.path)
        ]
        line, text = (error.lineno, error.msg) if isinstance(error, SyntaxError) else ((lines or [1])[-1], error)
        return f"{self.path.name}, line {line}: {type(error).__name__}: {text}"


class _Cancelled(BaseException):
    """Not an `Exception`, so that the user's `except Exception` lets it through."""


def _in_a_thread(function: Callable[..., Any]) -> Callable[..., Generator[Any, None, None]]:
    """The same generator, which gives signs of life while it computes, and is interrupted when nobody listens."""

    @wraps(function)
    def stoppable(*arguments: Any, **options: Any) -> Generator[Any, None, None]:
        asked, answers = threading.Semaphore(0), queue.SimpleQueue[tuple[str, Any]]()
        abandoned = threading.Event()

        def work() -> None:
            try:
                result = function(*arguments, **options)
                for item in result if isinstance(result, Iterable) else [result]:
                    answers.put(("item", item))
                    asked.acquire()
                    if abandoned.is_set():
                        return
                answers.put(("end", None))
            except BaseException as error:
                answers.put(("error", error))

        def guarded() -> None:
            with suppress(_Cancelled):  # it may arrive as `work` ends
                work()

        thread = threading.Thread(target=guarded, daemon=True, name=function.__name__)
        thread.start()
        try:
            while True:
                try:
                    kind, value = answers.get(timeout=HEARTBEAT)
                except queue.Empty:
                    yield cecm.Progress(f"{function.__name__} is working")
                    continue
                if kind == "error":
                    raise value
                if kind == "end":
                    return
                yield value
                asked.release()
        finally:
            abandoned.set()
            asked.release()
            thread.join(HEARTBEAT)
            if thread.is_alive():  # Python has no other way to end a loop in another thread
                ctypes.pythonapi.PyThreadState_SetAsyncExc(
                    ctypes.c_ulong(thread.ident or 0), ctypes.py_object(_Cancelled)
                )

    return stoppable
