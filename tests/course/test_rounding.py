"""Marks are added up and rounded as by hand."""

from book.assignments.course.export.feedback import remark
from book.assignments.course.ledger import Student
from book.assignments.course.mark.by_hand import score_of
from book.assignments.course.mark.entries import read_mark
from book.assignments.course.mark.marks import Mark, Result, tasks_of
from book.assignments.course.rounding import fixed, number, signed


def test_every_share_of_eighty_marks_is_rounded_as_in_whole_numbers():
    for hundredths in range(8001):
        whole, decimals = divmod((hundredths * 100 + 40) // 80, 100)
        assert fixed(100 * (hundredths / 100 / 80)) == f"{whole}.{decimals:02}"


def test_a_number_keeps_its_digits_and_shows_no_artefact():
    assert [number(x, 2) for x in (50.775, 50.77499, 99.995, 0)] == ["50.78", "50.77", "100", "0"]
    assert [number(x) for x in (100.0625, 0.03125, 0.3 - 0.1 - 0.2)] == ["100.0625", "0.0313", "0"]
    assert [signed(x) for x in (2.0, -0.5)] == ["+2", "-0.5"]


def test_tenths_of_a_point_add_up():
    cells = {"test-a": 0.7, "test-a-hidden": 0.1}
    tested = {cell: Mark(cell, points, False, points) for cell, points in cells.items()}
    result = Result(Student("a", "Alpha"), "complete", list(tested.values()), tested=tested)
    [(task, points)] = tasks_of(result.marks).items()
    assert read_mark(task, "0.8", points) == score_of(result, task) == 0.8
    result.marks = [Mark(task, points, False, 0.8)]
    assert "overruled" not in remark(task, result)
