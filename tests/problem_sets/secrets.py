"""Lines that must never be published: model answers, rubrics and hidden tests."""

import re
from pathlib import Path

import nbformat

from book._tools.notebooks import model_answers

REGION = re.compile(r"^.*BEGIN (SOLUTION|HIDDEN TESTS).*\n((?:.*\n)*?).*END \1.*$", re.MULTILINE)

# Shorter lines, such as `return total`, turn up anywhere by chance.
SHORTEST = 40


def _cell_texts(path: Path) -> list[str]:
    return [cell.source for cell in nbformat.read(path, as_version=4).cells]


def _written_for_the_public() -> str:
    """The questions and the visible tests, which may share a line with a hidden test.

    Nothing else excuses a line: a leak into a chapter or the solver must not excuse itself.
    """
    texts = [text for path in model_answers() for text in _cell_texts(path)]
    return "\n".join(REGION.sub("", text) for text in texts)


def secrets_by_cell() -> dict[tuple[str, str], set[str]]:
    """The distinctive lines of each cell with a secret region, by set and grade id."""
    public, found = _written_for_the_public(), {}
    for path in model_answers():
        for cell in nbformat.read(path, as_version=4).cells:
            if regions := [match[2] for match in REGION.finditer(cell.source)]:
                lines = {line.strip() for line in "".join(regions).splitlines()}
                found[path.stem, cell.metadata.nbgrader.grade_id] = {
                    line for line in lines if len(line) >= SHORTEST and line not in public
                }
    return found


def secret_lines() -> set[str]:
    """All of them, stripped of indentation, as they stand in the source of a cell.

    Compare with decoded text: HTML splits code into spans, and JSON escapes quotes and backslashes.
    """
    return set().union(*secrets_by_cell().values())


def leaks(folder: Path) -> list[str]:
    """The files of a folder, of whatever kind, that hold a secret line."""
    secrets, found = secret_lines(), []
    for path in filter(Path.is_file, folder.rglob("*")):
        is_notebook = path.suffix == ".ipynb"
        text = (
            "\n".join(_cell_texts(path))
            if is_notebook
            else path.read_text(errors="replace", encoding="utf-8")
        )
        if any(line in text for line in secrets):
            found.append(str(path.relative_to(folder)))
    return found
