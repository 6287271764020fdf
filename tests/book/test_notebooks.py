"""What nbval cannot see, and that nbval does see a changed number."""

import re
import subprocess
import sys

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook

from book._tools import refresh
from book._tools.notebooks import PRACTICE, ROOT, book_notebooks, model_answers

NOTEBOOKS = book_notebooks()
CHAPTERS = [path for path in NOTEBOOKS if path.parent.name not in ("reference", "practice")]
EXEMPTION = re.compile(r"(NBVAL|PYTEST_VALIDATE)_(SKIP|IGNORE_OUTPUT)(.*)")


def each(paths):
    return pytest.mark.parametrize("path", paths, ids=lambda path: path.stem)


def cells(path, kind):
    return [cell for cell in nbformat.read(path, as_version=4).cells if cell.cell_type == kind]


def prose(path):
    return "\n".join(cell.source for cell in cells(path, "markdown"))


def test_nbval_reaches_exactly_the_book_s_notebooks():
    command = [sys.executable, "-m", "pytest", "--collect-only", "-q", "book"]
    listing = subprocess.run(command, cwd=ROOT, capture_output=True, encoding="utf-8").stdout
    collected = {ROOT / line.split("::")[0] for line in listing.splitlines() if "::" in line}
    assert collected == {*NOTEBOOKS, *model_answers()}


@each(NOTEBOOKS + model_answers())
def test_every_cell_has_been_run_in_order(path):
    counts = [cell.execution_count for cell in cells(path, "code")]
    assert counts == list(range(1, len(counts) + 1))


@each(NOTEBOOKS + model_answers())
def test_cells_are_rarely_exempt_from_nbval_and_never_without_a_reason(path):
    code = cells(path, "code")
    exempt = [match for cell in code if (match := EXEMPTION.search(cell.source))]
    assert all(match[3].strip(" :#") for match in exempt) and len(exempt) <= len(code) / 20
    tags = [tag for cell in code for tag in cell.metadata.get("tags", [])]
    assert not [tag for tag in tags if "nbval" in tag or "raises" in tag or "skip" in tag]


@each(NOTEBOOKS)
def test_notebooks_are_small_and_name_no_path(path):
    assert path.stat().st_size < 550_000
    assert not re.search(
        r"/tmp/|site-packages|" + re.escape(f"{ROOT}/book"), path.read_text(encoding="utf-8")
    )


@each(NOTEBOOKS)
def test_every_figure_has_a_caption_and_alt_text(path):
    for cell in cells(path, "code"):
        if figures := sum("image/png" in output.get("data", {}) for output in cell.outputs):
            options = cell.metadata["mystnb"]
            assert figures == 1 and options["figure"]["caption"] and options["image"]["alt"]


@each(CHAPTERS)
def test_chapters_name_their_prerequisites_and_solve_their_exercises(path):
    text = prose(path)
    exercises = re.findall(r":::\{exercise\}.*\n:label: (\S+)", text)
    assert "**You need**" in text and 4 <= len(exercises) <= 6
    assert re.findall(r":::\{solution\} (\S+)\n:class: dropdown", text) == exercises
    assert not re.search(r"\\tag\b|\\newcommand|\\def\b", text)


@each(NOTEBOOKS)
def test_the_first_cell_imports_the_solver_plainly_and_no_cell_changes_the_path(path):
    code = cells(path, "code")
    assert path == PRACTICE or "import freesde_lite as fs" in code[0].source.splitlines()
    assert not [cell.source for cell in code if "sys.path" in cell.source]


@each(CHAPTERS)
def test_chapters_have_two_or_three_quick_checks_with_folded_answers(path):
    text, opening = prose(path), r"::::\{admonition\} Quick check\n:class: quick-check\n"
    checks = re.findall(opening + r"(.*?)\n::::", text, re.S)
    assert 2 <= len(checks) == text.count("} Quick check") <= 3
    assert all(":::{admonition} Answer\n:class: dropdown\n" in check for check in checks)


