"""Read the people of a class list, or of a platform's table of marks."""

import re
import unicodedata
from dataclasses import asdict, replace
from pathlib import Path

from ..folder import Course, CourseError, read_json, write_json
from ..ledger import Person, without_unused
from .headings import ROLES, Columns, find_columns, name_columns
from .names import is_anonymous, words
from .tables import Table, key, read_table, tidy

_PARTICIPANT = re.compile(r"([^\W\d][^\d@]+)\d+")  # "Participant 501", in any language
_STATUS = {"status", "statut", "estado", "stato", "tila", "stav"}
_TEST_STUDENT = ("studenttest", "teststudent")
_NO_VALUE = re.compile(r"#(N/A|NV|[A-Z/0]+[!?])|N/A|NULL|NaN|nan|None|-")
_HOW_TO_NAME = """OPTIONS='--roster-column "id=Heading" --roster-column "name=Heading"'"""


def save_roster(course: Course, people: list[Person]) -> None:
    course.keep(course.root / "roster.json")
    # Teams belong to one set, and are in its ledger.
    stored = [asdict(replace(one, team=""), dict_factory=without_unused) for one in people]
    write_json(course.root / "roster.json", stored)


def load_roster(course: Course) -> list[Person]:
    path = course.root / "roster.json"
    return read_json(path, lambda rows: [Person(**x) for x in rows]) if path.exists() else []


def platform_of(table: Table) -> tuple[str, int]:
    """Whose table of marks this is, if anyone's, and the column of the accounts."""
    keys = [key(cell) for cell in table.header]
    if {"id", "section"} <= set(keys):
        if "sisloginid" in keys or any(map(gives_points, table.rows.values())):
            return "Canvas", keys.index("id")
    columns = find_columns(table.header, {})
    for k in dict.fromkeys([0, *columns["identifier"], *columns["id"]]):
        cells = [_PARTICIPANT.fullmatch(tidy(row[k])) for row in table.rows.values()]
        prefixes = {cell[1] if cell else "" for cell in cells}
        if 2 * sum(is_anonymous(cell[1]) for cell in cells if cell) > len(cells):
            return "Moodle", k
        # Another language. The other columns tell the worksheet from ids like "Student1".
        word = prefixes.pop() if len(prefixes) == 1 else ""
        if (len(word) > 5 and word[:2].istitle()) or not word.isascii():
            if _STATUS & set(keys) or len(keys) > 6:
                if k == 0 or k in columns["identifier"]:
                    return "Moodle", k
    return "", 0


def gives_points(row: list[str]) -> bool:
    """Whether this is Canvas's row of the assignments' points."""
    return "pointspossible" in map(key, row)


def student_rows(table: Table, columns: Columns) -> dict[int, list[str]]:
    """The rows of a table, without Canvas's own rows and its test student."""
    platform, account = platform_of(table)

    def is_student(row: list[str]) -> bool:
        name = key("".join(row[k] for k in name_columns(columns)))
        # The test student's name may be translated, but its login is a digest.
        digest = any(re.fullmatch(r"[0-9a-f]{40}", row[k]) for k in columns["login"])
        return bool(name or key(row[account])) and name not in _TEST_STUDENT and not digest

    return {
        line: row
        for line, row in table.rows.items()
        if not gives_points(row) and (platform != "Canvas" or is_student(row))
    }


def person_in(row: list[str], columns: Columns, platform: str, account: int) -> Person:
    """What one row says. The id is empty if the row has none."""
    cells = [_identifier(cell) for cell in row]
    name = " ".join(re.sub(r"^'(?=[=+\-@])", "", tidy(row[k])) for k in name_columns(columns))
    if len(name_columns(columns)) == 1:
        last, _, first = name.partition(",")
        name = f"{first} {last}"
    ids = [cells[k] for k in _id_columns(columns, platform, account) if cells[k]]
    others = ids[1:]
    if platform and (number := re.search(r"\d+$", cells[account])):
        # An account's number is kept apart: it may equal another student's id.
        others = [one for one in others if one != cells[account]] + [f"{platform}:{number[0]}"]
    email = next((cells[k] for k in columns["email"] if cells[k]), "")
    teams = columns["team"] + (columns["group"] if platform == "Moodle" else [])
    team = tidy(row[teams[0]]) if teams and _identifier(row[teams[0]]) else ""
    return Person(ids[0] if ids else "", name.strip(), email, others, team)


def _identifier(cell: str) -> str:
    """An id without what a program has made of it: ="007", '007, #007, 7.0 or 11,110,001."""
    text = unicodedata.normalize("NFKC", tidy(cell))
    if _NO_VALUE.fullmatch(text):
        return ""
    if re.fullmatch(r"[1-9]\d{0,2}([ ,.'’])\d{3}(\1\d{3})*", text):
        return re.sub(r"\D", "", text)
    return re.sub(r"""^="(.*)"$|^['#](.*)$|^(\d+)[.,]0+$""", r"\1\2\3", text)


