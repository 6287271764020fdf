"""Say what became of each file, and what the lecturer has still to do."""

import re
from collections import Counter
from shlex import quote

from ..folder import Course
from ..ledger import File, Ledger
from ..mark.marks import GROUP, UNLISTED, why_not_graded
from ..mark.results import Results


def outcome_of(course: Course, name: str, ledger: Ledger, file: File) -> tuple[str, str]:
    """What became of a file, and why. "not graded" is the outcome that needs the lecturer."""
    if file.litter:
        return "ignored", file.problem
    if file.problem and file.student and ledger.students[file.student].paper:
        return "set aside", f"{file.problem}; the student has marks from `make enter`"
    if file.problem:
        return "not graded", file.problem
    student = ledger.students[file.student]
    counted = ledger.counted(student)
    if counted is file or file.version in student.undecided or file.version == student.version:
        if counted is not None and counted is not file:
            return "set aside", f"the same work as {counted.shown}"
        reason = why_not_graded(course, name, ledger, student)
        return ("not graded", reason) if reason else ("graded", "")
    if file.blank:
        return "set aside", "the hand-out, with nothing filled in"
    return "set aside", f"{counted.shown if counted else 'another version'} counts instead"


def summarise(course: Course, results: Results) -> None:
    """Print what needs attention, each with the command that settles it."""
    name, ledger, settle = results.name, results.ledger, False
    counted = {file.copy: file for file in map(ledger.counted, ledger.students.values()) if file}
    for file in ledger.files:
        outcome, reason = outcome_of(course, name, ledger, file)
        if outcome == "not graded":
            if not file.student and file.copy in counted:
                reason += f"; identical to {counted[file.copy].shown}"
            print(f"Not graded: {file.shown}: {reason}")
            if file.version and not (
                file.student and ledger.counted(ledger.students[file.student])
            ):
                print(f"    its copy: {quote(str(course.received(name) / file.copy))}")
                settle = True
    for result in results.students:
        if UNLISTED in result.notes and (work := ledger.counted(result.student)):
            print(
                f"Not on the roster: {result.student.name}. For a team or a hidden name, give this "
                "assignment's own table as ROSTER or SHEET."
            )
            print(f"    its copy: {course.received(name) / work.copy}")
            settle = True
        for note in filter(lambda note: note.startswith(GROUP), result.notes):
            print(
                f"{result.student.name}: {note}. Its other members have no mark here, unless the "
                "roster has a column 'team'. In Canvas they share mark and feedback."
            )
    if settle:
        command = course.command("grade", SET=name, FROM="copy", STUDENT="name or id")
        print(f"To say which file is whose: {command}")
    counts = Counter(re.split("[:;]", result.status)[0] for result in results.students)
    print(f"{name}: " + ", ".join(f"{count} {status}" for status, count in sorted(counts.items())))
    if noted := sum(bool(result.notes) for result in results.students):
        print(f"Read the column 'notes' of marks.csv: {noted} of its rows have one.")
    _say_what_to_mark(course, results)
    print(f"Wrote marks.csv, files.csv and feedback/ in {course.reports(name)}")


def _say_what_to_mark(course: Course, results: Results) -> None:
    """The browser shows only notebooks, and cannot settle a mark that `make enter` gave."""
    name, in_browser, on_paper = results.name, False, []
    for result in results.students:
        student = result.student
        if stale := dict.fromkeys(mark.task for mark in result.marks if mark.recheck):
            print(f"To recheck: {student.name}: {', '.join(stale)}")
        waiting = {mark.task for mark in result.marks if mark.recheck or mark.score is None}
        has_notebook = student.version or student.undecided
        in_browser |= bool(result.file and waiting - student.paper.keys())
        if waiting & student.paper.keys() or (
            student.key and not has_notebook and result.status != "complete"
        ):
            on_paper.append(student.name)
    if in_browser:
        mark, report = course.command("mark"), course.command("report", SET=name)
        print(f"Written answers are waiting. Run `{mark}`, then `{report}`.")
    if on_paper:
        command = course.command("enter", SET=name, STUDENT="name or id", MARKS="one for each task")
        print(f"To enter or confirm marks for {', '.join(on_paper)}: {command}")
