"""The desk's way to the course folder: reading that is quick, and saving that is checked."""

import threading
from dataclasses import dataclass, field

from ..export.report import write_feedback, write_tables
from ..export.totals import refresh_totals
from ..export.uploads import withdraw_outdated
from ..folder import Course
from ..mark.by_hand import Entry, record
from ..mark.results import load_results
from .classroom import Classroom


class Stale(Exception):
    """The page from which a save came no longer shows what is stored."""

    def __init__(self, *, work_changed: bool) -> None:
        self.work_changed = work_changed


@dataclass
class Store:
    course: Course
    _turn: threading.RLock = field(default_factory=threading.RLock)
    _known: dict[str, tuple[object, Classroom]] = field(default_factory=dict)

    def _state(self, name: str) -> object:
        course = self.course
        paths = [course.database, course.source(name), course.root / "roster.json"]
        paths.append(course.received(name) / "ledger.json")
        found = (path.stat() for path in paths if path.exists())
        return [(status.st_mtime_ns, status.st_size, status.st_ino) for status in found]

    def classroom(self, name: str, *, afresh: bool = False) -> Classroom:
        """The class as it is stored now, whoever has changed it."""
        with self._turn:
            state = self._state(name)
            if afresh or name not in self._known or self._known[name][0] != state:
                self._known[name] = state, Classroom(load_results(self.course, name))
            return self._known[name][1]

    def save(self, name: str, code: str, task: str, seen: str, entry: Entry) -> str:
        """Store an entry unless its page was stale. Returns what failed after that, if anything."""
        with self._turn, self.course.locked():
            room = self.classroom(name, afresh=True)
            if (now := room.version(room.seats[code], task)) != seen:
                raise Stale(work_changed=now.partition("-")[0] != seen.partition("-")[0])
            record(self.course, room.results, room.seats[code].result, task, entry)
            try:
                self._report(self.classroom(name, afresh=True), code)
            except OSError as error:
                command = self.course.command("report", SET=name)
                return f"The reports could not be written ({error}). Later, run: {command}"
        return ""

    def _report(self, room: Classroom, code: str) -> None:
        result, results = room.seats[code].result, room.results
        withdraw_outdated(self.course)
        write_tables(self.course, results)
        members = [one for one in results.students if one.team is result]
        write_feedback(self.course, results, [result, *members])
        refresh_totals(self.course, quietly=True)
