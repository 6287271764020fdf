"""Write CSV files in which a student's text stays text."""

import csv
import io
import re
from pathlib import Path

from ..folder import Course


def as_text(value: str) -> str:
    """Keep a spreadsheet from running a formula, also if it splits the row at semicolons."""
    if re.fullmatch(r"-|[+-]\d+([.,]\d+)?", value):
        return value
    return re.sub(r"(^|[;\n])(?=[\s\"]*[=+\-@])", r"\1'", value)


def csv_text(rows: list[list[str]], delimiter: str = ",") -> str:
    """The rows as they are, quoted where that is needed."""
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows(rows)
    return text.getvalue()


def write_table(course: Course, path: Path, rows: list[list[str]]) -> None:
    """Write one of the lecturer's tables, with one line for each row."""
    text = csv_text([[as_text(" ".join(value.split())) for value in row] for row in rows])
    course.write_report(
        path, text.encode("utf-8-sig", "replace")
    )  # Excel needs the byte-order mark
