"""A chapter survives being played with: a cell run again, or a changed parameter.

`make test` replays one chapter, and `make test-weekly` the others. For any one chapter:
pytest tests/book/test_play.py -k sine-drift

A cell tagged `parameters` holds plain assignments, and this metadata:

    {"second_run": {
        "values": {"mu": -1.0},
        "checks": [{"simulated": "...", "predicted": "...", "stderr": "...", "bias": "..."}]}}

The entries of a check are expressions in the chapter's names, evaluated after Run All. They may be
arrays, of the same shape in both runs. Simulation and prediction must agree within four standard
errors plus the known bias, and a check may leave out one of these two.
"""

import ast
import json
from contextlib import contextmanager
from functools import cache

import nbformat
import numpy as np
import pytest
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError
from nbformat.v4 import new_code_cell, new_notebook

from book._tools.notebooks import book_notebooks
from book._tools.refresh import WIDGET_VIEW

CHAPTERS = [path for path in book_notebooks() if path.parent.name != "reference"]
ON_EACH_PUSH = ("ornstein-uhlenbeck",)
STANDARD_ERRORS = 4

REMEMBER = "_after_run_all = dict(globals())"
RESTORE = "globals().update(_after_run_all)"
EVALUATE = """
import json as _json, numpy as _np
print(_json.dumps({{k: _np.asarray(eval(v, globals()), float).tolist() for k, v in {}.items()}}))
"""


def each(paths):
    return pytest.mark.parametrize("path", paths, ids=lambda path: path.stem)


def replay_each(paths):
    """A chapter's replays share their first run, so they stay on one worker."""

    cases = []
    for path in paths:
        weekly = [] if path.stem in ON_EACH_PUSH else [pytest.mark.weekly]
        marks = [pytest.mark.xdist_group(path.stem), *weekly]
        cases.append(pytest.param(path, id=path.stem, marks=marks))
    return pytest.mark.parametrize("path", cases)


def code_cells(path):
    cells = nbformat.read(path, as_version=4).cells
    return {index: cell for index, cell in enumerate(cells) if cell.cell_type == "code"}


def parameter_cells(path):
    return [c for c in code_cells(path).values() if "parameters" in c.metadata.get("tags", [])]


WITH_PARAMETERS = [path for path in CHAPTERS if parameter_cells(path)]


@contextmanager
def kernel(folder):
    """A fresh kernel, as a function from source code to the text and pictures that it shows."""
    client = NotebookClient(
        new_notebook(cells=[new_code_cell()]),
        kernel_name="python3",
        timeout=300,
        extra_arguments=["--log-level=ERROR"],
        coalesce_streams=True,
        resources={"metadata": {"path": str(folder)}},
    )

    def run(source):
        outputs = client.execute_cell(new_code_cell(source), 0).outputs
        for output in outputs:
            # A slider's view and its HTML hold a random id; its picture is still compared.
            for kind in (WIDGET_VIEW, "text/html"):
                output.get("data", {}).pop(kind, None)
        return [output.get("text") or output.get("data") for output in outputs]

    with client.setup_kernel():
        yield run


def measure(run, path):
    checks = [
        check
        for cell in parameter_cells(path)
        for check in cell.metadata.get("second_run", {}).get("checks", [])
    ]
    results = [json.loads(run(EVALUATE.format(dict(check)))[-1]) for check in checks]
    return [{key: np.array(value) for key, value in result.items()} for result in results]


@cache
def first_run(path):
    """Run All, then each cell again. Returns the cells that changed, and the checks' numbers.

    Going backwards keeps an earlier cell from repairing what a later one finds, such as a used
    random generator. Before each cell, every name is bound as Run All left it.
    """
    cells, changed = code_cells(path), []
    with kernel(path.parent) as run:
        shown = {index: run(cell.source) for index, cell in cells.items()}
        numbers = measure(run, path)
        run(REMEMBER)
        for index, cell in reversed(cells.items()):
            run(RESTORE)
            try:
                again = run(cell.source)
            except CellExecutionError as error:
                again = f"{error.ename}: {error.evalue}"
            if again != shown[index]:
                changed.append(f"cell {index} showed {shown[index]!s:.300}, then {again!s:.300}")
    return changed[::-1], numbers


