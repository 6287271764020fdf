"""The archive of notebooks, as a reader receives it from the site."""

import re
import subprocess
import sys
import sysconfig
import venv

import nbformat
import pytest
from nbclient.exceptions import CellExecutionError
from nbformat.v4 import new_code_cell, new_notebook

from book._tools.edition.setup_cell import ARCHIVE, explained, with_install_line
from book._tools.edition.supplies import student_sets_by_sheet
from book._tools.notebooks import PRACTICE, ROOT, book_notebooks, page_names
from tests.problem_sets.secrets import leaks
from tests.site import binder, repository
from tests.weekly import weekly_but

# Jupyter's kernel, NumPy, SciPy, Matplotlib and ipywidgets, and nothing of this project.
PLAIN = ROOT / ".venv-plain/bin/python"
SETS = student_sets_by_sheet()
FIRST_SET = next(iter(SETS.values()))
CHAPTERS = [path.relative_to(ROOT).as_posix() for path in book_notebooks()]
RESULTS = "../experiments/results"
CASE_STUDY = next(name for name in CHAPTERS if RESULTS in (ROOT / name).read_text(encoding="utf-8"))


def cells(path):
    return nbformat.read(path, as_version=4).cells


def first_code(path):
    return next(cell for cell in cells(path) if cell.cell_type == "code")


def test_the_download_holds_no_model_answer_or_hidden_test(download):
    assert leaks(download) == []


def test_contents_and_signposts_follow_the_reading_order(download):
    def targets(path, text):
        links = re.findall(r"\]\(([^)#]+\.ipynb)\)", text)
        return [(path.parent / link).resolve() for link in links]

    contents = download / "contents.ipynb"
    order = [(download / SETS.get(name, f"{name}.ipynb")).resolve() for name in page_names()]
    assert targets(contents, "".join(cell.source for cell in cells(contents))) == order
    for position, (name, path) in enumerate(zip(page_names(), order, strict=True)):
        expected = [*order[:position][-1:], contents.resolve(), *order[position + 1 :][:1]]
        if name not in SETS:
            assert targets(path, cells(path)[0].source) == expected
            assert targets(path, cells(path)[-1].source) == expected


@pytest.mark.parametrize("name", CHAPTERS)
def test_a_chapter_has_its_code_a_cell_for_each_exercise_and_folded_solutions(download, name):
    source, ours = cells(ROOT / name), cells(download / name)
    code = [cell for cell in ours if cell.cell_type == "code"]
    assert code[0].source.startswith("# Set-up") and not code[0].metadata
    assert sum(not cell.source for cell in code) == (ROOT / name).read_text(encoding="utf-8").count(
        "{exercise}"
    )
    folded = "".join(cell.source for cell in ours if "<b>Solution to" in cell.source)
    to_run = iter(cell.source for cell in code[1:] if cell.source)
    for cell in [cell for cell in source if cell.cell_type == "code"][1:]:
        if "solution" in cell.metadata.get("tags", []):
            assert all(line in folded for line in cell.source.splitlines())
            assert not cell.outputs or "for the chapter's original parameters" in folded
        else:
            assert next(to_run).endswith(cell.source)
    assert next(to_run, None) is None


def test_no_cell_needs_a_name_from_a_folded_solution(download):
    command = [sys.executable, "-m", "ruff", "check", "--isolated", "--no-cache", "--select=F821"]
    result = subprocess.run(
        [*command, *CHAPTERS], cwd=download, capture_output=True, encoding="utf-8"
    )
    assert result.returncode == 0, result.stdout


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=[] if name in (CHAPTERS[0], CASE_STUDY) else pytest.mark.slow)
        for name in CHAPTERS
    ],
)
def test_a_chapter_runs_with_nothing_of_the_book_installed(download, name):
    report = binder.run_chapter(download / name, python=PLAIN)
    solver = None if ROOT / name == PRACTICE else str(download / "freesde_lite/__init__.py")
    assert report["solver"] == solver


@pytest.mark.parametrize("name", weekly_but([FIRST_SET], SETS.values()))
def test_a_blank_set_runs_and_gives_one_line_for_each_unanswered_task(download, name):
    notebook = nbformat.read(download / name, as_version=4)
    binder.execute(notebook, (download / name).parent, PLAIN)
    shown = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    outputs = [output for output in shown if output.output_type == "error"]
    assert "still open" in shown[-1].text and "   passed" not in shown[-1].text
    assert len(outputs) == sum(
        cell.cell_type == "code" and "# YOUR CODE HERE" in cell.source for cell in notebook.cells
    )
    for output in outputs:
        assert re.fullmatch(r"Not answered yet: .{,99}", "\n".join(output.traceback))


@pytest.mark.parametrize("name", [CASE_STUDY, FIRST_SET])
def test_a_notebook_alone_points_to_the_download(download, tmp_path, name):
    with pytest.raises(CellExecutionError) as failure:
        binder.execute(new_notebook(cells=[first_code(download / name)]), tmp_path, PLAIN)
    assert ARCHIVE in failure.value.evalue


def test_the_first_cell_s_line_installs_the_solver_and_the_stored_results(download, tmp_path):
    origin = repository.copy_of_the_book(tmp_path / "origin")
    # An environment of its own takes the solver, and borrows the rest from the plain one.
    venv.create(tmp_path / "env")
    packages = sysconfig.get_path("purelib", "venv", {"base": "{}"})
    with open(f"{packages.format(tmp_path / 'env')}/plain.pth", "w", encoding="utf-8") as file:
        file.write(packages.format(PLAIN.parents[1]))

    plain = first_code(ROOT / CASE_STUDY).source
    setup = with_install_line(explained(plain), f"file://localhost{origin}@main")
    result = next((ROOT / "book/experiments/results").glob("*.json")).name
    use = f"fs.load_result('{RESULTS}/{result}')\nprint(fs.__file__)"
    uncommented = re.sub(r"# (?=%pip)", "", setup)
    notebook = new_notebook(cells=[new_code_cell(uncommented), new_code_cell(use)])
    binder.execute(notebook, tmp_path, tmp_path / "env/bin/python")
    assert notebook.cells[-1].outputs[0].text.startswith(str(tmp_path / "env"))
