"""Everything that is known of one set's marks, which every report starts from."""

from dataclasses import dataclass

import nbformat

from ...student_aids import without_progress_cell
from ..collect.identify import Register
from ..collect.names import slug
from ..collect.roster import load_roster
from ..folder import Course, CourseError
from ..ledger import Ledger, Person
from ..papers import Paper, how_to_enter, load_papers, refuse_forgotten
from ..rounding import add_up
from ..tasks import Task, tasks_in
from .attachments import shown_as
from .entries import apply_entries
from .marks import Mark, Result, blank_marks, collect
from .members import share_out


@dataclass
class Results:
    """One result for each student, with the set that they refer to."""

    name: str
    ledger: Ledger
    handout: nbformat.NotebookNode
    blank: list[Mark]
    tasks: list[Task]
    students: list[Result]
    people: list[Person]  # the same students, with every identifier that is known of them
    teams: list[Result]  # their members are among the students
    is_exam: bool

    @property
    def points(self) -> float:
        return add_up(mark.points for mark in self.blank)


def _as_handout(paper: Paper) -> nbformat.NotebookNode:
    """An exam's questions, as a set whose tasks q1, q2, ... are all marked by hand."""
    cells = []
    for k, problem in enumerate(paper.problems, 1):
        grading = {"grade_id": f"q{k}", "task": True, "points": problem.marks}
        text = f"## {k}. {problem.title}\n\n{problem.statement}"
        cells.append(nbformat.v4.new_markdown_cell(text, metadata={"nbgrader": grading}))
    return nbformat.v4.new_notebook(cells=cells)


def _exams(course: Course) -> str:
    """The start of the advice on a name, which may be an exam's with a slip in it."""
    exams = ", ".join(load_papers(course))
    return f"If you meant an exam, choose from {exams}. Is it a set? " if exams else ""


def read_handout(course: Course, name: str) -> nbformat.NotebookNode:
    """The set as the class got it."""
    if paper := load_papers(course).get(name):
        return _as_handout(paper)
    if not course.release(name).exists():
        refuse_forgotten(course, name)
        command = course.command("handouts", SET=name)
        raise CourseError(f"{name} has not been handed out. {_exams(course)}Run: {command}")
    return without_progress_cell(nbformat.read(course.release(name), as_version=4))


def load_results(course: Course, name: str, rows: list[Person] | None = None) -> Results:
    """The marks as they are now. `rows` are the people in the platform's table for this set."""
    ledger, roster = Ledger.load(course, name), load_roster(course)
    is_exam = name in load_papers(course)
    if not (course.received(name) / "ledger.json").exists():
        if is_exam:
            raise CourseError(f"{name} has no marks yet. Run: {how_to_enter(course, name)}")
        command = course.command("grade", SET=name, FROM="path")
        raise CourseError(f"{name} has no submissions yet. {_exams(course)}Run: {command}")
    ledger.index_files()
    register = Register(ledger, roster, name)
    register.learn(rows or [])
    register.link_roster()  # the roster may have come with a later set
    handout = read_handout(course, name)
    blank, tasks = blank_marks(handout), tasks_in(handout)
    other_ids = {person.id: person.other_ids for person in roster}
    teams, alone = [], []
    for result in collect(course, name, ledger, roster, blank, tasks):
        if result.student.members:
            teams.append(result)
        else:
            person = result.student.as_person()
            person.other_ids += other_ids.get(person.id, [])
            alone.append((person, result))
    found = sorted(share_out(ledger, teams, alone), key=lambda x: (slug(x[0].name), x[0].id))
    students = [result for _, result in found]
    for result in students + teams:
        apply_entries(result, blank, is_exam=is_exam)
        result.notes += [
            f"{file.shown} cannot be shown at the desk"
            for file in ledger.enclosed(result.student)
            if not shown_as(file)
        ]
    people = [person for person, _ in found]
    return Results(name, ledger, handout, blank, tasks, students, people, teams, is_exam)
