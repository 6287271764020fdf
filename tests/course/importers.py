"""What Moodle and Canvas make of an upload, written afresh from their importers' rules.

The sources are Moodle's mod/assign/feedback/{offline/importgradeslib.php, offline/locallib.php,
file/importziplib.php}, and Canvas's lib/gradebook_importer.rb and app/models/assignment.rb.
"""

import csv
import io
import re
import zipfile

ENGLISH = ("Identifier", "Grade", "Last modified (grade)", "Participant ", ".")
GERMAN = ("ID", "Bewertung", "Zuletzt geändert (Bewertung)", "Teilnehmer/in", ",")


def moodle_grades(path, language, maximum):
    """The grades that Moodle would store, by participant."""
    identifier, grade, modified, prefix, decimal_sign = language
    header, *rows = csv.reader(io.StringIO(path.read_bytes().decode("utf-8-sig"), newline=""))
    assert {identifier, grade, modified} <= set(header)
    grades = {}
    for row in rows:
        record = dict(zip(header, row, strict=True))
        if text := record[grade].replace(decimal_sign, "."):
            value = float(re.match(r"-?[\d.]*", text)[0] or 0)  # PHP reads as far as it can
            if 0 <= value <= maximum:
                grades[int(record[identifier][len(prefix) :])] = value
    return grades


def moodle_feedback(path):
    """The text of each participant's feedback file."""
    found = {}
    with zipfile.ZipFile(path) as archive:
        for name in archive.namelist():
            pieces = name.split("_", 4)
            if name[0] not in ".~" and len(pieces) == 5 and pieces[1].isdigit():
                if pieces[2:4] == ["assignsubmission", "file"]:
                    found[int(pieces[1])] = archive.read(name).decode()
    return found


def canvas_grades(path):
    """The text of each grade that Canvas would read, by user and assignment."""
    lines = path.read_bytes().decode("utf-8-sig").splitlines()

    def width(delimiter):
        widths = {len(row) for row in csv.reader(lines[:3], delimiter=delimiter)}
        return widths.pop() if len(widths) == 1 else 0

    header, *rows = csv.reader(lines, delimiter=";" if width(";") > width(",") else ",")
    assert "Student" in header[0] and "ID" in header[1]
    first = 5 if header[2:4] == ["SIS User ID", "SIS Login ID"] else 4
    assert "Section" in header[first - 1]
    grades = {}
    for row in rows:
        if "Points Possible" in row[0] or set(row) <= {"", "Manual Posting"}:
            continue
        for heading, cell in zip(header[first:], row[first:], strict=True):
            if cell and (assignment := re.search(r"\((\d+)\)$", heading)):
                grades[int(row[1]), int(assignment[1])] = cell.replace(",", ".")
    return grades


def canvas_feedback(path):
    """The content of each file, by the user and the attachment that its name gives."""
    with zipfile.ZipFile(path) as archive:
        return {
            tuple(int(x) for x in name.split("_") if x.isdigit())[:2]: archive.read(name)
            for name in archive.namelist()
            if not name.split("_")[-1].startswith("link")
        }
