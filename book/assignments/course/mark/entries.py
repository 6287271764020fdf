"""Marks for work on paper, and adjustments. They are in the ledger, so regrading keeps them."""

import re
from contextlib import suppress
from dataclasses import replace

from nbgrader.api import MissingEntry

from ..collect.identify import Register, Unidentified
from ..collect.roster import load_roster
from ..folder import Course, CourseError
from ..ledger import Ledger, Student
from ..papers import load_papers
from ..rounding import number, signed
from ..tasks import task_of
from .marks import Mark, Result, status_of, tasks_of

PAPER = "entered by hand"


def read_number(text: str) -> float:
    """A typed number, with a decimal point or comma. "1,000" could be two things."""
    plain = text.strip().replace(",", ".").replace("−", "-").replace("–", "-")
    if not re.fullmatch(r"[+-]?(\d+(\.\d\d?)?|\.\d\d?)", plain):
        raise CourseError(f"{text!r} is not a number of points. Write it like 3, 3.5 or 3,25.")
    return float(plain)


def read_mark(task: str, text: str, points: float) -> float | None:
    """A typed mark within its range, or None if nothing was typed."""
    score = read_number(text) if text.strip() else None
    if score is not None and not 0 <= score <= points:
        raise CourseError(f"{task} is marked from 0 to {number(points)}, not {text.strip()}.")
    return score


def remember_work(
    ledger: Ledger, student: Student, work: Student, task: str, *, is_marked: bool
) -> None:
    """Note the files behind a mark, so that a recheck can show what has changed since."""
    student.marked.pop(task, None)
    if is_marked:
        notebook = ledger.counted(work)
        student.marked[task] = sorted(ledger.enclosures(work) | {notebook.copy if notebook else ""})


def enter_marks(course: Course, name: str, who: str, typed: str, blank: list[Mark]) -> None:
    """Record a mark for every task in order, or some as TASK=MARK. TASK= takes one back."""
    tasks = tasks_of(blank)
    listing = "The tasks are: " + ", ".join(f"{t} ({number(p)})" for t, p in tasks.items()) + "."
    items = [item.removesuffix(",") for item in re.split(r"[\s;]+", typed) if item]
    if not any("=" in item for item in items):
        if len(items) != len(tasks):
            raise CourseError(
                f"Give {len(tasks)} marks with spaces between them, or some as TASK=MARK. {listing}"
            )
        items = [f"{task}={item}" for task, item in zip(tasks, items, strict=True)]
    scores: dict[str, float | None] = {}
    for item in items:
        task, sign, text = item.partition("=")
        if not sign or task not in tasks or task in scores:
            raise CourseError(f"Write each task once as TASK=MARK, unlike {item!r}. {listing}")
        scores[task] = read_mark(task, text, tasks[task])
    ledger, student, work = _find(course, name, who, may_be_new=True)
    earlier = {task: score for task, (score, _) in student.paper.items()}
    for task, score in scores.items():
        student.paper.pop(task, None)
        if score is not None:
            student.paper[task] = (score, work.version)
            remember_work(ledger, student, work, task, is_marked=True)
    order = {task: k for k, task in enumerate(tasks)}
    student.paper = dict(sorted(student.paper.items(), key=lambda x: order.get(x[0], len(order))))
    _save(course, name, ledger, student)
    if student.paper.keys() == tasks.keys():  # to compare with the sum on the script
        earned = sum(score for score, _ in student.paper.values())
        print(f"These marks add up to {number(earned)} of {number(sum(tasks.values()))}.")
    if any(earlier.get(task, score) != score for task, score in scores.items()):
        # A mistyped id may be another student's.
        old = " ".join(f"{t}={number(earlier[t]) if t in earlier else ''}" for t in scores)
        undo = course.command("enter", SET=name, STUDENT=who, MARKS=old)
        print(f"This replaced earlier marks of {student.name}. To get them back: {undo}")
    with course.gradebook() as gradebook, suppress(MissingEntry):  # there may be no notebook
        for grade in gradebook.find_submission_notebook(name, name, student.key).grades:
            if task_of(grade.name) in scores:  # or the desk's mark would come back after TASK=
                grade.manual_score, grade.extra_credit = None, None
        gradebook.db.commit()


