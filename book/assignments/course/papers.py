"""The record of a course's exams. A paper is stored in full, so no later bank can change it."""

from dataclasses import asdict, dataclass
from pathlib import Path
from string import ascii_lowercase
from typing import Any

from .backups import copies_of
from .folder import Course, CourseError, read_json, write_json


@dataclass
class Part:
    """What is asked, and how it is marked. All text is Markdown with dollar maths."""

    text: str
    steps: list[tuple[int, str]]  # the model answer, each step with its marks
    notes: list[str]  # for the marker

    @property
    def marks(self) -> int:
        """The marks of all steps."""
        return sum(marks for marks, _ in self.steps)


@dataclass
class Problem:
    """One question of a paper."""

    kind: str  # the name of its template, or the label of its proof
    title: str
    text: str
    parts: list[Part]

    @property
    def marks(self) -> int:
        """The marks of all parts."""
        return sum(part.marks for part in self.parts)

    @property
    def lettered(self) -> list[tuple[str, Part]]:
        """The parts under (a), (b) and so on. A single part has no letter."""
        letters = [f"({x})" for x in ascii_lowercase] if len(self.parts) > 1 else [""]
        return list(zip(letters, self.parts, strict=False))

    @property
    def statement(self) -> str:
        """All that the candidate reads of it."""
        asked = (f"{letter} {part.text}".strip() for letter, part in self.lettered)
        return "\n\n".join([self.text, *asked])


@dataclass
class Paper:
    """One sitting of an exam, or a mock."""

    seed: str
    instructions: str
    problems: list[Problem]
    exam: str | None = None  # its own name, or that of the paper it is a resit of; None for a mock

    @property
    def marks(self) -> int:
        """The marks of all problems."""
        return sum(problem.marks for problem in self.problems)


def _path(course: Course) -> Path:
    return course.root / "exams.json"


def _paper(stored: dict[str, Any]) -> Paper:
    problems = [
        Problem(**one | {"parts": [Part(**part) for part in one["parts"]]})
        for one in stored["problems"]
    ]
    return Paper(stored["seed"], stored["instructions"], problems, stored["exam"])


def load_papers(course: Course) -> dict[str, Paper]:
    """The course's papers by name, in the order in which they were drawn."""
    path = _path(course)
    if path.exists():
        return read_json(path, lambda stored: {name: _paper(x) for name, x in stored.items()})
    if copies := copies_of(course.root, path):  # or a new paper would take an old one's marks
        raise CourseError(f"{path} is missing. Copy {copies[-1]} to that name.")
    return {}


def refuse_forgotten(course: Course, name: str) -> None:
    """Stop if a paper was printed, but the record lacks it, as an older copy would."""
    printed = course.root / "exams" / name / "paper.html"
    if printed.exists() and name not in load_papers(course):
        raise CourseError(
            f"{printed} was drawn earlier, but {_path(course)} lacks it. Replace that file by the "
            f"newest *-exams.json in {course.root / 'backups'} that has {name!r}. A new paper "
            "needs another name."
        )


def save_papers(course: Course, papers: dict[str, Paper]) -> None:
    """Store the papers, and back them up at once: a lost one cannot be drawn again."""
    write_json(_path(course), {name: asdict(paper) for name, paper in papers.items()})
    course.keep(_path(course))


def sittings(papers: dict[str, Paper]) -> dict[str, list[str]]:
    """The papers of each exam that counts: its own, and then its resits as they were drawn."""
    return {
        exam: [exam, *(name for name, x in papers.items() if x.exam == exam and name != exam)]
        for exam, paper in papers.items()
        if paper.exam == exam
    }


def how_to_enter(course: Course, name: str) -> str:
    """The command that takes in an exam's marks."""
    return course.command("enter", SET=name, STUDENT="name or id", MARKS="one for each question")


def refuse_exam(course: Course, typed: str) -> None:
    """Stop a command that needs a notebook."""
    if name := {exam.casefold(): exam for exam in load_papers(course)}.get(typed.casefold()):
        raise CourseError(
            f"{name} is an exam on paper, so it has no notebook. For its paper and its solutions "
            f"run `{course.command('exam', SET=name)}`, and for its marks "
            f"`{how_to_enter(course, name)}`. A set needs another name."
        )
