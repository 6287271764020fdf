"""One student's feedback page.

nbgrader's own page shows the hidden tests, gives 0 for an unmarked answer and runs the
student's HTML. This one takes only the student's cells from the graded notebook, as text.
"""

import re
from dataclasses import dataclass, field
from pathlib import Path

import jinja2
from nbformat import NotebookNode
from nbgrader import utils

from ...pictures import Bundle, data_address
from ..mark.marks import Mark, Result, final_total, number, task_of, total
from ..notebooks import ADDED, grade_id, is_test
from .typeset import markdown, with_formulas

TEMPLATES = Path(__file__).parent / "templates"

_PAGES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(TEMPLATES), autoescape=True, undefined=jinja2.StrictUndefined
)
_PAGES.filters |= {
    "number": number,
    "total": total,
    "markdown": markdown,
    "formulas": with_formulas,
}


@dataclass
class _Block:
    task: str
    title: str
    mark: Mark | None = None
    source: str = ""
    is_prose: bool = False
    output: str = ""
    error: str = ""
    comment: str = ""
    images: list[str] = field(default_factory=list)
    attachments: dict[str, Bundle] = field(default_factory=dict)


def task_titles(handout: NotebookNode) -> dict[str, str]:
    """For the label of each cell and task, the heading that it stands under on the sheet."""
    titles, title = {}, ""
    for cell in handout.cells:
        if cell.cell_type == "markdown" and not utils.is_solution(cell):
            prose = re.sub(r"(?s)```.*?```", "", cell.source)
            for heading in re.findall(r"(?m)^## +(.+?)(?: *\([\d.,]+ \w+\))? *$", prose):
                title = heading
        if title and (label := grade_id(cell)):
            titles[label] = titles[task_of(label)] = title
    return titles


def _part(cell: NotebookNode) -> str:
    """What a cell is within its task."""
    if is_test(cell):
        kind = re.search(r"-(visible|hidden)$", grade_id(cell))
        return f"{kind[1].title()} tests" if kind else "Tests"
    if not grade_id(cell):
        return "A cell that you added"
    return "Your code" if cell.cell_type == "code" else "Your answer"


def _without_colours(text: str) -> str:
    return re.sub(r"\x1b\[[0-9;]*m", "", text)


def feedback_page(
    name: str,
    result: Result,
    graded: NotebookNode | None,
    titles: dict[str, str] | None = None,
) -> str:
    """The page as HTML. A task that has no title in `titles` goes by its label."""

    def title_of(label: str) -> str:
        return (titles or {}).get(label, task_of(label))

    # Code that ran beside the hidden tests could put them into any output or message, and the
    # notes quote messages.
    tests_apart = bool(graded and graded.metadata.get("tests_apart") is True)
    marks = {mark.cell: mark for mark in result.marks}
    tasks: dict[str, list[Mark]] = {}
    for mark in result.marks:
        tasks.setdefault(title_of(mark.cell), []).append(mark)
    blocks, task = [], ""
    for cell in graded.cells if graded else []:
        label = grade_id(cell)
        if label in (titles or {}) or utils.is_solution(cell) or label in marks:
            task = title_of(label)
        own = utils.is_solution(cell) or cell.id.startswith(ADDED)
        if not (own or label in marks):
            continue
        block = _Block(task, _part(cell), marks.get(label))
        block.comment = result.comments.get(label, "")
        outputs = cell.get("outputs", []) if tests_apart else []
        errors = [
            f"{out.ename}: {out.evalue}".removesuffix(": ")
            for out in outputs
            if out.output_type == "error"
        ]
        block.error = _without_colours("\n".join(errors))
        if own:  # what is printed during a test could give its inputs away
            block.source, block.is_prose = cell.source, cell.cell_type == "markdown"
            block.output = _without_colours("".join(out.get("text", "") for out in outputs))
            block.images = list(filter(None, (data_address(x.get("data", {})) for x in outputs)))
            block.attachments = cell.get("attachments", {})
        blocks.append(block)
    return _PAGES.get_template("feedback.html.j2").render(
        name=name,
        result=result,
        status=re.sub(r"(?s)(?<=could not be run) \(.*", "", result.status),  # quotes a run's log
        notes=result.student.notes if tests_apart else [],
        tests_apart=tests_apart,
        tasks=tasks,
        blocks=blocks,
        final=final_total(result),
    )
