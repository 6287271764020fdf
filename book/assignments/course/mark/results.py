"""Everything that is known of one set's marks, which every report starts from."""

from dataclasses import dataclass

import nbformat

from ..collect.identify import Register, as_person
from ..collect.roster import Person, load_roster
from ..folder import Course, CourseError
from ..ledger import Ledger
from .entries import apply_entries
from .marks import Mark, Result, blank_marks, collect


@dataclass
class Results:
    """One result for each student, with the set that they refer to."""

    name: str
    ledger: Ledger
    handout: nbformat.NotebookNode
    blank: list[Mark]
    students: list[Result]
    people: list[Person]  # the same students, with every identifier that is known of them

    @property
    def points(self) -> float:
        return sum(mark.points for mark in self.blank)


def read_handout(course: Course, name: str) -> nbformat.NotebookNode:
    """The set as the class got it."""
    if not course.release(name).exists():
        command = course.command("handouts", SET=name)
        raise CourseError(f"{name} has not been handed out. Run: {command}")
    return nbformat.read(course.release(name), as_version=4)


def load_results(course: Course, name: str) -> Results:
    """The marks as they are now: the gradebook's, those from paper, and the adjustments."""
    ledger, roster = Ledger.load(course, name), load_roster(course)
    if not (course.received(name) / "ledger.json").exists():
        command = course.command("grade", SET=name, FROM="path")
        raise CourseError(f"{name} has no submissions yet. Run: {command}")
    Register(ledger, roster, name).link_roster()  # the roster may have come with a later set
    handout = read_handout(course, name)
    blank = blank_marks(handout)
    results = collect(course, name, ledger, roster, blank)
    other_ids = {person.id: person.other_ids for person in roster}
    people = []
    for result in results:
        apply_entries(result, blank)
        people.append(as_person(result.student))
        people[-1].other_ids += other_ids.get(result.student.id, [])
    return Results(name, ledger, handout, blank, results, people)
