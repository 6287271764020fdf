"""One student's feedback page.

The questions come from the hand-out. Of the graded notebook, which holds the hidden tests and the
rubrics, it takes only the student's own cells and the verdicts.
"""

import re
from dataclasses import dataclass

from markupsafe import Markup
from nbformat import NotebookNode

from ..cell_views import CellView, body_of, is_own, view_of
from ..mark.marks import Mark, Result, final_total, total
from ..notebooks import grade_id, is_test
from ..pages import PAGES
from ..rounding import add_up, number
from ..tasks import Task, tasks_in


@dataclass
class _Section:
    title: str
    mark: str
    points: str
    question: list[Markup]
    cells: list[tuple[CellView, str]]
    remark: str
    comment: str
    recheck: bool


def question_of(task: Task) -> list[Markup]:
    """A task's question, without the heading that is its title."""
    texts = ((cell, re.sub(r"\A\s*## .*", "", cell.source)) for cell in task.question)
    return [body_of(cell, text) for cell, text in texts if text.strip()]


def verdict(cell: NotebookNode, result: Result) -> str:
    """What the tests of this cell gave, whatever was made of it by hand."""
    mark = result.tested.get(grade_id(cell))
    return f"{number(mark.score or 0)} / {number(mark.points)}" if mark else ""


def remark(task: str, result: Result) -> str:
    """Says so if a task's mark is not simply that of its notebook."""
    tests = [mark for mark in result.tested.values() if mark.task == task]
    given: list[Mark] = [mark for mark in result.marks if mark.task == task and not mark.written]
    if (
        tests
        and given
        and add_up(m.score or 0 for m in given) != add_up(m.score or 0 for m in tests)
    ):
        return f"The tests gave {total(tests)}. The marker overruled them, and gave {total(given)}."
    return "This mark was entered by hand." if task in result.student.paper else ""


class Feedback:
    """The pages of one set. Its questions are typeset once."""

    def __init__(self, name: str, handout: NotebookNode, *, is_exam: bool = False) -> None:
        self._name, self._tasks, self._is_exam = name, tasks_in(handout), is_exam
        self._questions = {task.name: question_of(task) for task in self._tasks}

    def page(self, result: Result, graded: NotebookNode | None) -> str:
        """The page as HTML."""
        # Code that ran beside the hidden tests could put them into any output or message, and the
        # notes quote messages.
        apart = bool(graded and graded.metadata.get("tests_apart") is True)

        def view(cell: NotebookNode) -> CellView:
            own = is_own(cell)  # what is printed during a test could give its inputs away
            return view_of(cell, source=own, outputs=own and apart, error=apart)

        sections, placed = [], set()
        for task in self._tasks:
            marks = [mark for mark in result.marks if mark.task == task.name]
            cells = task.cells_of(graded, self._tasks) if graded else []
            placed |= set(map(id, cells))
            sections.append(
                _Section(
                    task.title,
                    total(marks),
                    number(sum(mark.points for mark in marks)),
                    self._questions[task.name],
                    [(view(c), verdict(c, result)) for c in cells if is_own(c) or is_test(c)],
                    "" if self._is_exam else remark(task.name, result),
                    result.comments.get(task.name, ""),
                    any(mark.recheck for mark in marks),
                )
            )
        outside = [c for c in graded.cells if is_own(c) and id(c) not in placed] if graded else []
        return PAGES.get_template("feedback.html.j2").render(
            name=self._name,
            result=result,
            status=re.sub(r"(?s)(?<=could not be run) \(.*", "", result.status),  # quotes a log
            notes=result.student.notes if apart else [],
            has_run=graded is not None,
            tests_apart=apart,
            sections=sections,
            outside=list(map(view, outside)),
            final=final_total(result),
            points=number(sum(mark.points for mark in result.marks)),
        )
