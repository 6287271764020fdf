"""Write marks.csv, files.csv and the feedback pages of one set."""

from pathlib import Path

import nbformat

from ....atomic import write_file
from ..cell_views import with_shared_macros
from ..collect.names import slug
from ..folder import Course
from ..grade.autograde import set_digest
from ..mark.marks import Mark, Result, final_total, tasks_of, total
from ..mark.results import Results, load_results
from ..rounding import number
from .feedback import Feedback
from .spreadsheets import write_table
from .summary import outcome_of, summarise
from .totals import refresh_totals


def page_name(result: Result) -> str:
    """The key is unique, and holds the name unless that was corrected later or is a team's."""
    student = result.student
    if result.team:
        return f"{slug(f'{student.name} {student.id or student.email}')}_{student.key}.html"
    known_as = slug(student.name)
    return f"{known_as}_" * (not student.key.startswith(known_as)) + f"{student.key}.html"


def write_reports(course: Course, name: str, results: Results | None = None) -> None:
    """Write the reports from the gradebook as it is now, and print what needs attention."""
    results = results or load_results(course, name)
    pages = write_feedback(course, results, results.students + results.teams)
    for page in set((course.reports(name) / "feedback").glob("*.html")) - pages:
        course.keep(page)  # its student was renamed
        page.unlink()
    write_tables(course, results)
    summarise(course, results)
    refresh_totals(course)


def write_tables(course: Course, results: Results) -> None:
    """Write marks.csv and files.csv."""
    name, ledger, tests = results.name, results.ledger, set_digest(course, results.name)
    files = [["file", "student", "outcome", "reason", "copy"]]
    for file in ledger.files:
        owner = ledger.students[file.student].name if file.student else ""
        copy = file.copy and f"received/{name}/{file.copy}"
        files.append([file.shown, owner, *outcome_of(tests, ledger, file), copy])
    write_table(course, course.reports(name) / "marks.csv", _mark_rows(results))
    write_table(course, course.reports(name) / "files.csv", files)


def read_graded(course: Course, name: str, result: Result) -> nbformat.NotebookNode | None:
    """The notebook as it ran, if that run gave the student's marks."""
    path = course.autograded(name, result.student.key)
    has_run = result.file and path.exists()
    return with_shared_macros(nbformat.read(path, as_version=4)) if has_run else None


def write_feedback(course: Course, results: Results, whose: list[Result]) -> set[Path]:
    """Write the pages of these students, and return their paths."""
    feedback, pages = Feedback(results.name, results.handout, is_exam=results.is_exam), set()
    for result in whose:
        if result.student.key:
            pages.add(page := course.reports(results.name) / "feedback" / page_name(result))
            write_file(page, feedback.page(result, read_graded(course, results.name, result)))
    return pages


def _mark_rows(results: Results) -> list[list[str]]:
    def groups(marks: list[Mark]) -> list[list[Mark]]:
        by_task = [[mark for mark in marks if mark.task == task] for task in tasks]
        return [*by_task, *([m for m in marks if m.written == kind] for kind in kinds)]

    tasks = tasks_of(results.blank)
    kinds = {} if results.is_exam else {False: "autograded", True: "written"}
    adjusted = any(result.student.adjustments for result in results.students)
    points = [sum(mark.points for mark in marks) for marks in groups(results.blank)]
    titles = zip([*tasks, *kinds.values()], points, strict=True)
    headings = [f"{title} ({number(most)})" for title, most in titles]
    headings += ["adjustment"] * adjusted + [f"total ({number(results.points)})"]
    rows = [["id", "name", "email", "status", *headings, "file", "feedback", "notes"]]
    for result in results.students:
        student = result.student
        scores = [total(marks) if result.marks else "" for marks in groups(result.marks)]
        if adjusted:
            scores.append(number(sum(student.adjustments.values())) if student.adjustments else "")
        rows.append(
            [student.id or student.key, student.name, student.email, result.status, *scores]
            + [final_total(result), result.file, page_name(result) if student.key else ""]
            + ["; ".join(result.notes)]
        )
    return rows
