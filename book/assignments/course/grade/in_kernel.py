"""Runs in a student's kernel, and gives the lecturer's cells variables of their own.

A test sees what the lecturer's cells define, then Python's built-in names, and only then the
student's. The names that the tasks ask for are always the student's. The student's code sees
what it saw in their own notebook. This file is copied to the kernel, so it imports nothing of ours.
"""

import builtins
import sys
import traceback
from collections import UserDict
from contextlib import suppress
from types import ModuleType
from typing import Any

FOR_THE_MARKER = "For the marker: "  # feedback omits what a test prints

_student = vars(sys.modules["__main__"])
_answers: set[str] = set()
_set_up: set[str] = set()


class _Fallback(dict[str, Any]):
    def __missing__(self, name: str) -> Any:
        return _student[name]


_fallback = _Fallback(vars(builtins), globals=lambda: _student | _lecturer)
_lecturer: dict[str, Any] = {"__name__": "__main__", "__builtins__": _fallback}


class _Variables(UserDict[str, Any]):
    """The lecturer's variables, which pass an assignment on to the student's where that is safe."""

    def __init__(self, kind: str) -> None:
        self.data, self.kind = _lecturer, kind

    def __setitem__(self, name: str, value: Any) -> None:
        if self.kind == "set-up":
            _set_up.add(name)
        is_tool = callable(value) or isinstance(value, ModuleType)
        secret = self.kind == "hidden" and not is_tool and name not in _set_up
        taken = self.kind != "set-up" and _student.get(name) is not _lecturer.get(name)
        if name in _answers or not (secret or taken):
            _student[name] = value
        if name not in _answers:
            _lecturer[name] = value

    def __delitem__(self, name: str) -> None:
        del (_student if name in _answers else _lecturer)[name]


def run(code: str, label: str, kind: str, answers: list[str], imports: list[str]) -> None:
    """Run a "set-up", "visible" or "hidden" cell, which follows these answers and imports."""
    _answers.update(answers)
    for name in answers:
        _lecturer.pop(name, None)
        _fallback.pop(name, None)
    for line in imports:
        with suppress(ImportError):
            exec(line, _lecturer)
    filename = f"<given {label}>"
    try:
        exec(compile(code, filename, "exec", dont_inherit=True), _lecturer, _Variables(kind))
    except (Exception, SystemExit) as error:
        if kind != "hidden" or not str(error) or _is_the_lecturers(error, filename):
            raise
        print(f"{FOR_THE_MARKER}{type(error).__name__}: {error}")
        raise type(type(error).__name__, (Exception,), {})(_harmless_message(error)) from None


def _is_the_lecturers(error: BaseException, filename: str) -> bool:
    """Whether this is an assertion of the test, or of a tool that the test itself called."""
    frames = [frame for frame, _ in traceback.walk_tb(error.__traceback__)][1:]
    return isinstance(error, AssertionError) and (
        frames[-1].f_code.co_filename == filename
        or all(
            frame.f_code.co_filename.startswith("<given ")
            or frame.f_globals.get("__name__") == "freesde_lite.coursework"
            for frame in frames
        )
    )


def _harmless_message(error: BaseException) -> str:
    if isinstance(error, NameError) and error.name:
        return f"name {error.name!r} is not defined"
    place = "in the test"
    for frame, line in traceback.walk_tb(error.__traceback__):
        if frame.f_globals is _student:
            place = f"in your `{frame.f_code.co_name}`, on line {line} of its cell"
    return f"raised {place}. The message is withheld, because it could show a hidden input."
