"""Read a CSV file as spreadsheets and teaching platforms save it."""

import csv
import io
import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from bs4 import UnicodeDammit

from ..folder import CourseError
from .names import words


@dataclass
class Table:
    """A header and the rows below it, by line number. Cells are as they were written."""

    path: Path
    delimiter: str
    header: list[str]
    rows: dict[int, list[str]]


def tidy(text: str) -> str:
    """A cell without padding and invisible characters."""
    visible = re.sub(
        r"\x1b\[[0-9;]*m|[\ufeff\u200b\x00-\x08\x0e-\x1f]", "", unicodedata.normalize("NFC", text)
    )
    return re.sub(r"[^\S\n]+", " ", visible).strip()


def key(cell: str) -> str:
    """A heading as lower-case letters and digits only."""
    return "".join(words(tidy(cell)))


def read_table(path: Path, encoding: str | None, score: Callable[[list[str]], int]) -> Table | None:
    """Find the delimiter and the header together: the row with the best positive score wins."""
    if not path.is_file():
        raise CourseError(f"The file {path} does not exist.")
    text = _decode(path, encoding)
    if text.count('"') % 2:
        raise CourseError(f'{path} has a quote (") that is not closed. Remove it.')
    csv.field_size_limit(max(len(text), csv.field_size_limit()))  # Moodle lists typed answers
    best, table = 0, None
    for delimiter in ",;\t|":
        padded = bool(
            re.search(f'[{delimiter}] +"', text)
        )  # otherwise a leading space belongs to the cell
        reader = csv.reader(
            io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=padded
        )
        rows = [(reader.line_num, row) for row in reader if any(map(key, row))]
        for index, (_, row) in enumerate(rows[:30]):
            if (found := score(row)) > best:
                best, table = found, Table(path, delimiter, row, dict(rows[index + 1 :]))
    if table:
        _square(table)
    return table


def _square(table: Table) -> None:
    """Give every row the header's length, and drop the header where it comes again."""
    width, keys = len(table.header), list(map(key, table.header))
    for line, row in list(table.rows.items()):
        if any(map(tidy, row[width:])):
            raise CourseError(
                f"{table.path}, line {line} has more fields than the header. "
                "Put quotes around a name with a comma."
            )
        table.rows[line] = (row + [""] * width)[:width]
        if list(map(key, row)) == keys:
            del table.rows[line]


def _decode(path: Path, encoding: str | None) -> str:
    data = path.read_bytes()
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise CourseError(f"{path} is a workbook or a zip. Save the table as 'CSV UTF-8'.")
    if not data:
        return ""
    named = [encoding] if encoding else []
    decoded = UnicodeDammit(data, named, user_encodings=["utf-8", "windows-1252"])
    text, chosen = decoded.unicode_markup or "", decoded.original_encoding or ""
    cure = "save it as 'CSV UTF-8', or name a roster's encoding with --roster-encoding"
    # Past the encodings that it was given, the library guesses or replaces characters.
    guessed = len(decoded.tried_encodings) > (1 if encoding else 2)
    if guessed or (encoding and chosen != decoded.find_codec(encoding)) or "\0" in text:
        raise CourseError(f"{path} is not text in {encoding or 'UTF-8 or Windows-1252'}: {cure}.")
    if chosen != "utf-8":
        sample = ", ".join(re.findall(r"\w*[^\x00-\x7f]\w*", text)[:5]) or "no accents"
        print(f"{path.name} was read as {chosen}: {sample}. If that looks wrong, {cure}.")
    return text