@each(CHAPTERS)
def test_chapters_give_a_folded_hint_between_an_exercise_and_its_solution(path):
    text, hint = prose(path), ":::{admonition} Hint\n:class: dropdown hint\n"
    exercises = re.findall(r":::\{exercise\}.*?:::\{solution\}", text, re.S)
    assert 1 <= sum(hint in exercise for exercise in exercises) == text.count("} Hint")


@each(CHAPTERS)
def test_chapters_end_with_a_summary_and_then_the_exercises(path):
    assert re.findall(r"^## (.*)", prose(path), re.M)[-2:] == ["Summary", "Exercises"]


@each(NOTEBOOKS)
def test_the_reader_sees_no_import_tricks_or_test_machinery(path):
    # Folded cells count too, since a click opens them. A downloaded notebook has no `book` package.
    code = "\n".join(cell.source for cell in cells(path, "code"))
    assert not re.findall(r"sys\.path|\b(?:mock|unittest|pytest|from book|import book)\b", code)


def test_a_changed_stored_number_fails_nbval(tmp_path):
    notebook = nbformat.read(ROOT / "book/start/first-free-sde.ipynb", as_version=4)
    printing = next(
        index
        for index, cell in enumerate(notebook.cells)
        if any(output.output_type == "stream" for output in cell.get("outputs", []))
    )
    del notebook.cells[printing + 1 :]

    def nbval():
        nbformat.write(notebook, tmp_path / "chapter.ipynb")
        command = [sys.executable, "-m", "pytest", "-c", ROOT / "pyproject.toml", "chapter.ipynb"]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, encoding="utf-8")

    assert nbval().returncode == 0
    output = notebook.cells[-1].outputs[0]
    output.text = re.sub(r"\d\b", lambda digit: str(9 - int(digit[0])), output.text, count=1)
    assert "Cell outputs differ" in nbval().stdout


def write_notebook(path, *sources):
    nbformat.write(new_notebook(cells=[new_code_cell(source) for source in sources]), path)


def test_refresh_is_byte_stable_and_stores_no_widget_or_progress_bar(tmp_path):
    path = tmp_path / "slider.ipynb"
    write_notebook(
        path,
        "import matplotlib.pyplot as plt, freesde_lite as fs\nfs.use_style()",
        "fs._internal.workers.QUIET_SECONDS = 0\nfs.solve(fs.FreeSDE(1), [0], t_end=1, steps=9);",
        "fs.slider(lambda a: plt.plot([0, a])[0].figure, a=[1, 2], alt='a line')",
    )
    assert refresh.refresh(path) is None
    first = path.read_bytes()
    assert refresh.refresh(path) is None and path.read_bytes() == first
    _, solving, slider = cells(path, "code")
    assert not solving.outputs
    assert [set(output.data) for output in slider.outputs] == [{"image/png", "text/plain"}]


@pytest.mark.parametrize(
    "source, cause",
    [
        ("1 / 0", "ZeroDivisionError"),
        ("import matplotlib.pyplot as plt\nplt.title(r'$\\tr$')\nplt.show()", "Unknown symbol"),
    ],
    ids=["in the code", "in drawing a figure"],
)
def test_refresh_leaves_a_failing_notebook_as_it_was(tmp_path, source, cause):
    path = tmp_path / "broken.ipynb"
    write_notebook(path, source)
    before = path.read_bytes()
    assert cause in refresh.refresh(path)
    assert path.read_bytes() == before


def test_a_live_slider_draws_one_frame_ahead_undisturbed_by_later_cells(tmp_path):
    write_notebook(
        tmp_path / "slider.ipynb",
        "import ipywidgets, matplotlib.pyplot as plt, freesde_lite as fs\nslope, seen = 2, []",
        "def height(a):\n    return slope * a",
        "fs.slider(lambda a: seen.append(height(a)) or plt.figure(), a=[1, 5, 7], alt='empty')",
        "slope = 100\nwidgets = ipywidgets.widgets.widget._instances.values()",
        "next(w for w in widgets if isinstance(w, ipywidgets.SelectionSlider)).index = 1",
        "print(seen, slope)",
    )
    last = refresh.execute(tmp_path / "slider.ipynb").cells[-1]
    assert last.outputs[0].text == "[2, 10, 14] 100\n"
