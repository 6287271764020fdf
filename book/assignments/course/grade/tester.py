"""The tests' process. It leads the student's through the notebook, and reports to the grader.

A test sees what the lecturer's cells define, then Python's built-in names, and only then the
student's. The names that the tasks ask for are always the student's.
"""

import builtins
import importlib.machinery
import io
import json
import os
import pickle
import random
import sys
import types
from base64 import b64decode
from collections import UserDict
from collections.abc import Iterator
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

import numpy as np

from . import values
from .channel import Message, Peer
from .handles import Handle
from .outputs import FOR_THE_MARKER, TEXT
from .screening import screened
from .shell import OUTPUTS, start_shell

_REVEALING = types.FrameType | types.CodeType | types.TracebackType | types.CellType
_IMPORTABLE = tuple(importlib.machinery.all_suffixes())


def _stays_here(value: Any) -> bool:
    """Whether the lecturer's cells made this, so that the student's process cannot rebuild it."""
    maker = value if isinstance(value, type | types.FunctionType) else type(value)
    is_local = maker.__module__ == "__main__" or "<" in maker.__qualname__
    return is_local or isinstance(value, Iterator | types.ModuleType)


def _public(operation: Any) -> Any:
    def checked(owner: Any, name: str, *value: Any) -> Any:
        if type(name) is not str or name.startswith("_") and name != "__name__":
            raise AttributeError(name)
        return operation(owner, name, *value)

    return checked


class Tests(Peer):
    """The side that is trusted. It may send pickles, and it reads none."""

    linked_kinds = (*Peer.linked_kinds, np.random.Generator)

    def __init__(self, connection: Connection, grader: Connection) -> None:
        super().__init__(connection)
        self._grader, self._from_student = grader, set[Path]()
        self.strings_sent: set[str] = set()
        self._random_then = pickle.dumps((np.random.get_state(), random.getstate()))
        self.operations |= {"getattr": _public(getattr), "setattr": _public(setattr)}
        self.operations["state"] = lambda value: None

    def report(self, **news: Any) -> None:
        self._grader.send_bytes(json.dumps(news).encode())

    def _by_reference(self, value: Any) -> Any:
        if type(value) is not Handle and isinstance(value, types.ModuleType):
            return ["module", value.__name__]
        return Peer.reference(self, value) if type(value) is Handle or _stays_here(value) else None

    def reference(self, value: Any) -> Any:
        if issubclass(type(value), _REVEALING):
            raise TypeError("the code of the tests stays with them")
        if (
            type(value) is not Handle
            and isinstance(value, type)
            and issubclass(value, BaseException)
        ):
            return super().reference(value)
        if (found := self._by_reference(value)) is not None:
            return found
        pickler = pickle.Pickler(buffer := io.BytesIO())
        pickler.persistent_id = self._by_reference  # type: ignore[method-assign]
        with suppress(pickle.PicklingError, TypeError, AttributeError):
            pickler.dump(value)
            return ["pickle", values.text_of(buffer.getvalue())]
        return super().reference(value)

    def _random_states(self) -> Any:
        """The global generators' states, if a test has seeded or used them since the last call."""
        states = np.random.get_state(), random.getstate()
        if pickle.dumps(states) == self._random_then:
            return None
        np.random.random(), random.random()  # so that the same seed again is a change again
        self._random_then = pickle.dumps((np.random.get_state(), random.getstate()))
        return self.encode(states)

    def exchange(self, message: Message, arguments: tuple[Any, ...], options: Any) -> Message:
        """As in one process, a call can use files, print, and follow the test's seed."""
        is_call, given = message["operation"] == "call", (*arguments, *options.values())
        texts = [str(x) for x in given if is_call and issubclass(type(x), str | Path)]
        self.strings_sent.update(texts)
        named = [path for path in map(self._inside, texts) if path and os.path.isfile(path)]
        message["files"] = {str(path): values.text_of(path.read_bytes()) for path in named}
        message["linked"] = message["operation"] not in ("run", "give")
        message |= {"asked_for": list(self.asked_for), "random": is_call and self._random_states()}
        reply = super().exchange(message, arguments, options)
        if reply.get("exit"):
            self.report(fatal="the cell shut the kernel down")
            os._exit(0)
        self._keep_files(reply.get("files", {}))
        for kind, content in reply["outputs"]:
            sys.stdout.write(str(content)) if kind == TEXT else OUTPUTS.show({kind: content})
        return reply

    @staticmethod
    def _inside(name: str) -> Path | None:
        path = Path(os.path.normpath(name))
        return None if path.is_absolute() or ".." in path.parts or "\0" in name else path

    def _keep_files(self, files: dict[str, str]) -> None:
        """Copy what the student wrote, but never over the lecturer's files, and no module."""
        for name, text in files.items():
            if (path := self._inside(name)) and not name.lower().endswith(_IMPORTABLE):
                if path in self._from_student or not os.path.exists(path):
                    with suppress(OSError):
                        path.parent.mkdir(parents=True, exist_ok=True)
                        path.write_bytes(b64decode(text))
                        self._from_student.add(path)


