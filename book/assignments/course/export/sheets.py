"""A Moodle grading worksheet or a Canvas gradebook, and the column that takes a set's marks.

The rules are those of the importers: Moodle's importgradeslib.php and Canvas's
gradebook_importer.rb.
"""

import re
from dataclasses import dataclass
from pathlib import Path

from ..collect.headings import find_columns, name_columns
from ..collect.names import names_a_set
from ..collect.roster import gives_points, person_in, platform_of, student_rows
from ..collect.tables import Table, key, read_table, tidy
from ..folder import CourseError
from ..ledger import Person
from ..rounding import fixed
from .spreadsheets import as_text, csv_text

_HOW_TO_NAME = 'Name the column with COLUMN="its heading".'
_AGAIN = "Download the file again, and give it unchanged."


def value_of(cell: str) -> float | None:
    """The number in a cell, with either decimal sign."""
    text = tidy(cell).replace(",", ".")
    return float(text) if re.fullmatch(r"\d+(\.\d+)?", text) else None


@dataclass
class Sheet:
    """A platform's table, with its students by line."""

    table: Table
    platform: str
    column: int
    maximum: str  # as the platform wrote it
    people: dict[int, Person]

    def fill(self, line: int, score: float) -> None:
        """Write a mark with the table's own decimal sign."""
        # Moodle reads a comma only in a language that has one. Semicolons show that a
        # spreadsheet has saved the worksheet, and perhaps chosen the sign.
        resaved = self.platform == "Moodle" and self.table.delimiter != ","
        sign = "," if "," in self.maximum and not resaved else "."
        self.table.rows[line][self.column] = fixed(score).replace(".", sign)

    def text(self) -> str:
        """The table for the importer. Only cells that it ignores are shielded from spreadsheets."""
        header, rows = self.table.header, self.table.rows
        canvas = self.platform == "Canvas"
        # Moodle's last column may hold the lecturer's comments, which it imports.
        ignored = list(map(key, header)).index("section") + 1 if canvas else len(header) - 1
        shielded = [
            [
                as_text(cell) if k < ignored or (not canvas and cell[:1] == "=") else cell
                for k, cell in enumerate(row)
            ]
            for row in rows.values()
        ]
        delimiter = ";" if canvas and self.table.delimiter == ";" else ","
        return csv_text([list(map(tidy, header)), *shielded], delimiter)


def read_sheet(path: Path, set_name: str, heading: str | None, senders: set[str]) -> Sheet:
    """Read the file that the lecturer downloaded. `senders` has the names in the download."""

    def score(row: list[str]) -> int:
        known = sum(map(len, find_columns(row, {}).values()))
        return known * 1000 + len(row) if len(row) > 3 else 0

    table = read_table(path, None, score)
    platform, account = platform_of(table) if table else ("", 0)
    if table is None or not platform:
        raise CourseError(
            f"{path} is neither a Moodle grading worksheet nor a Canvas gradebook with students. "
            "In Moodle, open the assignment's submissions and choose 'Download grading worksheet'. "
            "In Canvas, open Grades and choose 'Export'. Give that file unchanged."
        )
    # Moodle's marks are found by their place, and Canvas needs its own order of columns.
    if account > (2 if platform == "Canvas" else 0):
        raise CourseError(f"The columns of {path} have been moved. {_AGAIN}")
    maxima = _canvas_maxima(table) if platform == "Canvas" else _moodle_maxima(table)
    column = _choose(table, list(maxima), heading, set_name if platform == "Canvas" else None)
    if not value_of(maxima[column]):
        raise CourseError(
            f"{path}: the maximum of {table.header[column]!r} is {maxima[column]!r}. Let the "
            f"assignment be graded in points. {_AGAIN}"
        )
    columns = find_columns(table.header, {})
    if platform == "Moodle" and not columns["group"]:
        # In any language, the teams stand between the status and the mark.
        columns["group"] = [
            k
            for k in range(max([1, *name_columns(columns)]) + 1, column)
            if any(key(row[k]) in senders for row in table.rows.values())
        ]
    people = {
        n: person_in(row, columns, platform, account)
        for n, row in student_rows(table, columns).items()
    }
    seen: set[str] = set()
    for line, person in people.items():
        accounts = person.accounts(platform)
        if not accounts or accounts & seen:
            raise CourseError(
                f"{path}, line {line}: {table.header[account]!r} is missing or repeated. {_AGAIN}"
            )
        seen |= accounts
    return Sheet(table, platform, column, maxima[column], people)


def _canvas_maxima(table: Table) -> dict[int, str]:
    """Canvas heads an assignment "Title (number)", and has a row of their points."""
    for row in table.rows.values():
        if gives_points(row):
            return {
                k: row[k]
                for k, heading in enumerate(table.header)
                if re.search(r"\(\d+\)$", tidy(heading))
            }
    raise CourseError(f"{table.path} lacks the row 'Points Possible'. Export it again.")


def _moodle_maxima(table: Table) -> dict[int, str]:
    """In any language, the grade stands before the maximum, which is the same in every row."""
    rows = {line: row for line, row in table.rows.items() if re.search(r"\d\s*$", row[0])}
    columns = list(zip(*rows.values(), strict=True))
    found = [
        k
        for k in range(1, len(columns) - 1)
        if len(maxima := set(map(value_of, columns[k + 1]))) == 1 and maxima.pop()
    ]
    marks = [k for k in found if all(value_of(x) is not None for x in columns[k] if tidy(x))]
    keys = list(map(key, table.header))
    if found and "grade" in keys and keys.index("grade") not in found:
        raise CourseError(f"The columns of {table.path} have been moved. {_AGAIN}")
    for line, row in rows.items() if found and not marks else ():
        if tidy(cell := row[found[-1]]) and value_of(cell) is None:
            raise CourseError(f"{table.path}, line {line}: {cell!r} is not a mark. {_AGAIN}")
    return {k: columns[k + 1][0] for k in marks[-1:]}


def _choose(table: Table, usable: list[int], heading: str | None, set_name: str | None) -> int:
    if not usable:
        raise CourseError(
            f"{table.path} has no column of marks with a maximum. Let the assignment be graded "
            "in points, download the file again, and give it unchanged."
        )
    titles = {k: re.sub(r"\(\d+\)$", "", tidy(table.header[k])) for k in usable}
    if heading:
        found = [k for k in usable if key(heading) in (key(table.header[k]), key(titles[k]))]
    else:
        found = [k for k in usable if set_name is None or names_a_set(titles[k], set_name)]
    if len(found) != 1:
        choices = ", ".join(repr(table.header[k]) for k in found or usable)
        raise CourseError(
            f"{table.path} has {len(found) or 'no'} columns for {heading or set_name!r}. "
            f"{_HOW_TO_NAME} Choose from {choices}."
        )
    return found[0]
