"""Before a student's code runs, see that a confined process is really denied what it must be."""

import json
import socket
import tempfile
from pathlib import Path

from ..folder import Course, CourseError
from ..sources import course_sources
from .processes import Child, Limits, pipe


def why_not_confined(course: Course) -> str:
    """What a confined process could still do, or why none starts. If all is well, nothing."""
    ours, theirs = pipe()
    with (
        ours,
        tempfile.TemporaryDirectory() as folder,
        tempfile.TemporaryDirectory(prefix=".probe", dir=course.root) as outside,
        socket.create_server(("127.0.0.1", 0)) as listener,
    ):
        (file := Path(outside, "scratch")).touch()
        answers = [str(path) for path in course_sources(course).values()]
        ours.send((str(file), answers, listener.getsockname()))
        child = Child("attempts:attempt", Path(folder), Limits(), theirs)
        try:
            return (
                json.loads(ours.recv_bytes())["failure"] if ours.poll(60) else "it gave no answer"
            )
        except (EOFError, OSError):
            return "it ended without an answer"
        finally:
            child.end()


def require_confinement(course: Course) -> None:
    """Stop before any grading. There is no quiet fallback."""
    if reason := why_not_confined(course):
        raise CourseError(
            f"Students' code cannot be confined here, so none was run ({reason}).\n"
            "It needs macOS, or Linux 5.13 or later with Landlock and libseccomp, and a course "
            "folder outside Python's and the system's. To run their code with your own rights, as "
            "in a virtual machine that holds nothing else, add OPTIONS=--no-isolate."
        )