class _Variables(UserDict[str, Any]):
    """The lecturer's variables. An assignment reaches the student as it would in their notebook."""

    def __init__(self, tests: Tests, lecturers: dict[str, Any]) -> None:
        self.data, self._tests, self.step = lecturers, tests, dict[str, Any]()
        self.answers, self._set_up = tests.asked_for, set[str]()

    def __setitem__(self, name: str, value: Any) -> None:
        if name not in self.answers:
            self.data[name] = value
        is_visible = sys._getframe(1).f_lineno not in self.step["hidden_lines"]
        if self.step["kind"] == "set-up":
            self._set_up.add(name)
        elif name in self.answers or name in self._set_up or is_visible:
            self._tests.request("give", name, value, name in self.answers)

    def __delitem__(self, name: str) -> None:
        if name in self.answers:
            self._tests.request("delete", name)
        else:
            del self.data[name]


class Notebook:
    """Runs the steps of `plan.Step` in order."""

    def __init__(self, tests: Tests, steps: list[dict[str, Any]], seconds: int) -> None:
        self._tests, self._steps, self._seconds = tests, steps, seconds
        self._names = start_shell().user_ns
        self._variables = _Variables(tests, self._names)

        class Fallback(dict[str, Any]):
            def __missing__(self, name: str) -> Any:
                return tests.request("get", name)

        self._names["__builtins__"] = self._fallback = Fallback(
            vars(builtins), globals=self._globals
        )

    def _globals(self) -> dict[str, Any]:
        found = {}
        for name in self._variables.answers:
            with suppress(KeyError):
                found[name] = self._fallback[name]
        return found | self._names

    def _lecturers_cell(self, step: dict[str, Any]) -> BaseException | None:
        self._variables.step = step
        self._variables.answers.update(step["answers"])
        for name in step["answers"]:
            self._names.pop(name, None)
            self._fallback.pop(name, None)
        for line in step["imports"]:
            with suppress(ImportError):
                exec(line, self._names)
        try:
            exec(
                compile(step["code"], "<test>", "exec", dont_inherit=True),
                self._names,
                self._variables,
            )
        except BaseException as error:
            return error
        return None

    def _set_up(self, step: dict[str, Any]) -> list[str]:
        """Both processes run it. The student then gets our data, in case that was random."""
        before, ours = dict(self._names), self._lecturers_cell(step)
        OUTPUTS.take()  # the student's process prints the same
        error = self._tests.request("run", step["code"], self._seconds, True)
        for name, value in list(self._names.items()):
            is_data = type(value) in (int, float, complex, str, list, tuple, dict, set, np.ndarray)
            if (is_data or isinstance(value, np.generic)) and before.get(name) is not value:
                if not name.startswith("_"):
                    self._tests.request("give", name, value, False)
        return [type(ours).__name__, str(ours)] if ours else error

    def _test(self, step: dict[str, Any]) -> list[str]:
        if (error := self._lecturers_cell(step)) is None:
            return []
        if not step["is_screened"]:
            return [type(error).__name__, str(error)]
        OUTPUTS.write(f"{FOR_THE_MARKER}{type(error).__name__}: {error}\n")
        lecturers, students = (
            [s["code"] for s in self._steps if (s["kind"] == "own") == own] for own in (False, True)
        )
        try:
            return screened(error, lecturers, students, self._tests.strings_sent)
        except Exception:  # the student's reply was nonsense
            return ["Exception", ""]

    def run(self) -> None:
        for step in self._steps:
            if step["kind"] == "own":
                error = self._tests.request("run", step["code"], self._seconds, False)
            else:
                error = self._set_up(step) if step["kind"] == "set-up" else self._test(step)
            self._tests.report(outputs=OUTPUTS.take(), error=error)


def lead(grader: Connection, student: Connection) -> None:
    """Run the steps that the grader sends, once the student's process is confined too."""
    grader.send_bytes(student.recv_bytes())  # whether that process has started
    steps, seconds = grader.recv()
    Notebook(Tests(student, grader), steps, seconds).run()
