"""Read a submitted notebook, and tell which set and which version it is."""

import json
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from nbformat import NotebookNode, from_dict
from nbgrader import utils

from book._tools.edition.setup_cell import without_install_line

from .folder import digest

MAX_CELLS = 2000
ADDED = "added-"  # the id of a cell of the student's own starts with this
IMAGE_TYPES = ("image/png", "image/jpeg")
_BASE64 = frozenset("ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/=\n")


class NotANotebook(Exception):
    """The message says what the file is instead."""


@dataclass(frozen=True)
class Cell:
    """All that is taken from a submitted cell. Its outputs and other metadata are not trusted."""

    kind: str
    source: str
    id: str = ""
    grade_id: str = ""
    images: dict[str, dict[str, str]] = field(default_factory=dict)
    untouched: bool = False  # as some hand-out had it, though perhaps not today's


def grade_id(cell: NotebookNode) -> str:
    return str(cell.metadata.get("nbgrader", {}).get("grade_id", ""))


def is_written(cell: NotebookNode) -> bool:
    """Whether a person marks this cell."""
    return bool(utils.is_task(cell) or (utils.is_grade(cell) and utils.is_solution(cell)))


def is_test(cell: NotebookNode) -> bool:
    return bool(utils.is_grade(cell)) and not is_written(cell)


def is_base64(value: object) -> bool:
    return isinstance(value, str) and bool(value) and _BASE64.issuperset(value)


def _dict(value: Any) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}


def _text(value: Any) -> str:
    text = "".join(map(str, value)) if isinstance(value, list) else str(value or "")
    return text.encode("utf-8", "replace").decode().replace("\r\n", "\n")


def _source(entry: dict[str, Any]) -> str:
    # Grading must not install a solver over the lecturer's.
    return without_install_line(_text(entry.get("source")))


def _has_its_checksum(entry: dict[str, Any]) -> bool:
    """Whether the cell is as it was handed out. This decides notes only, and never a mark."""
    with suppress(Exception):  # the metadata may hold anything
        cell = from_dict({key: entry[key] for key in ("cell_type", "metadata")})
        cell.source = _source(entry)
        return bool(utils.compute_checksum(cell) == cell.metadata.nbgrader.checksum)
    return False


def read_cells(data: bytes, filename: str) -> list[Cell]:
    """The cells of a notebook, whatever the file is called."""
    try:
        try:
            content = json.loads(data)
        except UnicodeDecodeError:
            content = json.loads(data.decode("cp1252"))
    except (ValueError, RecursionError) as error:
        if not filename.lower().endswith(".ipynb"):
            raise NotANotebook("not a notebook") from None
        if not data.strip():
            raise NotANotebook("the file is empty") from None
        if data.lstrip().startswith(b"<"):
            raise NotANotebook("a web page saved under a notebook's name") from None
        raise NotANotebook(f"broken JSON ({error})") from None
    entries = _dict(content).get("cells")
    if not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
        raise NotANotebook("not a notebook")
    if len(entries) > MAX_CELLS:
        raise NotANotebook(f"more than {MAX_CELLS} cells")
    return [
        Cell(
            "code" if entry.get("cell_type") == "code" else "markdown",
            _source(entry),
            _text(entry.get("id")),
            _text(_dict(_dict(entry.get("metadata")).get("nbgrader")).get("grade_id")),
            {
                _text(name): {kind: _text(bundle[kind])}
                for name, bundle in _dict(entry.get("attachments")).items()
                for kind in IMAGE_TYPES
                if is_base64(_text(_dict(bundle).get(kind)))
            },
            _has_its_checksum(entry),
        )
        for entry in entries
    ]


def version_of(cells: list[Cell]) -> str:
    """Two files are the same version if they differ only in outputs, metadata or empty cells."""
    content = [(cell.kind, cell.source, cell.images) for cell in cells if cell.source.strip()]
    return digest(json.dumps(content).encode())


def _features(cells: list[Cell]) -> set[str]:
    return {cell.source.strip() for cell in cells} - {""} | {
        f"id {cell.grade_id}" for cell in cells if cell.grade_id
    }


def which_set(cells: list[Cell], sets: dict[str, list[Cell]]) -> str | None:
    """The set that these cells come from, judged by their text and labels, not by a file name."""
    found = _features(cells)
    scores = {name: len(found & _features(known)) for name, known in sets.items()}
    best = max(scores, key=scores.__getitem__)
    return best if scores[best] >= len(_features(sets[best])) / 4 else None


def is_blank(cells: list[Cell], handout: list[Cell]) -> bool:
    """Whether nothing was filled in or added."""
    given = {cell.source.strip() for cell in handout} | {""}
    return all(cell.untouched or cell.source.strip() in given for cell in cells)
