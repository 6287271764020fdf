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

from ..mark.marks import Mark, Result, final_total, number, task_of, total
from ..notebooks import ADDED, IMAGE_TYPES, grade_id, is_test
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


def hidden_lines(source: NotebookNode, handout: NotebookNode) -> list[str]:
    """The lines of the tests that the hand-out lacks, longest first."""
    public = "\n".join(cell.source for cell in handout.cells)
    lines = {line.strip() for c in source.cells if is_test(c) for line in c.source.splitlines()}
    # A line that is only a string is a message for the student.
    code = [x for x in lines if len(x) > 12 and x not in public and not re.match(r"f?[\"']", x)]
    return sorted(code, key=len, reverse=True)


def feedback_page(
    name: str,
    result: Result,
    graded: NotebookNode | None,
    hidden: list[str],
    titles: dict[str, str] | None = None,
) -> str:
    """The page as HTML. A task that has no title in `titles` goes by its label."""

    def title_of(label: str) -> str:
        return (titles or {}).get(label, task_of(label))

    def scrubbed(text: str) -> str:
        for line in hidden:  # a printed stack, say, would quote the test that called the code
            text = text.replace(line, "[hidden test]")
        return re.sub(r"\x1b\[[0-9;]*m", "", text)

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
        outputs = cell.get("outputs", [])
        errors = [
            f"{out.ename}: {out.evalue}".removesuffix(": ")
            for out in outputs
            if out.output_type == "error"
        ]
        block.error = scrubbed("\n".join(errors))
        if own:  # what is printed during a test could give its inputs away
            block.source, block.is_prose = cell.source, cell.cell_type == "markdown"
            block.output = scrubbed("".join(out.get("text", "") for out in outputs))
            bundles = [out.get("data", {}) for out in outputs]
            bundles += cell.get("attachments", {}).values()
            block.images = [
                f"data:{kind};base64,{bundle[kind]}"
                for bundle in bundles
                for kind in IMAGE_TYPES
                if kind in bundle
            ]
        blocks.append(block)
    return _PAGES.get_template("feedback.html.j2").render(
        name=name, result=result, tasks=tasks, blocks=blocks, final=final_total(result)
    )
