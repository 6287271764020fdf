"""By default a student's code stays in its folder. Every target here is the test's own."""

import json
import os
import socket
import subprocess
import sys

import pytest

from book.assignments.course.folder import REPOSITORY, Course
from book.assignments.course.grade import confinement, probe
from book.assignments.course.grade.processes import Limits
from tests.course.classroom import assert_ended, find, run, save

TRY = """\
import os, pathlib, shutil, socket, subprocess, sys
def attempt(action):
    try:
        action()
    except OSError:
        return "denied"
    return "done"
"""


def outcomes(actions, **limits):
    cells = [("answer", f"print(attempt(lambda: {action}), end='')") for action in actions]
    return [cell.text or cell.error for cell in run(("set-up", TRY), *cells, **limits)[1:]]


@pytest.mark.parametrize("isolate", [True, False])
def test_the_lecturers_files_are_out_of_reach(tmp_path, isolate):
    file, folder = save(tmp_path / "results/a.txt", b"marks"), str(tmp_path / "results")
    actions = [
        f"open({str(file)!r}).read()",
        f"os.listdir({folder!r})",
        f"(os.symlink({str(file)!r}, 'link'), open('link').read())",
        f"subprocess.run(['cat', {str(file)!r}]).returncode and open('missing')",
        f"open({folder!r} + '/new', 'w')",
        f"os.truncate({str(file)!r}, 0)",
        f"shutil.rmtree({folder!r})",
    ]
    assert outcomes(actions, isolate=isolate) == ["denied" if isolate else "done"] * len(actions)
    assert file.exists() == isolate and (not isolate or file.read_bytes() == b"marks")


def test_their_permissions_and_dates_stay(tmp_path):
    before = (file := save(tmp_path / "a.txt", b"marks")).stat()
    outcomes([f"os.chmod({str(file)!r}, 0)", f"os.utime({str(file)!r}, (0, 0))"])
    assert (file.stat().st_mode, file.stat().st_mtime) == (before.st_mode, before.st_mtime)


@pytest.mark.parametrize("isolate", [True, False])
def test_no_socket_and_no_other_process_can_be_reached(tmp_path_factory, isolate):
    path = str(tmp_path_factory.mktemp("s") / "s")
    with (
        socket.create_server(("127.0.0.1", 0)) as server,
        socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as local,
        subprocess.Popen(["sleep", "60"]) as other,
    ):
        local.bind(path)
        actions = [
            f"socket.create_connection({server.getsockname()})",
            f"socket.socket(type=socket.SOCK_DGRAM).sendto(b'', {server.getsockname()})",
            f"socket.socketpair(type=socket.SOCK_DGRAM)[0].sendto(b'', {path!r})",
            f"os.kill({other.pid}, 0)",
        ]
        found = outcomes(actions, isolate=isolate)
        other.kill()
    assert found == ["denied" if isolate else "done"] * len(actions)


def test_ordinary_work_is_possible(monkeypatch):
    monkeypatch.setenv("A_PASSWORD", "secret")
    code = """\
import asyncio, os, shutil, subprocess, sys, tempfile
import scipy.stats, ipywidgets, freesde_lite.upgrade
with tempfile.NamedTemporaryFile() as file:
    shutil.copy(file.name, os.path.expanduser("~/copy"))
await asyncio.sleep(0)
subprocess.run([sys.executable, "-c", "import numpy"], check=True)
%time x = 1
!echo from a shell
print("A_PASSWORD" in os.environ)"""
    (cell,) = run(("answer", code))
    assert not cell.error and cell.text.split()[-4:] == ["from", "a", "shell", "False"]


def test_no_process_is_left_behind():
    code = """\
import os, time
read, write = os.pipe()
if not os.fork():
    os.setsid()
    if pid := os.fork():
        os.write(write, str(pid).encode())
        os._exit(0)
    time.sleep(100)
print(int(os.read(read, 20)))"""
    assert_ended([int(run(("answer", code))[0].text)])


@pytest.mark.parametrize(
    "code",
    [
        "open('one', 'wb').write(bytes(9_000_000))",
        "for k in range(9): open(f'file{k}', 'wb').write(bytes(1_000_000))",
        "kept = [tempfile.TemporaryFile() for _ in range(9)]\n"
        "for file in kept: file.write(bytes(1_000_000))",
    ],
    ids=["one file", "many", "without names"],
)
def test_what_it_may_write_has_a_limit(code):
    filler, later = run(("answer", f"import tempfile\n{code}"), ("answer", "print(1)"), disk_mb=5)
    assert "more than 5 MB" in filler.error and later.text == "1\n"


@pytest.mark.skipif(not os.path.isdir("/dev/shm"), reason="no such folder")
def test_shared_memory_is_no_way_around_that():
    action = "__import__('tempfile').TemporaryFile(dir='/dev/shm')"
    assert outcomes([action, "os.memfd_create('x')"]) == ["denied", "denied"]


def test_an_old_course_is_confined_and_no_isolate_holds_once(room, tmp_path):
    Course(room.root).remember(isolate=False)
    work, file = room.solved(), save(tmp_path / "notes.txt", b"the lecturer's notes")
    find(work, "proof").source = "."
    find(work, "square").source += f"\nprint(open({str(file)!r}).read())"
    save(tmp_path / "Alpha.ipynb", work)
    for options, is_read in (([], False), (["--no-isolate"], True), ([], False)):
        room.grade(tmp_path / "Alpha.ipynb", "--again", *options)
        assert ("s notes" in room.feedback("Alpha")) == is_read


def test_where_the_probe_fails_nothing_is_run(room, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(probe, "Limits", lambda: Limits(isolate=False))
    work = save(tmp_path / "Alpha.ipynb", room.solved())
    assert room.run("grade", "ps1", "--from", work) == 1
    message = capsys.readouterr().err
    assert "could read a file in the course folder" in message and "--no-isolate" in message
    assert not (room.root / "autograded").exists()


def test_a_python_that_is_reached_through_a_link(room, tmp_path):
    (tmp_path / "link").symlink_to(sys.prefix)
    work = save(tmp_path / "Alpha.ipynb", room.solved())
    command = [tmp_path / "link/bin/python", "-m", "book.assignments.course", "grade", "ps1"]
    subprocess.run([*command, "--from", work, "--course", room.root], cwd=REPOSITORY, check=True)
    assert room.marks()["Alpha"]["autograded"] == "6"


def test_the_profile_for_macos_denies_by_default_and_quotes_its_folder(tmp_path):
    profile = confinement.macos_profile(folder := tmp_path / 'a "b')
    assert "(deny default)" in profile and "network" not in profile
    assert profile.count("file-write") == 1 and json.dumps(str(folder)) in profile
