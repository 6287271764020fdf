"""The record of one problem set: which files arrived, whose they are, and which one counts."""

from dataclasses import asdict, dataclass, field
from typing import Any, Self

from .folder import Course, read_json, write_json


@dataclass
class File:
    batch: str  # the name of the folder or zip that it came in
    path: str  # its path there
    copy: str = ""  # the name of its unchanged copy in received/
    version: str = ""  # a digest of its cells, if it is a notebook of this set
    student: str = ""  # a Student.key
    problem: str = ""  # why it cannot be graded
    litter: bool = False
    blank: bool = False  # the hand-out, with nothing filled in

    @property
    def shown(self) -> str:
        return self.path if self.batch == self.path else f"{self.batch}/{self.path}"


@dataclass
class Student:
    key: str  # nbgrader's student id. It never changes, because the marks hang on it.
    name: str
    id: str = ""  # from the roster
    email: str = ""
    senders: list[str] = field(default_factory=list)  # Moodle's or Canvas's numbers
    version: str = ""  # the one that counts
    set_aside: list[str] = field(default_factory=list)  # versions that no longer count
    undecided: list[str] = field(default_factory=list)  # versions to choose from
    graded: str = ""  # a digest of the version and the tests that gave the marks
    failure: str = ""  # why the last attempt gave none
    notes: list[str] = field(default_factory=list)
    # For each task that was marked on paper: its mark, and the version that counted at the time.
    paper: dict[str, tuple[float, str]] = field(default_factory=dict)
    adjustments: dict[str, float] = field(default_factory=dict)  # points, by their reason


@dataclass
class Ledger:
    files: list[File] = field(default_factory=list)
    students: dict[str, Student] = field(default_factory=dict)

    @classmethod
    def load(cls, course: Course, name: str) -> Self:
        path = course.received(name) / "ledger.json"
        if not path.exists():
            return cls()
        return read_json(path, cls._from_json)

    @classmethod
    def _from_json(cls, stored: Any) -> Self:
        return cls(
            [File(**entry) for entry in stored["files"]],
            {key: Student(**entry) for key, entry in stored["students"].items()},
        )

    def save(self, course: Course, name: str) -> None:
        write_json(course.received(name) / "ledger.json", asdict(self))

    def files_of(self, student: Student) -> list[File]:
        return [file for file in self.files if file.student == student.key and not file.litter]

    def enclosures(self, student: Student) -> set[str]:
        """The copies of the student's other files, such as scans."""
        return {file.copy for file in self.files_of(student) if file.copy and not file.version}

    def counted(self, student: Student) -> File | None:
        """The file whose marks are the student's."""
        if student.undecided or not student.version:
            return None
        return next((f for f in self.files_of(student) if f.version == student.version), None)