def _id_columns(columns: Columns, platform: str, account: int) -> list[int]:
    found = columns["id"] + columns["login"] + columns["identifier"]
    # Moodle numbers its participants afresh for each assignment.
    return [k for k in found if platform != "Moodle" or k != account]


def read_roster(
    path: Path, encoding: str | None = None, named: dict[str, str] | None = None
) -> list[Person]:
    """The people of a CSV file. A row that could be misread is an error that names its line."""
    table, columns = _open(path, encoding, named or {})
    platform, account = platform_of(table)
    if platform == "Moodle" and key((named or {}).get("id", "")) == key(table.header[account]):
        platform = ""  # the lecturer says that these are ids
    rows = student_rows(table, columns)
    if not rows:
        raise CourseError(f"The roster {path} has a header but no students.")
    ids = _id_columns(columns, platform, account)
    sources = ids + columns["email"] + [account] * (platform == "Moodle")
    if platform != "Moodle":
        columns["group"] = []
    sources = [k for k in sources if any(_identifier(row[k]) for row in rows.values())]
    used = sources + name_columns(columns)
    _announce(table, columns, sources, used)

    people: dict[str, Person] = {}
    for line, row in rows.items():
        where = f"{path}, line {line}"
        if any("\n" in tidy(row[k]) for k in used):
            raise CourseError(
                f"{where}: a name or id runs over several lines. Look for an unclosed quote above."
            )
        person = person_in(row, columns, platform, account)
        person.id = (
            person.id or person.email or (tidy(row[account]) if platform == "Moodle" else "")
        )
        if not words(person.name) or (ids and sources and not person.id):
            raise CourseError(
                f"{where} lacks a name or an id: {', '.join(filter(None, row))[:80]!r}. "
                "Complete the row, or delete it if it is not a student."
            )
        for one in (person.id, *person.other_ids):
            if re.fullmatch(r"\d([.,]\d+)?E\+\d+", one, re.IGNORECASE):
                raise CourseError(
                    f"{where}: a spreadsheet has rounded the id {one}. Export the list again with "
                    "that column as text."
                )
        person.id = person.id or person.name
        if sources and not _identifier(row[sources[0]]):
            print(f"Line {line} has no {table.header[sources[0]]!r}, so its id is {person.id!r}.")
        known = people.setdefault(person.id.casefold(), person)
        if known != person or (known is not person and person.id == person.name):
            raise CourseError(
                f"{where}: {person.id!r} is there twice. Give each student one row and an id "
                "of their own."
            )
    return list(people.values())


def _open(path: Path, encoding: str | None, named: dict[str, str]) -> tuple[Table, Columns]:
    def score(row: list[str]) -> int:
        columns = find_columns(row, named)
        complete = name_columns(columns) and set(map(key, named.values())) <= set(map(key, row))
        return sum(map(len, columns.values())) if complete else 0

    table = read_table(path, encoding, score)
    if table is None:
        wanted = "".join(f" It must have the heading {text!r}." for text in named.values())
        raise CourseError(
            f"The roster {path} has no header that names the students.{wanted} It needs a column "
            "'name', or 'first name' and 'last name', and may have 'id' and 'email'. Name other "
            f"headings with {_HOW_TO_NAME}. The roles are {', '.join(ROLES)}."
        )
    columns, keys = find_columns(table.header, named), list(map(key, table.header))
    for k in sum(columns.values(), []):
        if keys.count(keys[k]) > 1 and k not in columns["group"]:
            raise CourseError(f"The roster {path} has two columns {table.header[k]!r}. Remove one.")
    return table, columns


def _announce(table: Table, columns: Columns, sources: list[int], used: list[int]) -> None:
    """Say which columns were used, since a heading that is not known may be the real id."""

    def listed(positions: list[int]) -> str:
        return ", ".join(repr(tidy(table.header[k])) for k in positions)

    text = f"Roster: names from {listed(name_columns(columns))}; "
    text += f"ids from {listed(sources[:1]) or 'the names'}"
    if sources[1:]:
        text += f"; files are also matched by {listed(sources[1:])}"
    if teams := columns["team"] + columns["group"]:
        text += f"; teams from {listed(teams[:1])}"
    known = sum(columns.values(), used)
    if unused := [k for k, cell in enumerate(table.header) if key(cell) and k not in known]:
        text += f". Not used: {listed(unused[:8])}{', ...' * (len(unused) > 8)}"
        text += f". To choose other columns, add {_HOW_TO_NAME}"
    print(f"{text}.")
