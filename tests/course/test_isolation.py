import os
import shutil
import socket

import pytest

from book.assignments.course.folder import CourseError
from book.assignments.course.grade.isolation import check_isolation
from tests.course.classroom import find, save


def test_an_isolated_kernel_reaches_neither_the_course_nor_a_server(room, tmp_path):
    try:
        check_isolation()
    except CourseError as error:
        if os.environ.get("FREESDE_REQUIRE_ISOLATION"):
            raise
        pytest.skip(f"--isolate was NOT tested: {error}")
    with socket.create_server(("127.0.0.1", 0)) as server:
        work = room.solved()
        find(work, "double").source += (
            "\nimport importlib.util, os, socket, time\n"
            "print('solver:', bool(importlib.util.find_spec('freesde_lite')))\n"
            f"print('course:', os.path.exists({str(room.root)!r}))\n"
            f"print('server:', socket.socket().connect_ex({server.getsockname()!r}) == 0)\n"
        )
        find(work, "square").source += "\ntime.sleep(100)"  # an interrupt must keep the function
        save(tmp_path / "Alpha.ipynb", work)
        for option, reached in (("--no-isolate", True), ("--isolate", False)):
            room.grade(tmp_path / "Alpha.ipynb", option, "--again", "--cell-seconds", 4)
            assert f"solver: True\ncourse: {reached}\nserver: {reached}" in room.feedback("Alpha")
            assert room.marks()["Alpha"]["autograded"] == "6"


def test_without_bubblewrap_nothing_is_run(room, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(shutil, "which", lambda name: None)
    work = save(tmp_path / "Alpha.ipynb", room.solved())
    assert room.run("grade", "ps1", "--from", work, "--isolate") == 1
    assert "needs Linux and bubblewrap" in capsys.readouterr().err
    assert not (room.root / "autograded").exists()