def adjust(course: Course, name: str, who: str, typed: str, reason: str) -> None:
    """Add points to a total, or deduct them. The same reason replaces, and 0 removes."""
    points, reason = read_number(typed), " ".join(reason.split())
    if not reason:
        raise CourseError('Give the reason, which the student will see: REASON="two days late".')
    ledger, student, _ = _find(course, name, who, may_be_new=False)
    if points:
        student.adjustments[reason] = points
    elif student.adjustments.pop(reason, None) is None:
        known = ", ".join(map(repr, student.adjustments)) or "none"
        raise CourseError(f"{student.name} has no adjustment {reason!r}. Theirs are: {known}.")
    _save(course, name, ledger, student)


def open_register(course: Course, name: str) -> Register:
    """A set's ledger as it is stored, with its students linked to the roster."""
    register = Register(Ledger.load(course, name), load_roster(course), name)
    register.link_roster()
    return register


def _find(
    course: Course, name: str, who: str, *, may_be_new: bool
) -> tuple[Ledger, Student, Student]:
    """The ledger, whom an entry is for, and whose work that is: theirs or their team's."""
    register = open_register(course, name)
    ledger = register.ledger
    before = set(ledger.students)
    try:
        student = register.by_name(who)
    except Unidentified as error:
        if who not in before:
            raise CourseError(f"Nothing was entered: {error}. Give the id in marks.csv.") from None
        student = ledger.students[who]
    teams = register.teams_of(student)
    if teams:
        print(f"This is for {student.name} alone. For the whole team, name {teams[-1].name!r}.")
    elif student.key not in before:
        if not may_be_new and name in load_papers(course):
            raise CourseError(f"{who!r} has no marks for {name} yet. Enter those first.")
        if not may_be_new:
            raise CourseError(f"{who!r} has handed in nothing for {name}. See marks.csv for names.")
        if not (student.id and name in load_papers(course)):  # nobody hands in a file for an exam
            print(f"{student.name} had handed in no file for {name}, and is added.")
    return ledger, student, max([student, *teams], key=ledger.arrival)


def _save(course: Course, name: str, ledger: Ledger, student: Student) -> None:
    if not student.has_anything(ledger):
        del ledger.students[student.key]  # entered by mistake, and taken back
    course.keep(course.received(name) / "ledger.json")
    ledger.save(course, name)
    print(f"{student.name}: {'; '.join(_notes(student)) or 'nothing is entered any longer'}")


def _notes(student: Student, *, with_marks: bool = True) -> list[str]:
    paper = ", ".join(f"{task} {number(score)}" for task, (score, _) in student.paper.items())
    notes = [f"{PAPER}: {paper}"] if paper and with_marks else []
    return notes + [f"adjusted by {signed(x)}: {why}" for why, x in student.adjustments.items()]


def apply_entries(result: Result, blank: list[Mark], *, is_exam: bool) -> None:
    """Put a student's paper marks and comments in the place of the gradebook's, task by task."""
    student = result.student
    result.notes += _notes(student, with_marks=not is_exam)  # there all marks are by hand
    result.comments = result.comments | student.comments
    if not student.paper:
        result.status = "no marks entered" if is_exam else result.status
        return
    tasks = tasks_of(blank)
    if not result.marks:
        if student.version or student.undecided:
            result.notes.append(f"the notebook was {result.status}")
        result.marks = blank
    marks: dict[str, Mark] = {}
    for mark in result.marks:
        if mark.task in student.paper:
            score, version = student.paper[mark.task]
            changed = version != student.version or score > tasks[mark.task]
            mark = replace(mark, cell=mark.task, points=tasks[mark.task], score=score)
            mark = replace(mark, recheck=changed or bool(student.undecided))
        marks[mark.cell] = mark
    result.marks = list(marks.values())
    result.status = status_of(result.marks, "partly marked")
