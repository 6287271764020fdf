from copy import deepcopy

import nbformat
from nbformat.v4 import new_code_cell

from book.assignments.course.grade.repair import repair
from book.assignments.course.notebooks import read_cells
from tests.course.classroom import as_bytes, find, label


def repaired(room, notebook):
    result, notes = repair(read_cells(as_bytes(notebook), "ps1.ipynb"), room.notebook("release"))
    nbformat.validate(result)
    labels = [label(cell) for cell in result.cells if label(cell)]
    assert sorted(labels) == sorted(label(cell) for cell in room.notebook("release").cells)
    return result, notes


def sources(notebook):
    return [cell.source for cell in notebook.cells]


def test_sound_work_is_unchanged_with_or_without_metadata(room):
    work = room.solved()
    expected = sources(work)
    for _ in range(2):
        result, notes = repaired(room, work)
        assert (sources(result), notes) == (expected, [])
        for cell in work.cells:
            cell.metadata.clear()


def test_any_one_cell_may_be_deleted(room):
    for k in range(len(room.solved().cells)):
        work = room.solved()
        gone = label(work.cells.pop(k))
        result, notes = repaired(room, work)
        assert label(result.cells[k]) == gone and notes[0].startswith(gone)


def test_a_retyped_answer_comes_before_its_tests_and_is_not_undone(room):
    work = room.solved()
    answer = find(work, "double").source
    work.cells[3:6] = [new_code_cell(answer)]
    result, _ = repaired(room, work)
    assert sources(result)[3:5] == [answer, "# This cell was deleted."]
    assert label(result.cells[5]) == "double-visible"


def test_no_copy_of_an_answer_is_lost(room):
    work = room.solved("First half.")
    work.cells += [deepcopy(work.cells[-1])]
    work.cells[-1].source = "Second half."
    work.cells.insert(-2, find(room.notebook("release"), "proof"))
    result, notes = repaired(room, work)
    assert sources(result)[-2:] == ["First half.", "Second half."]
    assert label(result.cells[-2]) == "proof" and "duplicated" in notes[0]


def test_outputs_and_changed_cell_types_are_not_trusted(room):
    work = room.solved()
    find(work, "double-hidden").cell_type = "markdown"
    find(work, "double").cell_type = "raw"
    find(work, "square-hidden").outputs = [{"output_type": "execute_result"}]
    result, _ = repaired(room, work)
    assert find(result, "double-hidden").cell_type == find(result, "double").cell_type == "code"
    assert find(result, "square-hidden").outputs == []


def test_an_import_added_to_a_test_runs_before_it_and_an_edit_of_the_test_does_not(room):
    work = room.solved()
    test = find(work, "double-visible")
    given, test.source = test.source, "%time 1\nfrom math import pi\nx = 0\nprint(x)"
    result, notes = repaired(room, work)
    assert sources(result)[4:6] == ["from math import pi", given] and "is kept" in notes[0]
