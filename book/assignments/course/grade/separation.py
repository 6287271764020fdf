"""Say for each of the lecturer's code cells how in_kernel.py is to run it."""

import ast
from pathlib import Path

from nbformat import NotebookNode
from nbgrader import utils

from .names_in_code import as_python, defined_names, imports, statements

KERNEL_MODULE = "_lecturers_cells"
KERNEL_FILE = Path(__file__).with_name("in_kernel.py")


def separate(notebook: NotebookNode, source: NotebookNode) -> NotebookNode:
    """Store in each locked code cell the call that stands for it, as the metadata `run_as`."""
    cells = {c.metadata.nbgrader.grade_id: c for c in notebook.cells if utils.is_locked(c)}
    answers: set[str] = set()
    unlocked_imports: list[str] = []
    for model in source.cells:
        if model.cell_type != "code":
            continue
        if utils.is_solution(model):
            answers |= defined_names(statements(model.source), imported=False)
        elif not utils.is_locked(model):
            unlocked_imports += map(ast.unparse, imports(statements(model.source)))
        elif cell := cells.get(label := model.metadata.nbgrader.grade_id):
            kind = "visible" if utils.is_grade(cell) else "set-up"
            if "BEGIN HIDDEN TESTS" in cell.source:
                kind = "hidden"
            arguments = (as_python(cell.source), label, kind, sorted(answers), unlocked_imports)
            cell.metadata.run_as = f"__import__({KERNEL_MODULE!r}).run{arguments!r}"
            unlocked_imports = []
    return notebook
