"""Say for each code cell of a notebook where it runs, and with which of the student's names."""

import ast
import re
from dataclasses import dataclass, field, replace

from nbformat import NotebookNode
from nbgrader import utils

from .names_in_code import as_python, defined_names, imports, statements

_HIDDEN = re.compile(r"(?ms)^[^\n]*BEGIN HIDDEN TESTS.*?(END HIDDEN TESTS[^\n]*|\Z)")


@dataclass(frozen=True)
class Step:
    index: int
    kind: str  # "own", "set-up" or "test"
    code: str
    answers: list[str] = field(default_factory=list)  # what the tasks so far ask for
    imports: list[str] = field(default_factory=list)  # of the cells that the lecturer left unlocked
    hidden_lines: list[int] = field(default_factory=list)
    is_screened: bool = False  # of an error, tell only what cannot hold anything hidden

    def as_handed_out(self) -> "Step":
        """The step without its hidden tests."""
        lines = enumerate(self.code.split("\n"), start=1)
        code = "\n".join(line for number, line in lines if number not in self.hidden_lines)
        return replace(self, code=code, hidden_lines=[])


def _hidden_lines(code: str) -> list[int]:
    spans = [
        [code.count("\n", 0, end) + 1 for end in found.span()] for found in _HIDDEN.finditer(code)
    ]
    return [number for first, last in spans for number in range(first, last + 1)]


def plan(notebook: NotebookNode, source: NotebookNode) -> list[Step]:
    """The steps of a repaired notebook. Only the set's source says which cells are tests."""
    given, answers, unlocked_imports = {}, set[str](), list[str]()
    for model in source.cells:
        if model.cell_type != "code":
            continue
        if utils.is_solution(model):
            answers |= defined_names(statements(model.source), imported=False)
        elif not utils.is_locked(model):
            unlocked_imports += map(ast.unparse, imports(statements(model.source)))
        else:
            kind, code = "test" if utils.is_grade(model) else "set-up", as_python(model.source)
            step = Step(0, kind, code, sorted(answers), unlocked_imports, _hidden_lines(code))
            given[model.metadata.nbgrader.grade_id], unlocked_imports = step, []
    return [
        replace(given[cell.metadata.nbgrader.grade_id], index=index)
        if utils.is_locked(cell)
        else Step(index, "own", cell.source)
        for index, cell in enumerate(notebook.cells)
        if cell.cell_type == "code"
    ]
