"""Fill a platform's table with a set's marks, and pack the feedback under names that it accepts."""

from pathlib import Path

from ..collect.layouts import find_sender
from ..collect.matching import identifiers, pair
from ..collect.names import slug
from ..collect.tables import key, tidy
from ..folder import Course, CourseError
from ..ledger import Ledger
from ..mark.marks import Result, final_score
from ..mark.results import Results, load_results
from ..rounding import fixed, number
from .carriers import MARKS_ONLY, WHOLE_PAGE, carry
from .report import page_name, write_reports
from .sheets import Sheet, read_sheet, value_of
from .uploads import write_upload

_ADVICE = {
    "Moodle": "Moodle may skip a student who already has a grade or feedback there, and with that "
    "a corrected mark. In the upload form, tick 'Allow updating records that have been modified "
    "more recently in Moodle than in the spreadsheet'.",
    "Canvas": "Each upload of the zip adds a comment in Canvas, and leaves the earlier ones.",
}


def return_marks(course: Course, name: str, path: Path, column: str | None, scale: bool) -> None:
    """Write the table and the zip. A student whose mark is not final is in neither."""
    before = Ledger.load(course, name)
    senders = {key(tag.split(":")[2]) for one in before.students.values() for tag in one.senders}
    sheet = read_sheet(path, name, column, senders)
    results = load_results(course, name, list(sheet.people.values()))
    heading, maximum = sheet.table.header[sheet.column], value_of(sheet.maximum) or 0
    if maximum != results.points and not (scale and results.points):
        raise CourseError(
            f"{heading!r} is out of {number(maximum)}, and {name} out of {number(results.points)}. "
            f"Change the maximum in {sheet.platform} and download the file again, or add "
            "OPTIONS=--scale to convert the marks."
        )
    lines, remarks = _lines(results, sheet)
    if results.ledger != before:  # the table has said who is in a team, or who was anonymous
        course.keep(course.received(name) / "ledger.json")
        results.ledger.save(course, name)
    write_reports(course, name, results)

    files: dict[str, bytes] = {}
    filled: list[tuple[Result, str]] = []
    for k, result in enumerate(results.students):
        who, score = result.student.name, final_score(result)
        if k not in lines:
            if result.student.as_person().accounts("Anonymous"):
                remarks.append(
                    f"{who}: no table of Canvas says who this is. Once it shows the names, "
                    "download and grade the submissions again; the marks stay"
                )
            elif result.student.key:
                remarks.append(f"{who}: no single row of {path.name} is theirs; enter it by hand")
            continue
        old = tidy(sheet.table.rows[lines[k]][sheet.column])
        score = None if score is None else float(fixed(score * maximum / results.points))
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
            filled.append((result, min(sheet.people[lines[k]].accounts(sheet.platform))))

    reached = set()
    for result, account in filled:
        if sheet.platform == "Canvas":  # it passes a comment on to the whole group
            own = _for_canvas(course, results, result.team or result, account)
        else:
            page = course.reports(name) / "feedback" / page_name(result)
            prefix = f"{slug(f'for {result.student.name}')}_{account}_assignsubmission_file"
            own = {f"{prefix}_{slug(name)}-feedback.html": page.read_bytes()}
        if own:
            files |= own
            reached.add(result.student.key)
    left_out = [result for result, _ in filled if result.student.key not in reached]
    remarks += [
        f"{result.student.name}: sent no file through Canvas whose kind can carry the feedback "
        "(a scan can if this machine has a font for each letter); "
        f"send feedback/{page_name(result)} yourself"
        for result in left_out
    ]

    text = "\ufeff" * path.read_bytes().startswith("\ufeff".encode()) + sheet.text()
    table, archive = write_upload(course, results, sheet.platform, text, files)
    print("", *remarks, sep="\n")
    print(
        f"Wrote {table}: {heading!r} is filled in for {len(filled)} of {len(sheet.people)} students"
    )
    print(f"Wrote {archive}: feedback for {len(filled) - len(left_out)} of them")
    print(_ADVICE[sheet.platform])


def _lines(results: Results, sheet: Sheet) -> tuple[dict[int, int], list[str]]:
    """The line of each student who has one, and a remark if only names say so."""
    lines, rows = list(sheet.people), list(sheet.people.values())
    # Whoever has work goes first: the roster may hold the same student under another name.
    working = [k for k, result in enumerate(results.students) if result.student.key]
    paired = {working[k]: j for k, j in pair([results.people[k] for k in working], rows).items()}
    taken = set(paired.values())
    paired |= {
        k: j
        for k, j in pair(results.people, rows).items()
        if j not in taken and not results.students[k].student.key
    }
    by_name = []
    for k, j in paired.items():
        person, student = results.people[k], results.students[k].student
        sent, account = (
            student.as_person().accounts(sheet.platform),
            rows[j].accounts(sheet.platform),
        )
        if sent and sent.isdisjoint(account):
            raise CourseError(
                f"{student.name} handed in {results.name} as number {min(sent)}, but has another "
                f"number in {sheet.table.path}. Download the file of the right assignment."
            )
        shared = set(identifiers(person)) & set(identifiers(rows[j]))
        if student.key and not (shared or account & person.accounts(sheet.platform)):
            by_name.append(student.name)
    remarks = [f"Matched by name alone: {', '.join(by_name)}"] * bool(by_name)
    return {k: lines[j] for k, j in paired.items()}, remarks


def _for_canvas(course: Course, results: Results, result: Result, account: str) -> dict[str, bytes]:
    """Canvas wants the number of a file in the latest submission, and takes that file's name."""
    sent = {}
    for file in results.ledger.files_of(result.student):
        for part in file.shown.split("/"):
            sender = find_sender((part,), results.name)
            if sender and (sender.platform, sender.number) == ("Canvas", account):
                sent[int(sender.attachment)] = Path(part).suffix.lower()
                break
    page = (course.reports(results.name) / "feedback" / page_name(result)).read_bytes()
    files: dict[str, bytes] = {}
    titles = {task.name: task.title for task in results.tasks}
    # A newer scan may stand beside the notebook or in its place. Canvas ignores what is outdated.
    for attachment, suffix in sorted(sent.items(), reverse=True):
        if suffix in WHOLE_PAGE or (suffix in MARKS_ONLY and not files):
            if data := carry(suffix, page, results.name, result, titles):
                # Canvas splits the name at underscores, and takes its first two numbers.
                who = slug(f"for {result.student.name}")
                files[f"{who}_{account}_{attachment}_feedback{suffix}"] = data
        if suffix in WHOLE_PAGE:
            break
    return files
