"""What a student may learn of a hidden test that failed: only text that stood ready beforehand.

A message is made at run time, so it may hold a hidden input, or whatever the student returned.
"""

import ast
import inspect
import re
from contextlib import suppress
from functools import cache

from freesde_lite import coursework

from .channel import known_name

LEFT_OUT = "…"
WITHHELD = "The message is withheld, because it could show a hidden input."


@cache
def _templates(code: str) -> list[list[str]]:
    """The fixed parts of each string in some code. An f-string has a gap between two parts."""
    with suppress(SyntaxError):
        templates, inner = [], set()
        for node in ast.walk(ast.parse(code)):
            if isinstance(node, ast.JoinedStr):
                inner |= set(node.values)
                text = "".join(
                    str(p.value) if isinstance(p, ast.Constant) else "\0" for p in node.values
                )
                templates.append(text.split("\0"))
            elif (
                isinstance(node, ast.Constant) and isinstance(node.value, str) and node not in inner
            ):
                templates.append([node.value])
        return templates
    return []


_TOOLS = inspect.getsource(coursework)


def _as_written(message: str, lecturers_code: list[str]) -> str:
    """The lecturer's string from which the message was made, without what was filled in."""
    fitting = [
        parts
        for code in [*lecturers_code, _TOOLS]
        for parts in _templates(code)
        if re.fullmatch(".*".join(map(re.escape, parts)), message[:1000], re.DOTALL)
    ]
    return LEFT_OUT.join(max(fitting, key=lambda parts: len("".join(parts)), default=[LEFT_OUT]))


def screened(
    error: BaseException, lecturers_code: list[str], students_code: list[str], inputs: set[str]
) -> list[str]:
    """The name and the message for the feedback. `inputs` are the strings that the tests sent."""
    name, reply = known_name(type(error)), getattr(error, "reply", None)
    typed = set(re.findall(r"\w+", "\n".join(students_code)))
    defined = re.findall(r"\bdef (\w+)", "\n".join(students_code))
    if isinstance(error, NotImplementedError) and not str(error):
        return [name, ""]
    if reply is None and isinstance(error, AssertionError):
        shown = _as_written(str(error), lecturers_code) if str(error) not in inputs else LEFT_OUT
        return [name, "" if not str(error) else shown if shown.strip(LEFT_OUT) else WITHHELD]
    missing = reply.get("name") if reply else getattr(error, "name", None)
    if isinstance(error, NameError) and (reply is None or missing in typed):
        return [name, f"name {missing!r} is not defined"]
    place, longest = "in the test", max((cell.count("\n") + 1 for cell in students_code), default=0)
    for function, line in reply.get("place", []) if reply else []:
        if function in defined and line in range(longest + 1):
            place = f"in your `{function}`, on line {int(line)} of its cell"
    return [name, f"raised {place}. {WITHHELD}"]
