"""Feedback as the kind of file that a student sent, since Canvas gives it that file's name."""

import io
import re
import textwrap
import zipfile
from contextlib import suppress
from functools import cache
from unicodedata import east_asian_width

import nbformat
from bs4 import BeautifulSoup

from ..mark.marks import Result, final_total, tasks_of, total
from ..rounding import number, signed

WHOLE_PAGE = (".ipynb", ".html", ".htm", ".zip")
MARKS_ONLY = (".pdf", ".png", ".jpg", ".jpeg", ".txt", ".md", ".py")


def carry(
    suffix: str, page: bytes, set_name: str, result: Result, titles: dict[str, str]
) -> bytes | None:
    """The feedback in a file with one of the endings above, or None if that cannot show it."""
    if suffix == ".ipynb":
        return _notebook(page)
    if suffix == ".zip":
        with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
            archive.writestr("feedback.html", page)
        return packed.getvalue()
    if suffix in WHOLE_PAGE:
        return page
    lines = [f"Feedback on {set_name}", ""]
    for task, points in tasks_of(result.marks).items():
        given = total([mark for mark in result.marks if mark.task == task])
        lines.append(f"{titles.get(task, task)}: {given} of {number(points)}")
    lines += [f"Adjustment {signed(x)}: {why}" for why, x in result.student.adjustments.items()]
    lines += [f"Total: {final_total(result)} of {number(sum(m.points for m in result.marks))}", ""]
    lines += [f"Comment on {titles.get(x, x)}:\n{text}" for x, text in result.comments.items()]
    lines = "\n".join(lines).splitlines()
    lines = [short for line in lines for short in textwrap.wrap(line, _width(line)) or [""]]
    if prefix := {".txt": "  ", ".md": "    ", ".py": "# "}.get(suffix):  # text stays text
        return "".join(f"{prefix}{line}\n" for line in lines).encode()
    return _picture(lines, suffix)


def _width(line: str) -> int:
    return 45 if any(east_asian_width(letter) in "WF" for letter in line) else 80


def _notebook(page: bytes) -> bytes:
    """The page in one Markdown cell. Jupyter removes MathML, and typesets LaTeX."""
    body = BeautifulSoup(page, "html.parser").body
    assert body is not None
    formulas = []
    for math in body.find_all("math"):
        if latex := math.find("annotation"):
            sign = "$$" if math.get("display") == "block" else "$"
            text = re.sub(r"(?<!\\)%.*", "", latex.get_text())  # a comment ends with its line
            text = " ".join(text.replace("<", r"\lt ").replace(">", r"\gt ").split())
            formulas.append(f"{sign}{text}{sign}")
            math.replace_with("\0")
    # On one line it is one block of HTML, in which nothing is read as Markdown.
    html = re.sub(r"[\n\r$`\\]", lambda found: f"&#{ord(found[0])};", body.decode_contents())
    remaining = iter(formulas)
    html = re.sub("\0", lambda _: next(remaining, ""), html)
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_markdown_cell(f"<div>{html}</div>")])
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3"}
    return str(nbformat.writes(notebook)).encode()


def _fonts_for(text: str) -> list[str] | None:
    """The names of installed fonts that have all of these letters between them."""
    from matplotlib import font_manager  # slow to import, and needed for scans only

    missing, chosen = set(map(ord, text)), list[str]()
    for path in (font_manager.findfont("DejaVu Sans Mono"), *_system_fonts()):
        with suppress(RuntimeError, OSError):  # a file that FreeType cannot read
            font = font_manager.get_font(path)
            if found := missing & font.get_charmap().keys():
                font_manager.fontManager.addfont(path)
                missing, chosen = missing - found, [*chosen, font.family_name]
        if not missing:
            return chosen
    return None


@cache
def _system_fonts() -> list[str]:
    from matplotlib.font_manager import findSystemFonts

    return sorted(findSystemFonts(), key=lambda path: ("Regular" not in path, path))


def _picture(lines: list[str], suffix: str) -> bytes | None:
    from matplotlib.figure import Figure

    if not (fonts := _fonts_for("".join(lines))):
        return None
    height = 1 + 0.22 * len(lines)  # inches
    figure, file = Figure((8.3, height)), io.BytesIO()
    style = {"family": fonts, "size": 10, "parse_math": False, "usetex": False}
    for k, line in enumerate(lines):
        figure.text(0.08, 1 - (0.6 + 0.22 * k) / height, line, style)
    figure.savefig(file, format=suffix[1:], dpi=150)
    return file.getvalue()
