"""Fill a platform's table with a set's marks, and pack the feedback under names that it accepts."""

from pathlib import Path

from ..collect.matching import identifiers, pair
from ..collect.names import find_sender, slug
from ..collect.roster import Person
from ..collect.tables import tidy
from ..folder import Course, CourseError, write_zip
from ..mark.marks import Result, final_score, number
from ..mark.results import Results, load_results
from .report import page_name, write_reports
from .sheets import Sheet, read_sheet, value_of


def return_marks(course: Course, name: str, path: Path, column: str | None, scale: bool) -> None:
    """Write the table and the zip. A student whose mark is not final is in neither."""
    results, sheet = load_results(course, name), read_sheet(path, name, column)
    heading, maximum = sheet.table.header[sheet.column], value_of(sheet.maximum) or 0
    if maximum != results.points and not (scale and results.points):
        raise CourseError(
            f"{heading!r} is out of {number(maximum)}, and {name} out of {number(results.points)}. "
            f"Change the maximum in {sheet.platform} and download the file again, or add "
            "OPTIONS=--scale to convert the marks."
        )
    lines, remarks = _lines(results, sheet)
    write_reports(course, name, returning=True)

    filled, pages = 0, {}
    for k, result in enumerate(results.students):
        who, score = result.student.name, final_score(result)
        if k not in lines:
            if result.student.key:
                remarks.append(f"{who}: no single row of {path.name} is theirs; enter it by hand")
            continue
        old = tidy(sheet.table.rows[lines[k]][sheet.column])
        score = None if score is None else round(score * maximum / results.points, 2)
        if score is None:
            if result.student.key or old:
                remarks.append(
                    f"{who}: {f'stays {old}' if old else 'stays empty'} ({result.status})"
                )
        elif old and value_of(old) is None:  # Canvas's EX and N/A
            remarks.append(f"{who}: stays {old}, although marked {number(score)}")
        elif score > maximum and sheet.platform == "Moodle":
            remarks.append(f"{who}: not filled in, as Moodle refuses {number(score)} as too high")
        else:
            if old and value_of(old) != score:
                remarks.append(f"{who}: {number(score)} replaces {old}")
            sheet.fill(lines[k], score)
            filled += 1
            if filename := _filename(results, result, sheet.platform, sheet.people[lines[k]]):
                pages[filename] = course.reports(name) / "feedback" / page_name(result.student)
            else:
                remarks.append(f"{who}: sent no file through Canvas; send the feedback yourself")

    table = course.reports(name) / f"{sheet.platform.lower()}-marks.csv"
    archive = table.with_name(f"{sheet.platform.lower()}-feedback.zip")
    marked = path.read_bytes().startswith("\ufeff".encode())
    course.write_report(table, ("\ufeff" * marked + sheet.text()).encode("utf-8", "replace"))
    write_zip(archive, {filename: page.read_bytes() for filename, page in pages.items()})
    print("", *remarks, sep="\n")
    print(f"Wrote {table}: {heading!r} is filled in for {filled} of {len(sheet.people)} students")
    print(f"Wrote {archive}: feedback for {len(pages)} of them")


def _lines(results: Results, sheet: Sheet) -> tuple[dict[int, int], list[str]]:
    """The line of each student who has one, and a remark if only names say so."""
    lines, people = list(sheet.people), list(sheet.people.values())
    found, by_name = {}, []
    for k, j in pair(results.people, people).items():
        person, row, student = results.people[k], people[j], results.students[k].student
        sent = {tag.split(":")[1] for tag in student.senders if tag.startswith(sheet.platform)}
        if sent and sent.isdisjoint(row.accounts(sheet.platform)):
            raise CourseError(
                f"{student.name} handed in {results.name} as number {min(sent)}, but has another "
                f"number in {sheet.table.path}. Download the file of the right assignment."
            )
        found[k] = lines[j]
        shared = set(person.other_ids + identifiers(person)) & set(row.other_ids + identifiers(row))
        if student.key and not shared:
            by_name.append(student.name)
    return found, [f"Matched by name alone: {', '.join(by_name)}"] * bool(by_name)


def _filename(results: Results, result: Result, platform: str, row: Person) -> str:
    """The name by which the platform finds the student, or nothing if there can be none."""
    (account,) = row.accounts(platform)
    # Both split a name at underscores and look for numbers, so slugs with letters stand around.
    who, page = slug(f"for {result.student.name}"), f"{slug(results.name)}-feedback.html"
    if platform == "Moodle":
        return f"{who}_{account}_assignsubmission_file_{page}"
    # Canvas also wants the number of a file in the student's latest submission.
    attachments = [
        int(sender.attachment)
        for file in results.ledger.files_of(result.student)
        if (sender := find_sender(tuple(file.path.split("/")), results.name))
        and (sender.platform, sender.number) == (platform, account)
    ]
    return f"{who}_{account}_{max(attachments)}_for-{page}" if attachments else ""
