"""Write marks.csv, files.csv and the feedback pages of one set."""

import nbformat

from ....atomic import write_file
from ..collect.names import slug
from ..folder import Course
from ..mark.marks import Mark, Result, final_total, number, tasks_of, total
from ..mark.results import Results, load_results
from .feedback import feedback_page, task_titles
from .spreadsheets import write_table
from .summary import outcome_of, summarise
from .totals import totals_path, write_totals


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
    ledger, folder = results.ledger, course.reports(name)
    _write_feedback(course, results)
    files = [["file", "student", "outcome", "reason", "copy"]]
    for file in ledger.files:
        outcome = outcome_of(course, name, ledger, file)
        owner = ledger.students[file.student].name if file.student else ""
        files.append([file.shown, owner, *outcome, file.copy and f"received/{name}/{file.copy}"])
    write_table(course, folder / "marks.csv", _mark_rows(results))
    write_table(course, folder / "files.csv", files)
    summarise(course, results)
    if totals_path(course).exists():
        write_totals(course)


def _write_feedback(course: Course, results: Results) -> None:
    name, folder = results.name, course.reports(results.name) / "feedback"
    titles, pages = task_titles(results.handout), set()
    for result in results.students + results.teams:
        if (student := result.student).key:
            path = course.autograded(name, student.key)
            ran = result.file and path.exists()
            graded = nbformat.read(path, as_version=4) if ran else None
            pages.add(page := folder / page_name(result))
            write_file(page, feedback_page(name, result, graded, titles))
    for page in set(folder.glob("*.html")) - pages:  # its student was renamed
        course.keep(page)
        page.unlink()


def _mark_rows(results: Results) -> list[list[str]]:
    def groups(marks: list[Mark]) -> list[list[Mark]]:
        by_task = [[mark for mark in marks if mark.task == task] for task in tasks]
        return [*by_task, *([m for m in marks if m.written == kind] for kind in (False, True))]

    tasks = tasks_of(results.blank)
    adjusted = any(result.student.adjustments for result in results.students)
    points = [sum(mark.points for mark in marks) for marks in groups(results.blank)]
    titles = zip([*tasks, "autograded", "written"], points, strict=True)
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
