"""The wrapper on the book's own problem sets."""

import nbformat
import pytest

from book.assignments.course.grade.repair import repair
from book.assignments.course.notebooks import read_cells, which_set
from book.assignments.course.sources import BOOK_SOURCES, find_sources
from tests.course.classroom import Classroom, find, label, save

SETS = find_sources(BOOK_SOURCES)


@pytest.fixture(scope="module")
def room(tmp_path_factory):
    room = Classroom(tmp_path_factory.mktemp("book") / "course")
    assert room.run("handouts", "--no-check") == 0
    return room


def site_version(name):
    return BOOK_SOURCES.parent / "student" / f"{name}.ipynb"


def cells(path):
    return read_cells(path.read_bytes(), path.name)


@pytest.mark.parametrize("name", SETS)
def test_the_sites_version_is_recognised_and_needs_no_repair(room, name):
    handouts = {other: cells(room.root / f"release/{other}/{other}.ipynb") for other in SETS}
    assert which_set(cells(site_version(name)), handouts) == name
    assert repair(cells(site_version(name)), room.notebook("release", name))[1] == []


def test_the_sites_version_gets_full_marks_when_solved_and_none_when_blank(room, tmp_path):
    work, solved = nbformat.read(site_version("ps1"), as_version=4), room.solved()
    save(tmp_path / "Blank Sample.ipynb", work)
    for cell in work.cells:
        if cell.metadata.get("nbgrader", {}).get("solution"):
            cell.source = find(solved, label(cell)).source
    save(tmp_path / "Solved Sample.ipynb", work)
    room.grade(tmp_path)
    tests = [cell for cell in solved.cells if label(cell).endswith(("-visible", "-hidden"))]
    full = sum(cell.metadata.nbgrader.points for cell in tests)
    blank, solved = room.marks()["Blank Sample"], room.marks()["Solved Sample"]
    assert (blank["autograded"], blank["notes"]) == ("0", "nothing was filled in")
    assert (solved["autograded"], solved["notes"]) == (f"{full:g}", "")
    assert blank["written"] == solved["written"] == "unmarked"
