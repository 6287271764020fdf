"""Record the mark and the comment that a person gives to one task of one student.

A mark on a graded notebook goes into the gradebook, and any other into the ledger, as with
`make enter`. Each place gives way to the other, so that a task has one mark.
"""

from contextlib import suppress
from dataclasses import dataclass

from nbgrader.api import MissingEntry, SubmittedNotebook

from ..folder import Course, CourseError
from ..rounding import add_up, number
from ..tasks import Task, task_of
from .entries import open_register, read_mark, remember_work
from .marks import Mark, Result
from .results import Results

LONGEST_COMMENT = 20_000  # characters


@dataclass(frozen=True)
class Entry:
    mark: str  # as typed; nothing takes a mark by hand back
    comment: str
    rechecked: bool = False


def score_of(result: Result, task: str) -> float | None:
    """The task's mark, if all of it is known."""
    scores = [mark.score for mark in result.marks if mark.task == task]
    return add_up(score or 0 for score in scores) if scores and None not in scores else None


def needs_recheck(result: Result, task: str) -> bool:
    return any(mark.recheck for mark in result.marks if mark.task == task)


def _spread(score: float, cells: list[Mark], tested: dict[str, Mark]) -> dict[str, float]:
    """A task's mark by cell. The tests keep their verdicts as far as that is possible."""
    parts = {m.cell: tested[m.cell].score or 0 if m.cell in tested else 0.0 for m in cells}
    for mark in sorted(reversed(cells), key=lambda mark: not mark.written):
        others = sum(parts.values()) - parts[mark.cell]
        parts[mark.cell] = round(min(max(score - others, 0), mark.points), 6)
    return parts


def _drop_old_comments(notebook: SubmittedNotebook, task: Task) -> None:
    """What an earlier release stored was shown in the box, whose text is now in the ledger."""
    for old in notebook.comments:
        if old.name in task.labels:
            old.manual_comment = None


def record(course: Course, results: Results, result: Result, name: str, entry: Entry) -> None:
    """Store an entry for the task of this name, or refuse it and change nothing."""
    task = next(task for task in results.tasks if task.name == name)
    cells = [mark for mark in results.blank if mark.task == name]
    before, comment = score_of(result, name), entry.comment.replace("\r\n", "\n").strip()
    stays_open = needs_recheck(result, name) and not entry.rechecked
    # Extra credit of an earlier release may lie above the range, and stays until it is changed.
    is_same = before is not None and entry.mark.strip() == number(before) and not entry.rechecked
    score = before if is_same else read_mark(name, entry.mark, add_up(x.points for x in cells))
    if len(comment) > LONGEST_COMMENT:
        raise CourseError(f"Shorten the comment to {LONGEST_COMMENT} characters.")
    if score is None and stays_open:
        raise CourseError("Give a mark, or tick the box to say that you have rechecked this task.")
    parts = _spread(score, cells, result.tested) if score is not None else {}
    overrules = any(parts.get(c, m.score) != m.score for c, m in result.tested.items())
    if overrules and not comment:
        raise CourseError("Say in a comment why you overrule the tests. The student will read it.")
    if not (overrules or comment or stays_open):  # the tests' own verdicts follow a correction
        parts = {cell: x for cell, x in parts.items() if cell not in result.tested}

    register, key = open_register(course, results.name), result.student.key
    ledger = register.ledger
    student = ledger.students[key] if key else register.by_name(result.student.id)  # adds them
    student.comments.pop(name, None)
    if comment:
        student.comments[name] = comment
    on_paper = student.paper.pop(name, None)
    if score is not None and not result.file:
        student.paper[name] = (score, on_paper[1] if stays_open and on_paper else student.version)
    if not stays_open:
        remember_work(ledger, student, student, name, is_marked=score is not None)
    if not student.has_anything(ledger):
        del ledger.students[student.key]
    course.keep(course.received(results.name) / "ledger.json")
    if not result.file:
        ledger.save(course, results.name)
        with course.gradebook() as gradebook, suppress(MissingEntry):  # it may have been graded
            notebook = gradebook.find_submission_notebook(results.name, results.name, student.key)
            _drop_old_comments(notebook, task)
            gradebook.db.commit()
        return
    with course.gradebook() as gradebook:
        notebook = gradebook.find_submission_notebook(results.name, results.name, student.key)
        grades = [grade for grade in notebook.grades if task_of(grade.name) == name]
        by_hand = any(grade.manual_score is not None or grade.extra_credit for grade in grades)
        for grade in grades:
            if on_paper or not (is_same and by_hand):
                grade.manual_score, grade.extra_credit = parts.get(grade.name), None
            is_open = score is None and grade.name not in result.tested
            grade.needs_manual_grade = stays_open or is_open
        _drop_old_comments(notebook, task)
        gradebook.db.flush()  # whatever the gradebook refuses, it refuses before the ledger changes
        ledger.save(course, results.name)
        gradebook.db.commit()
