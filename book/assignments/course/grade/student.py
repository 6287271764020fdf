"""The student's process. It runs their cells, and answers the tests. It holds no test."""

import importlib
import io
import os
import pickle
import random
import signal
import sys
import traceback
from base64 import b64decode
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

import numpy as np

from freesde_lite.coursework import watching_the_solver

from . import values
from .channel import Message, Peer
from .outputs import TIMED_OUT
from .shell import OUTPUTS, start_shell

LARGEST_FILE = 20_000_000  # bytes of a file that the tests get to see


class _OutOfTime(KeyboardInterrupt):
    pass


def _interrupt(*_: object) -> None:
    raise _OutOfTime


def _files() -> Iterator[tuple[str, tuple[int, int]]]:
    for folder, folders, names in os.walk("."):
        folders[:] = [name for name in folders if not name.startswith((".", "__"))]
        for path in (os.path.join(folder, name) for name in names):
            with suppress(OSError):
                status = os.stat(path)
                yield path, (status.st_mtime_ns, status.st_size)


class Student(Peer):
    def __init__(self, connection: Connection) -> None:
        super().__init__(connection)
        self._shell, self._pid = start_shell(), os.getpid()
        self._names, self._known_files = self._shell.user_ns, dict(_files())
        self._given: dict[str, Any] = {}
        self.operations |= {"run": self._run, "give": self._give}
        self.operations |= {"get": self._names.__getitem__, "delete": self._names.__delitem__}

    def _run(self, source: str, seconds: int, is_given: bool) -> list[str]:
        """Run a cell, and return the name and the message of its error, if any."""
        before = dict(self._names)
        if alarm := getattr(signal, "alarm", None):
            signal.signal(signal.SIGALRM, _interrupt)
            alarm(seconds)
        try:
            result = self._shell.run_cell(source, store_history=False)
        finally:
            alarm and alarm(0)
        if is_given:
            self._given |= {k: v for k, v in self._names.items() if before.get(k) is not v}
        error = result.error_before_exec or result.error_in_exec
        if isinstance(error, _OutOfTime):
            return [TIMED_OUT, f"the cell did not finish within {seconds} seconds"]
        return [] if error is None else [type(error).__name__, str(error)]

    def _give(self, name: str, value: Any, always: bool) -> None:
        """Bind a name that the lecturer's code has bound, unless the student has taken it."""
        if always or self._names.get(name) is self._given.get(name):
            self._names[name] = self._given[name] = value

    def referent(self, data: list[Any]) -> Any:
        if data[0] == "module":
            return importlib.import_module(data[1])
        if data[0] != "pickle":
            return super().referent(data)
        unpickler = pickle.Unpickler(io.BytesIO(b64decode(data[1])))  # the tests may be trusted
        unpickler.persistent_load = self.referent  # type: ignore[method-assign]
        return unpickler.load()

    def answer(self, message: Message, arguments: tuple[Any, ...], options: Any) -> Message:
        for path, text in message.get("files", {}).items():
            Path(path).parent.mkdir(parents=True, exist_ok=True)
            Path(path).write_bytes(b64decode(text))
        self.asked_for = set(message.get("asked_for", self.asked_for))
        if states := self.decode(message.get("random")):
            np.random.set_state(states[0])
            random.setstate(states[1])
        with ExitStack() as stack:
            borrowed = stack.enter_context(watching_the_solver()) if message["watch"] else []
            value = self.operations[message["operation"]](*arguments, **dict(options))
        return self.pack(value, message.get("linked", False)) | {"borrowed": borrowed[:1]}

    def describe(self, error: BaseException) -> Message:
        frames = traceback.walk_tb(error.__traceback__)
        own = [(f.f_code.co_name, line) for f, line in frames if f.f_globals is self._names]
        return super().describe(error) | {
            "place": own[-20:],
            "name": str(getattr(error, "name", "")),
        }

    def send_reply(self, reply: Message) -> None:
        if os.getpid() != self._pid:  # a fork of the student's has run to the end of the cell
            os._exit(0)
        before, self._known_files = self._known_files, dict(_files())
        reply["outputs"] = OUTPUTS.take()
        reply |= {"files": {}, "exit": self._shell.wants_to_exit}  # type: ignore[attr-defined]
        for path, (time, size) in self._known_files.items():
            if before.get(path) != (time, size) and size <= LARGEST_FILE and os.path.isfile(path):
                with suppress(OSError):
                    reply["files"][path] = values.text_of(Path(path).read_bytes())
        super().send_reply(reply)


def serve(tests: Connection) -> None:
    """Do what the tests' process asks, until it ends."""
    random.seed()
    np.random.seed()  # or every student would draw the numbers of the server that forked them
    sys.argv = [""]
    student = Student(tests)
    tests.send_bytes(b'{"failure": ""}')
    student.serve_forever()
