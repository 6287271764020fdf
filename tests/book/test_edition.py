"""The reader's edition, where no browser is needed: sources, the working copy and grading."""

import json

import nbformat
import pytest

from book._tools.edition import setup_cell
from book._tools.edition.working_copy import RECORD, update
from book._tools.notebooks import ROOT, book_notebooks, model_answers
from book._tools.refresh import WIDGET_VIEW
from book.assignments.course.grade.repair import repair
from book.assignments.course.notebooks import is_blank, read_cells
from book.assignments.student_versions import student_path


@pytest.mark.parametrize("path", book_notebooks() + model_answers(), ids=lambda path: path.stem)
def test_a_source_holds_no_widget(path):
    cure = f"run: make refresh ONLY={path.relative_to(ROOT)}"
    assert WIDGET_VIEW not in path.read_text(encoding="utf-8"), cure
    assert "widgets" not in nbformat.read(path, as_version=4).metadata, cure


@pytest.mark.parametrize("uncommented", ["# %pip", "%pip", " %pip"])
def test_the_grader_neither_runs_nor_reports_the_line_that_installs_the_solver(uncommented):
    path = student_path(model_answers()[0])
    handout, work = (nbformat.read(path, as_version=4) for _ in range(2))
    first = next(cell for cell in work.cells if cell.cell_type == "code")
    first.source = setup_cell.with_install_line(first.source, "file:///book@main")
    first.source = first.source.replace("# %pip", uncommented)
    line = next(line for line in first.source.splitlines() if "%pip" in line)
    work.cells.insert(0, nbformat.v4.new_code_cell(line))
    cells = read_cells(json.dumps(work).encode(), path.name)
    repaired, notes = repair(cells, handout)
    assert notes == [] and "%pip" not in nbformat.writes(repaired)
    assert is_blank(cells, read_cells(path.read_bytes(), path.name))


def write(folder, **files):
    (folder / "book").mkdir(parents=True, exist_ok=True)
    for name, text in files.items():
        (folder / "book" / name).write_text(text, encoding="utf-8")


def read(folder):
    return {path.name: path.read_text(encoding="utf-8") for path in (folder / "book").iterdir()}


@pytest.fixture
def folders(tmp_path):
    edition, mine = tmp_path / "edition", tmp_path / "mine"
    write(edition, a="first", b="first", c="first")
    assert update(edition, mine) == [] and read(mine) == read(edition)
    return edition, mine


def test_the_working_copy_takes_new_versions_only_of_untouched_files(folders):
    edition, mine = folders
    write(mine, a="edited", c="edited", own="notes")
    write(edition, a="second", b="second", new="second")
    for _ in range(2):
        assert update(edition, mine) == ["book/a"]
        assert read(mine) == dict(a="edited", b="second", c="edited", own="notes", new="second")


def test_a_file_that_left_the_book_stays_if_it_was_edited(folders):
    edition, mine = folders
    write(mine, a="edited")
    for name in "ab":
        (edition / "book" / name).unlink()
    update(edition, mine)
    assert read(mine) == dict(a="edited", c="first")


def test_renaming_a_file_brings_a_fresh_one(folders):
    edition, mine = folders
    write(mine, a="edited")
    (mine / "book/a").rename(mine / "book/old")
    update(edition, mine)
    assert read(mine) == read(edition) | dict(old="edited")


@pytest.mark.parametrize("record", ["", "[]", '{"book/a'])
def test_a_damaged_record_costs_no_edit(folders, record):
    edition, mine = folders
    write(mine, a="edited")
    (mine / RECORD).write_text(record, encoding="utf-8")
    assert update(edition, mine) == ["book/a"] and read(mine)["a"] == "edited"
