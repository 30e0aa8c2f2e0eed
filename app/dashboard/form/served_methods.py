"""The user's own methods that this server offers. Only the command line adds to them; a page can only choose one."""

import threading
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property

import cecm_core as cecm

from ...own_methods import MethodFile
from .fields import GIVEN, Field, own_field

WATCH_SECONDS = 0.05  # between two looks at a file's time and size


@dataclass(frozen=True, eq=False)
class Edition:
    """A method as its file was at one time. `number` counts the saves that could be run, from 1."""

    name: str
    method: cecm.Method
    number: int = 1

    @cached_property
    def options(self) -> dict[str, str]:
        """From each control's name to its keyword argument. The prefix keeps a `degree` of its own from ours."""
        return {f"{self.name}.{argument}": argument for argument in self.method.options}

    @cached_property
    def fields(self) -> dict[str, Field]:
        return {name: own_field(each, self.method.options[each]) for name, each in self.options.items()}


class ServedMethods:
    """By name: the last of the `editions` that could be run, and the `faults` of files that have been broken since."""

    def __init__(self) -> None:
        self.editions: dict[str, Edition] = {}
        self.faults: dict[str, str] = {}
        self._files: list[tuple[MethodFile, object]] = []

    def load(self, specs: Iterable[str]) -> None:
        """Each is FILE.py:NAME."""
        for file in map(MethodFile, dict.fromkeys(specs)):
            if file.name in (*cecm.METHODS, GIVEN, *self.editions):
                raise cecm.InputError(f"There already is a method called {file.name}. Give yours another name.")
            self._files.append((file, file.version()))
            self.editions = self.editions | {file.name: Edition(file.name, file.load(stoppable=True))}

    def watch(self, saved: Callable[[str], None]) -> None:
        """Call `saved(name)`, in another thread, each time that a file has been read again."""
        for file, version in self._files:
            threading.Thread(target=self._watch, args=(file, version, saved), daemon=True).start()

    def _watch(self, file: MethodFile, read: object, saved: Callable[[str], None]) -> None:
        seen = read
        while True:
            time.sleep(WATCH_SECONDS)
            before, seen = seen, file.version()
            if seen in (None, read) or seen != before:  # an editor may still be writing it
                continue
            read = seen
            try:
                if (method := file.reload()) is None:
                    continue
            except cecm.InputError as error:
                self.faults[file.name] = str(error)
            else:
                self.faults.pop(file.name, None)
                # A new dictionary, since settings hold on to the old one.
                self.editions = self.editions | {
                    file.name: Edition(file.name, method, self.editions[file.name].number + 1)
                }
            saved(file.name)


SERVED = ServedMethods()
