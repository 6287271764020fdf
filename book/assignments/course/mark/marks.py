"""Read the gradebook into one result for each student. A mark that is not known is None."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

from nbformat import NotebookNode
from nbgrader.api import (
    Assignment,
    BaseCell,
    Comment,
    Grade,
    Gradebook,
    SubmittedAssignment,
    SubmittedNotebook,
)

from ..collect.matching import same_name
from ..collect.names import words
from ..folder import Course
from ..grade.autograde import set_digest, stamp
from ..ledger import Ledger, Person, Student
from ..notebooks import grade_id, is_test, is_written
from ..rounding import add_up, number
from ..tasks import Task, task_of

UNLISTED = "not on the roster"
GROUP = "Canvas has it under another name, perhaps a group's:"


@dataclass(frozen=True)
class Mark:
    cell: str
    points: float
    written: bool
    score: float | None = None
    recheck: bool = False  # entered by hand for work that has changed since

    @property
    def task(self) -> str:
        return task_of(self.cell)


@dataclass
class Result:
    student: Student
    status: str
    marks: list[Mark] = field(default_factory=list)  # empty unless graded
    comments: dict[str, str] = field(default_factory=dict)  # by task
    file: str = ""  # empty unless a notebook is graded
    notes: list[str] = field(default_factory=list)
    team: "Result | None" = None  # whose work this is, if not the student's alone
    tested: dict[str, Mark] = field(default_factory=dict)  # the tests' own verdicts, by cell
    has_files: bool = False  # such as scans, beside the notebook


def total(marks: list[Mark]) -> str:
    """The sum as text. It is never a number while one of its parts is open."""
    return _shown(sum(mark.score or 0 for mark in marks), marks)


def _shown(score: float, parts: list[Mark]) -> str:
    if any(mark.score is None for mark in parts):
        return "unmarked"
    return f"recheck ({number(score)})" if any(mark.recheck for mark in parts) else number(score)


def final_score(result: Result) -> float | None:
    """The total after adjustments, never below zero. None unless every mark is final."""
    if not result.marks or any(mark.score is None or mark.recheck for mark in result.marks):
        return None
    return _adjusted(result)


def final_total(result: Result) -> str:
    """The total after adjustments as text, which is a bare number only if it is final."""
    return _shown(_adjusted(result), result.marks) if result.marks else ""


def _adjusted(result: Result) -> float:
    earned = sum(mark.score or 0 for mark in result.marks)
    return max(0, earned + sum(result.student.adjustments.values()))


def status_of(marks: list[Mark], unfinished: str) -> str:
    """The status of a student with these marks, which is `unfinished` while one is missing."""
    if any(mark.recheck for mark in marks):
        return "to recheck: the work or its tests changed after it was marked"
    return unfinished if any(mark.score is None for mark in marks) else "complete"


def tasks_of(blank: list[Mark]) -> dict[str, float]:
    """The points of each task, in the order of the sheet."""
    return {m.task: add_up(x.points for x in blank if x.task == m.task) for m in blank}


def blank_marks(handout: NotebookNode) -> list[Mark]:
    return [
        Mark(grade_id(cell), float(cell.metadata.nbgrader.points), is_written(cell))
        for cell in handout.cells
        if is_test(cell) or is_written(cell)
    ]


def collect(
    course: Course,
    name: str,
    ledger: Ledger,
    roster: list[Person],
    blank: list[Mark],
    tasks: list[Task],
) -> list[Result]:
    """Everyone who sent something or is on the roster. A team has one result."""
    with course.gradebook() as gradebook:
        scores = Grade.score, Grade.auto_score, Grade.manual_score, Grade.extra_credit
        grades = _by_student(gradebook, name, Grade, *scores, Grade.needs_manual_grade)
        comments = _by_student(gradebook, name, Comment, Comment.manual_comment)
    tests, results = set_digest(course, name), []
    for key, student in ledger.students.items():
        results.append(result := _result(tests, ledger, student, grades[key], blank))
        result.comments = _by_task(comments[key], tasks)
        result.has_files = bool(ledger.enclosed(student))
    listed = {person.id for person in roster}
    absent = "no submission"
    for result in results:
        student = result.student
        if roster and student.id not in listed and not student.members:
            result.notes.append(UNLISTED)
            absent = "no submission found; some work is under a name that is not on the roster"
        elif group := _canvas_group(student):
            result.notes.append(f"{GROUP} {group!r}")
            absent = "no submission found; may be in a group whose file has another's number"
    if any(not file.student and not file.litter for file in ledger.files):
        absent = "no submission found; files.csv has files without an owner"
    present = {student.id for student in ledger.students.values()}
    alone = "no submission found; a teammate's work came under their own name, and counts for them"
    teams = {person.team for person in roster if person.team and person.id in present}
    results += [
        Result(
            Student("", person.name, person.id, person.email),
            alone if person.team in teams else absent,
        )
        for person in roster
        if person.id not in present
    ]
    return results


def _by_student(
    gradebook: Gradebook, name: str, table: Any, *columns: Any
) -> dict[str, dict[str, Any]]:
    """A set's rows by student and cell. A query for each student would scan the table each time."""
    query = (
        gradebook.db.query(SubmittedAssignment.student_id, BaseCell.name, *columns)
        .select_from(table)
        .join(BaseCell, BaseCell.id == table.cell_id)
        .join(SubmittedNotebook, SubmittedNotebook.id == table.notebook_id)
        .join(SubmittedAssignment, SubmittedAssignment.id == SubmittedNotebook.assignment_id)
        .join(Assignment, Assignment.id == SubmittedAssignment.assignment_id)
        .filter(Assignment.name == name)
    )
    rows: dict[str, dict[str, Any]] = defaultdict(dict)
    for row in query:
        rows[row.student_id][row.name] = row
    return rows


