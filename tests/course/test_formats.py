"""Course folders of every format open whole.

format-1.zip and format-2.zip are courses as commits a360b7a and e5102b7 left them. Never make them
again.
"""

import shutil
from pathlib import Path

import pytest

from book.assignments.course.folder import FORMAT, Course, open_course
from tests.course.classroom import Classroom

# Alpha has a mark by hand and a comment, Beta also an adjustment, and Delta marks on paper.
TOTALS = {
    1: {"Absent Sample": "", "Alpha Sample": "9"},
    2: {"Absent Sample": "", "Alpha Sample": "9", "Beta Sample": "7.5", "Delta Paper": "7"},
}


def stored_course(number, folder):
    shutil.unpack_archive(Path(__file__).with_name(f"format-{number}.zip"), folder)
    assert Course(folder).settings()["format"] == number
    return Classroom(folder)


def files(folder):
    paths = [path for path in folder.rglob("*") if path.is_file() and path.name != ".lock"]
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


def test_a_new_course_has_the_current_format(room):
    assert Course(room.root).settings()["format"] == FORMAT


@pytest.mark.parametrize("number", range(1, FORMAT + 1))
def test_a_stored_course_keeps_its_marks_also_when_graded_again(number, tmp_path):
    room = stored_course(number, tmp_path)
    for command in (["report", "ps1"], ["grade", "ps1", "--again"]):
        assert room.run(*command) == 0
        assert {name: row["total"] for name, row in room.marks().items()} == TOTALS[number]
        assert room.marks()["Absent Sample"]["status"] == "no submission"
        assert "Nearly." in room.feedback("Alpha Sample")
        assert Course(room.root).settings()["format"] == FORMAT


def test_the_migration_changes_only_the_number_and_keeps_the_old_file(tmp_path):
    stored_course(1, tmp_path)
    Course(tmp_path).remember(isolate=True)
    before = files(tmp_path)
    for _ in range(2):
        assert open_course(tmp_path).settings() == {"format": FORMAT, "isolate": True}
        after = files(tmp_path)
        (backup,) = after.keys() - before.keys()
        assert backup.startswith("backups/") and after[backup] == before["course.json"]
        assert [name for name in before if after[name] != before[name]] == ["course.json"]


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
