"""Course folders of every format open whole.

format-1.zip and format-2.zip are courses as commits a360b7a and e5102b7 left them, and
format-3.zip is the second one after version 2.0.0 graded it again. Never make them again.
"""

import json
import shutil
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_output

from book.assignments.course.folder import FORMAT, Course, open_course
from tests.course.classroom import Classroom, find, save

# Alpha has a mark by hand and a comment, Beta also an adjustment, and Delta marks on paper.
TOTALS = {
    1: {"Absent Sample": "", "Alpha Sample": "9"},
    2: {"Absent Sample": "", "Alpha Sample": "9", "Beta Sample": "7.5", "Delta Paper": "7"},
}
TOTALS[3] = TOTALS[2]


def stored_course(number, folder):
    shutil.unpack_archive(Path(__file__).with_name(f"format-{number}.zip"), folder)
    assert Course(folder).settings()["format"] == number
    return Classroom(folder)


def files(folder):
    paths = [path for path in folder.rglob("*") if path.is_file() and path.name != ".lock"]
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


def test_a_new_course_has_the_current_format(room):
    assert Course(room.root).settings()["format"] == FORMAT and FORMAT in TOTALS


@pytest.mark.parametrize("number", TOTALS)
def test_a_stored_course_keeps_its_marks_also_when_graded_again(number, tmp_path):
    room = stored_course(number, tmp_path)
    for command in (["report", "ps1"], ["grade", "ps1", "--again"]):
        assert room.run(*command) == 0
        assert {name: row["total"] for name, row in room.marks().items()} == TOTALS[number]
        assert room.marks()["Absent Sample"]["status"] == "no submission"
        assert "Nearly." in room.feedback("Alpha Sample")
        assert Course(room.root).settings()["format"] == FORMAT


def test_the_migration_changes_only_the_number_and_adds_copies(tmp_path):
    stored_course(1, tmp_path)
    save(tmp_path / "course.json", {"format": 1, "isolate": True})
    before = files(tmp_path)
    for _ in range(2):
        assert open_course(tmp_path).settings() == {"format": FORMAT, "isolate": True}
        after = files(tmp_path)
        backup, *spares = sorted(after.keys() - before.keys())
        assert backup.startswith("backups/") and after[backup] == before["course.json"]
        assert [after[name] for name in spares] == [
            after[name] for name in ("course.json", "received/ps1/ledger.json", "roster.json")
        ]
        assert [name for name in before if after[name] != before[name]] == ["course.json"]


@pytest.mark.parametrize("number", [1, 2])
def test_feedback_of_an_earlier_release_is_gone_after_any_command(number, tmp_path, capsys):
    room = stored_course(number, tmp_path)
    for name in ("feedback/alpha.html", "moodle-feedback.zip", "canvas-feedback.zip", "mine.txt"):
        save(tmp_path / "reports/ps1" / name, b"7351")
    assert room.run("handouts", "ps9") == 1
    assert list(files(tmp_path / "reports")) == ["ps1/mine.txt"]
    assert "make report SET=ps1" in capsys.readouterr().out
    assert room.run("report", "ps1") == room.run("totals") == 0 and room.feedback("Alpha Sample")


@pytest.mark.parametrize("number", [1, 2])
def test_feedback_shows_nothing_of_a_run_beside_the_hidden_tests(number, tmp_path):
    room = stored_course(number, tmp_path)
    (path,) = tmp_path.glob("autograded/alpha*/ps1/ps1.ipynb")
    graded = nbformat.read(path, as_version=4)
    for label in ("double", "double-hidden"):
        find(graded, label).outputs = [
            new_output("stream", text="SECRET"),
            new_output("display_data", data={"image/png": "SECRET"}),
            new_output("error", ename="SECRET", evalue="SECRET", traceback=[]),
        ]
    save(path, graded)
    ledger = json.loads((tmp_path / "received/ps1/ledger.json").read_bytes())
    ledger["students"][path.parts[-3]]["notes"] = ["double did not run to its end (SECRET)"]
    save(tmp_path / "received/ps1/ledger.json", ledger)
    assert room.run("report", "ps1") == 0
    page = room.feedback("Alpha Sample")
    assert "SECRET" not in page and "shows no outputs" in page
    assert "def double" in page and "Nearly." in page

    graded.metadata.tests_apart = True
    save(path, graded)
    assert room.run("report", "ps1") == 0
    page = room.feedback("Alpha Sample")
    # Of the test cell only the error, and of the answer everything, and the note.
    assert page.count("SECRET") == 2 + 4 + 1 and "shows no outputs" not in page


def test_a_course_in_use_is_not_migrated(tmp_path, capsys):
    room, before = stored_course(1, tmp_path), files(tmp_path)
    with Course(tmp_path).locked():
        assert room.run("report", "ps1") == 1 and "Another command" in capsys.readouterr().err
    assert files(tmp_path) == before


def test_a_course_of_a_later_format_is_left_alone(room, capsys):
    Course(room.root).remember(format=FORMAT + 1)
    before = files(room.root)
    assert room.run("handouts") == 1 and "Update the book" in capsys.readouterr().err
    assert files(room.root) == before