def _by_task(comments: dict[str, Any], tasks: list[Task]) -> dict[str, str]:
    """The comments that nbgrader's own pages stored, each on a cell. New ones are in the ledger."""
    texts = defaultdict(list)
    for label, row in comments.items():
        if row.manual_comment:
            task = next((task for task in tasks if label in task.labels), tasks[-1])
            texts[task.name].append(row.manual_comment)
    return {task: "\n\n".join(parts) for task, parts in texts.items()}


def _canvas_group(student: Student) -> str:
    """Canvas gives a group's file the group's name, and the number of one member."""
    names = [tag.split(":")[2] for tag in student.senders if tag.startswith("Canvas:")]
    others = [
        name
        for name in names
        if not same_name(name, student.name) and sum(x in name for x in words(student.name)) < 2
    ]
    return others[0] if others and not student.members else ""


def why_not_graded(tests: str, ledger: Ledger, student: Student) -> str:
    """The empty string if the gradebook has marks for this student. See `set_digest`."""
    if student.undecided:
        return "several different versions, and the latest cannot be told"
    if not ledger.counted(student):
        problems = dict.fromkeys(file.problem for file in ledger.files_of(student) if file.problem)
        return "; ".join(problems) or "no notebook counts as this student's"
    if student.graded != stamp(tests, student):
        return student.failure or "grading was interrupted or the tests have changed; grade again"
    return ""


def _result(
    tests: str, ledger: Ledger, student: Student, grades: dict[str, Any], blank: list[Mark]
) -> Result:
    if reason := why_not_graded(tests, ledger, student):
        return Result(student, f"not graded: {reason}")
    if not grades:
        return Result(student, "not graded: missing from the gradebook; grade with --again")
    marks, tested = [], {}
    for mark in blank:
        grade = grades[mark.cell]
        by_hand = grade.manual_score is not None
        known = by_hand or (grade.auto_score is not None and not mark.written)
        recheck = known and (by_hand or bool(grade.extra_credit)) and grade.needs_manual_grade
        recheck |= by_hand and grade.manual_score > mark.points
        score = grade.score if known else None
        marks.append(Mark(mark.cell, mark.points, mark.written, score, recheck))
        if not mark.written:
            tested[mark.cell] = Mark(mark.cell, mark.points, False, grade.auto_score)

    counted = ledger.counted(student)
    assert counted is not None
    notes = list(student.notes)
    from_canvas = any(tag.startswith("Canvas:") for tag in student.senders)
    if from_canvas and re.search(r"_late_\d+_\d+_", counted.path.lower()):
        notes.append("Canvas calls it late" + "; nothing was deducted" * (not student.adjustments))
    notes += [
        f"also sent {file.shown} ({file.problem or 'a version that does not count'})"
        for file in ledger.files_of(student)
        if file.version != student.version
    ]
    status = status_of(marks, "autograded; written answers to mark")
    return Result(student, status, marks, file=counted.shown, notes=notes, tested=tested)