def second_run(path):
    (parameters,) = parameter_cells(path)
    values = parameters.metadata.second_run["values"]
    with kernel(path.parent) as run:
        for cell in code_cells(path).values():
            run(cell.source)
            if cell == parameters:
                run("\n".join(f"{name} = {value!r}" for name, value in values.items()))
        return measure(run, path)


def agrees(numbers, predicted):
    tolerance = STANDARD_ERRORS * numbers.get("stderr", 0) + numbers.get("bias", 0)
    return bool(np.all(np.abs(numbers["simulated"] - predicted) <= tolerance))


def second_checks(path):
    """The checks of the second run, if the cell of parameters is in order."""
    (cell,) = parameter_cells(path)
    names = [node for node in ast.walk(ast.parse(cell.source)) if isinstance(node, ast.Name)]
    assigned = {name.id for name in names if isinstance(name.ctx, ast.Store)}
    read = {name.id for name in names if isinstance(name.ctx, ast.Load)}
    assert not assigned & read, "derive values from the parameters in a later cell"
    values, checks = cell.metadata.second_run["values"], cell.metadata.second_run["checks"]
    assert checks and values and set(values) <= assigned
    return checks


def check_both_runs(path):
    checks = second_checks(path)
    for check, first, second in zip(checks, first_run(path)[1], second_run(path), strict=True):
        assert agrees(first, first["predicted"]), f"the book's values disagree: {check} {first}"
        assert agrees(second, second["predicted"]), f"the second values disagree: {check} {second}"
        # The control: a prediction that had stayed at its old value must be caught.
        assert not agrees(second, first["predicted"]), f"this check cannot fail: {check} {second}"


@replay_each(CHAPTERS)
def test_a_cell_run_again_repeats_its_output(path):
    changed, _ = first_run(path)
    assert not changed, "\n".join(changed)


@each([p for p in CHAPTERS if p.stem == "first-free-sde" or p.parent.name == "cases"])
def test_the_chapter_has_one_parameters_cell(path):
    assert len(parameter_cells(path)) == 1


@each(WITH_PARAMETERS)
def test_the_parameters_are_plain_assignments_and_have_a_second_set(path):
    second_checks(path)


def test_the_chapters_of_each_push_get_both_replays():
    assert set(ON_EACH_PUSH) <= {path.stem for path in WITH_PARAMETERS}


@replay_each(WITH_PARAMETERS)
def test_simulation_and_prediction_agree_for_other_parameters(path):
    check_both_runs(path)


def test_overwritten_names_and_used_generators_are_noticed(tmp_path):
    sources = [
        "import random\nh, rng = 1, random.Random(0)",
        "print(h)",
        "h = 1",
        "print(rng.random())",
        "h = 2\nprint(h)",
    ]
    nbformat.write(new_notebook(cells=list(map(new_code_cell, sources))), tmp_path / "a.ipynb")
    changed, _ = first_run(tmp_path / "a.ipynb")
    assert [text.split()[1] for text in changed] == ["1", "3"]


@pytest.mark.parametrize(
    ("predicted", "stderr", "message"),
    [("-4", "0.1", "second values disagree"), ("2 * mu", "1", "cannot fail")],
)
def test_stale_predictions_and_loose_checks_are_noticed(predicted, stderr, message, tmp_path):
    check = {"simulated": "mu + mu", "predicted": predicted, "stderr": stderr}
    metadata = {"tags": ["parameters"], "second_run": {"values": {"mu": -1}, "checks": [check]}}
    cell = new_code_cell("mu = -2", metadata=metadata)
    nbformat.write(new_notebook(cells=[cell]), tmp_path / "a.ipynb")
    with pytest.raises(AssertionError, match=message):
        check_both_runs(tmp_path / "a.ipynb")
