"""Notebooks from the first release's sets, in its course folder and in a fresh one.

released-sets.zip has that release's six hand-outs, and a course that it made: set 4, with one
student marked by hand. Never make it again.
"""

import shutil
from pathlib import Path

import nbformat
import pytest

from book.assignments.course.grade.repair import repair
from book.assignments.course.notebooks import is_blank, read_cells
from book.assignments.course.sources import BOOK_SOURCES, find_sources
from book.assignments.student_versions import student_path
from tests.course.classroom import Classroom, find, save

# Bisection between -REACH and REACH. It uses `copy`, which only the released set-up imports.
MEAN_FIELD = """
def mean_field_step(f, c, w, y):
    values, vectors = np.linalg.eigh(copy.deepcopy(y))
    reach = REACH
    def root(excess):
        low, high = -reach, reach
        for _ in range(60):
            middle = (low + high) / 2
            above = excess(middle) > 0
            low, high = np.where(above, low, middle), np.where(above, middle, high)
        return middle
    def spectrum(m):
        return root(lambda x: (1 + w * c) * x - w * f(x) - values - w * c * m)
    return vectors * spectrum(root(lambda m: m - spectrum(m).mean())) @ vectors.T
"""
WALL = """
def wall_step(f, w, y):
    values, vectors = np.linalg.eigh(y)
    roots = [brentq(lambda x: x - w * f(x) - v, -1 + 1e-9, 1 - 1e-9) for v in values]
    return vectors * roots @ vectors.conj().T
"""


@pytest.fixture
def released(tmp_path):
    shutil.unpack_archive(Path(__file__).with_name("released-sets.zip"), tmp_path)
    return Classroom(tmp_path / "course", "ps4")


def cells(path):
    return read_cells(path.read_bytes(), path.name)


@pytest.mark.parametrize(("name", "source"), find_sources(BOOK_SOURCES).items())
def test_an_untouched_notebook_is_blank_and_needs_no_repair(released, name, source):
    old, handout = cells(released.root.parent / f"site/{name}.ipynb"), student_path(source)
    assert is_blank(old, cells(handout))
    today = nbformat.read(handout, as_version=4)
    repaired, notes = repair(old, today)
    assert notes == []
    assert [cell.source for cell in repaired.cells] == [cell.source for cell in today.cells]


def solved(released, reach):
    work = released.solved("A proof.")
    find(work, "experiment").source = "print('B = 1')"
    find(work, "mean-field-step").source = MEAN_FIELD.replace("REACH", reach)
    return work


def with_own_imports(released):
    work = solved(released, "np.abs(values).max() + w * abs(f(0.0)) + 1")
    find(work, "setup").source += "\nfrom scipy.optimize import brentq"
    find(work, "wall-step").source = WALL
    answer = find(work, "commutator-step")
    answer.source = f"from numpy import *\n{answer.source}"
    return work


def test_the_released_course_keeps_its_marks_and_grades_a_new_student(released, tmp_path):
    released.grade(save(tmp_path / "Import Sample.ipynb", with_own_imports(released)), "--again")
    alpha, new = released.marks().values()
    assert (alpha["status"], alpha["total"], alpha["notes"]) == ("complete", "44.5", "")
    assert (new["wall-step"], new["commutator-step"], new["autograded"]) == ("5", "8", "26")

    assert released.run("handouts", "ps4", "--update", "--no-check") == 0
    released.grade()
    alpha, new = released.marks().values()
    assert (alpha["status"], alpha["total"], alpha["notes"]) == ("complete", "44.5", "")
    assert new["autograded"] == "26" and new["notes"].count("differed") == 1


@pytest.mark.weekly
def test_a_fresh_course_grades_them_with_its_own_tests(released, tmp_path):
    save(tmp_path / "in/Bracket Sample.ipynb", solved(released, "1000.0"))
    save(tmp_path / "in/Blank Sample.ipynb", released.notebook("release"))
    room = Classroom(tmp_path / "fresh", "ps4")
    room.grade(tmp_path / "in")
    blank, bracket = room.marks().values()
    assert (blank["autograded"], blank["notes"]) == ("0", "nothing was filled in")
    assert (bracket["mean-field-step"], bracket["autograded"], bracket["notes"]) == ("3", "22", "")
