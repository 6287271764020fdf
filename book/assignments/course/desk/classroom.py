"""One set's class as the desk shows it: numbered, and without names."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from pathlib import PurePosixPath

from ..collect.names import spellings, words
from ..folder import digest
from ..ledger import File
from ..mark.by_hand import needs_recheck, score_of
from ..mark.marks import Result, tasks_of
from ..mark.results import Results
from ..rounding import number

MOST_BARS = 13


@dataclass(eq=False)
class Seat:
    """A student or a team. `code` stands for them in addresses."""

    code: str
    number: int
    result: Result

    @property
    def sent_nothing(self) -> bool:
        return not self.result.student.key

    def state(self, task: str) -> str:
        if needs_recheck(self.result, task):
            return "recheck"
        if score_of(self.result, task) is not None:
            return "marked"
        return "absent" if self.sent_nothing else "open"

    def mark(self, task: str) -> str:
        return "" if (score := score_of(self.result, task)) is None else number(score)

    def masked(self, text: str) -> str:
        """The text without what names this student."""
        student = self.result.student
        secrets = set()
        for person in (student.as_person(), *student.members):
            secrets |= {*words(f"{person.name} {person.id}"), *spellings(person.name)}
            secrets |= set(words(person.email.partition("@")[0]))
        return re.sub(r"[^\W_]+", lambda x: "…" if "".join(words(x[0])) in secrets else x[0], text)


def own_name(file: File) -> str:
    """What the student called a file, without what a platform has put before it."""
    name = PurePosixPath(file.path).name
    prefix = r"^.*?(_assignsubmission_file_|_attempt_[\d-]{19}_|_(?!(19|20)\d\d_)\d+_\d{3,}_)"
    return re.sub(prefix, "", name) or name


@dataclass
class Classroom:
    results: Results

    @cached_property
    def seats(self) -> dict[str, Seat]:
        """In an order that gives nothing away, with those who sent nothing at the end."""
        everyone = [one for one in self.results.students if not one.team] + self.results.teams
        coded = {
            digest(f"{self.results.name}/{one.student.id or one.student.key}".encode())[:12]: one
            for one in everyone
        }
        has_files = {file.student for file in self.results.ledger.files if file.student}
        order = sorted(coded, key=lambda code: (coded[code].student.key not in has_files, code))
        return {code: Seat(code, k, coded[code]) for k, code in enumerate(order, 1)}

    @cached_property
    def points(self) -> dict[str, float]:
        return tasks_of(self.results.blank)

    def version(self, seat: Seat, task: str) -> str:
        """A digest of the work, and one of its mark and comment. A save must quote both."""
        result = seat.result
        student, files = result.student, self.results.ledger.enclosures(result.student)
        work = student.version, student.graded, student.undecided, sorted(files), self.points[task]
        entry = seat.mark(task), result.comments.get(task, "")
        return "-".join(digest(ascii(part).encode()) for part in (work, entry))

    def progress(self, task: str) -> Counter[str]:
        return Counter(seat.state(task) for seat in self.seats.values())

    def distribution(self, task: str) -> dict[str, int]:
        """How many marks there are from each step up to the next."""
        points = self.points[task]
        step = 1 + int(points // MOST_BARS)
        counts = Counter(
            int(min(score, points) // step) * step
            for seat in self.seats.values()
            if (score := score_of(seat.result, task)) is not None
        )
        return {number(low): counts[low] for low in range(0, int(points) + 1, step)}

    def first_due(self, task: str, after: Seat | None = None) -> Seat | None:
        """The next whose mark is missing or to be rechecked, going round once."""
        seats, start = list(self.seats.values()), after.number if after else 0
        others = [seat for seat in seats[start:] + seats[:start] if seat is not after]
        return next((seat for seat in others if seat.state(task) in ("open", "recheck")), None)

    def rechecks(self) -> list[tuple[str, Seat]]:
        seats = self.seats.values()
        return [(t, seat) for t in self.points for seat in seats if seat.state(t) == "recheck"]

    def comments(self, task: str) -> list[tuple[str, int]]:
        """The comments on this task so far, the commonest first."""
        used = Counter(seat.result.comments.get(task, "") for seat in self.seats.values())
        return [(text, count) for text, count in used.most_common(40) if text]
