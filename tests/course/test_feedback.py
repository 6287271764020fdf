import re

import nbformat
import pytest
from bs4 import BeautifulSoup

from book.assignments.course.export.feedback import feedback_page, task_titles
from book.assignments.course.export.typeset import markdown, with_formulas
from book.assignments.course.folder import REPOSITORY
from book.assignments.course.ledger import Student
from book.assignments.course.mark.marks import Result, blank_marks


def parsed(html):
    return BeautifulSoup(html, "html.parser")


@pytest.mark.parametrize("name", [f"ps{k}" for k in range(1, 7)])
def test_feedback_has_the_tasks_and_points_of_the_sheet(name):
    handout = nbformat.read(REPOSITORY / f"book/assignments/student/{name}.ipynb", as_version=4)
    result = Result(Student("alpha", "Alpha Sample"), "", blank_marks(handout))
    page = parsed(feedback_page(name, result, handout, task_titles(handout)))
    sheet = (REPOSITORY / f"book/assignments/{name}.md").read_text(encoding="utf-8")
    tasks = re.findall(r"(?m)^## (Task.*) \((\d+) points\)$", sheet)
    assert [(row.th.text, row("td")[1].text) for row in page.tbody("tr")] == tasks
    assert [heading.text for heading in page("h2")] == [title for title, _ in tasks]


@pytest.mark.parametrize(
    "source",
    [r"So $\frac{a}{b}$.", "$$\n\\frac{a}{b}\n$$", r"\begin{align}x &= \frac{a}{b}\end{align}"],
)
def test_a_formula_is_typeset(source):
    assert [part.text for part in parsed(markdown(source)).math.mfrac.children] == ["a", "b"]


def test_a_formula_that_cannot_be_typeset_is_shown_as_typed():
    assert parsed(markdown(r"$\frac{a<b$ and $c$")).code.text == r"\frac{a<b"


def test_a_comment_keeps_its_stars_and_has_formulas():
    page = parsed(with_formulas("a*b*c <i> is not $x^2$"))
    assert page.text.startswith("a*b*c <i> is not ") and page.math.msup


@pytest.mark.parametrize("render", [markdown, with_formulas])
@pytest.mark.parametrize(
    "source",
    [
        r"$\text{<script>x</script>}$ $\operatorname{<img>}$",
        r"$\href{https://example.org}{x}$",
        "<script>x</script>\n\n<img src=x> [a](https://example.org) ![b](https://example.org/b.png)",
        "```mermaid\n<script>\n```",
        "$" + "{" * 2000 + "x" + "}" * 2000 + "$",
        "> " * 2000 + "x",
    ],
    ids=range(6),
)
def test_a_students_text_adds_no_script_link_or_image(render, source):
    page = parsed(render(source))
    assert page.text.strip() and not page.select("script, img, [href], [src]")
