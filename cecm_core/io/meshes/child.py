"""Run a library's reader in a process of its own.

Libraries trust their files: a damaged one can crash them or make them loop, and a small one can
claim any size. So the child is stopped if it outgrows the file. It hands back plain arrays and JSON.
"""

import json
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import psutil

from ...errors import InputError
from ...support.arrays import Array
from ...support.limits import available_memory
from .draft import Cells, Draft, MeshField, Unreadable

# Each limit has a base, for loading the library, and a share for each byte of the file. They are generous: they must
# stop a runaway before the machine suffers, and never a genuine file, which may be compressed.
_BASE_BYTES, _BYTES_PER_BYTE = 2**30, 200
_BASE_SECONDS, _SECONDS_PER_BYTE = 30.0, 1e-6  # of processor time, which other jobs cannot use up
_IDLE_FACTOR = 20  # a child that does nothing is stopped after this many times as long
_LINKED_BYTES = 2**30  # stands for the size of the files that a file names
_START = (
    f"import json, sys; sys.path[:] = json.loads(sys.argv[1]); import {__name__} as child; child.serve(*sys.argv[2:])"
)


def read_in_child(
    reader: Callable[..., Draft], path: Path, *arguments: Any, text: str | None = None, linked: bool = False
) -> Draft:
    """`reader(source, *arguments)`, for a function at the top of a module and arguments that JSON can hold.

    The source is the name of `path`, or of a file that holds `text` if that is given. `linked` says
    that the reader opens other files too, whose size is not known.
    """
    size = len(text) if text is not None else path.stat().st_size + _LINKED_BYTES * linked
    with TemporaryDirectory() as scratch:
        source, result = path.resolve(), Path(scratch, "draft.npz")
        if text is not None:
            source = Path(scratch, "mesh")
            source.write_bytes(text.encode())
        job = Path(scratch, "job.json")
        job.write_text(json.dumps([reader.__module__, reader.__name__, str(source), *arguments]))
        _run_child([str(job), str(result)], size)
        if not result.exists():
            raise InputError("The file is damaged: the library that reads it crashed.")
        with np.load(result) as arrays:
            content = json.loads(str(arrays["json"]), object_hook=lambda item: _with_array(item, arrays))
    if "problem" in content:
        raise InputError(content["problem"].replace(str(source), path.name))
    for key, kind in (("cells", Cells), ("unreadable", Unreadable), ("fields", MeshField)):
        content[key] = [kind(*row) for row in content[key]]
    return Draft(**content)


def serve(job: str, result: str) -> None:
    """The child's side: do the `job`, and write the draft or a `problem` to `result`."""
    module, name, *arguments = json.loads(Path(job).read_text())
    try:
        content = vars(getattr(import_module(module), name)(*arguments))
    except InputError as error:
        content = {"problem": str(error)}
    except MemoryError:
        content = {"problem": "The file claims more memory than there is. It may be damaged."}
    except Exception as error:  # libraries document no list; each means that this file cannot be read
        said = " ".join(f"{type(error).__name__}: {error}".split())[:300]
        content = {"problem": f"The file is cut short or damaged. Its reader says: {said}"}
    arrays: dict[str, Any] = {}

    def set_aside(array: Array) -> dict[str, int]:
        arrays[f"array{len(arrays)}"] = np.asarray(array)
        return {"": len(arrays) - 1}

    text = json.dumps(content, default=set_aside)
    np.savez(result + ".part.npz", json=text, **arrays)
    Path(result + ".part.npz").rename(result)


def _with_array(item: dict[str, Any], arrays: Any) -> Any:
    return arrays[f"array{item['']}"] if isinstance(item.get(""), int) else item


def _run_child(arguments: list[str], size: int) -> None:
    memory = min(_BASE_BYTES + _BYTES_PER_BYTE * size, max(_BASE_BYTES, available_memory() // 2))
    seconds, start = _BASE_SECONDS + _SECONDS_PER_BYTE * size, time.monotonic()
    command = [sys.executable, "-P", "-c", _START, json.dumps(list(map(str, sys.path))), *arguments]
    silent = subprocess.DEVNULL
    with psutil.Popen(command, stdin=silent, stdout=silent, stderr=silent) as child:
        try:
            while child.poll() is None:
                used_bytes, used_seconds = _use(_family(child))
                if used_bytes > memory:
                    raise InputError(f"The file unpacks to more than {memory / 1e9:.1f} GB, the limit at its size.")
                if used_seconds > seconds or time.monotonic() - start > _IDLE_FACTOR * seconds:
                    raise InputError(f"The file may be damaged: reading it took more than {seconds:.0f} s.")
                time.sleep(0.02)
        finally:
            for process in _family(child):
                with suppress(psutil.NoSuchProcess):
                    process.kill()


def _family(child: psutil.Process) -> list[psutil.Process]:
    """On Windows a venv's python.exe is only a launcher, and its own child does the work."""
    with suppress(psutil.NoSuchProcess):
        return [*child.children(recursive=True), child]
    return []


def _use(processes: list[psutil.Process]) -> tuple[int, float]:
    """Bytes of memory, and seconds of processor time."""
    memory, seconds = 0, 0.0
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            memory, seconds = memory + process.memory_info().rss, seconds + sum(process.cpu_times()[:2])
    return memory, seconds
