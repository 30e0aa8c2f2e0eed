"""The `cecm` command. Nothing heavy is imported until the arguments are understood, so that help comes at once."""

import atexit
import errno
import gc
import io
import os
import signal
import sys
import threading
from argparse import Namespace
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from importlib import import_module

import cecm_core as cecm

from .arguments import flag, parse, with_flags

BAD_INPUT, INTERRUPTED, OUTPUT_CLOSED = 2, 130, 141

_MODULES = {
    "solve": "solve",
    "examples": "solve",
    "check": "check",
    "select": "select",
    "serve": "show",
    "export": "show",
    "site": "show",
}
_ARGUMENTS = {"values": "samples", "seconds": "search"}  # where the library's name for an option is not the flag's


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a legacy console cannot show every title
    if argv is None:  # the process is ours
        # Loading the libraries makes many lasting objects, which the collector would scan again and again.
        gc.set_threshold(100_000)
        atexit.register(gc.freeze)
    arguments = Namespace()
    try:
        arguments = parse(sys.argv[1:] if argv is None else argv)
        command = getattr(import_module(f".{_MODULES[arguments.command]}", __name__), arguments.command)
        with nullcontext() if arguments.command == "serve" else _sigterm_as_interrupt():
            status = command(arguments) or 0
        sys.stdout.flush()
    except cecm.InputError as error:
        return _fail(_blamed(error, arguments), BAD_INPUT)
    except MemoryError:
        return _fail("The memory ran out. Use a coarser mesh, fewer integrands or a larger --svd-tol.", BAD_INPUT)
    except KeyboardInterrupt:
        return _fail("Stopped before there was a result.", INTERRUPTED)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python complains again as it exits
        return OUTPUT_CLOSED
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _fail(f"Cannot write the output: {error.strerror}.", BAD_INPUT)
    return status


@contextmanager
def _sigterm_as_interrupt() -> Iterator[None]:
    """A scheduler's SIGTERM then ends a search's processes and keeps the best rule so far, as Ctrl-C does."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


def _blamed(error: cecm.InputError, arguments: Namespace) -> str:
    """The library's message, pointing at the flag that the user typed."""
    message, option = with_flags(str(error)), error.option or ""
    name = _ARGUMENTS.get(option, option)
    if getattr(arguments, name, None) is None or name in ("example", "folder") or flag(name) in message:
        return message
    if message.startswith(f"{option} "):
        return flag(name) + message.removeprefix(option)
    return message if name == "samples" else f"{flag(name)}: {message}"


def _fail(message: str, status: int) -> int:
    print(f"cecm: {message}", file=sys.stderr)
    return status
