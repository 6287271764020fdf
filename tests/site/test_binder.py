"""What Binder starts: the image holds the edition alone, and every chapter runs in it."""

import os
import subprocess

import pytest

from book._tools.notebooks import ROOT, book_notebooks, model_answers
from tests.problem_sets.secrets import leaks
from tests.site import binder, repository


@pytest.mark.slow
@pytest.mark.parametrize("path", book_notebooks(), ids=lambda path: path.stem)
def test_chapter_runs_within_a_gigabyte_and_its_sliders_redraw(download, path):
    report = binder.run_chapter(download / path.relative_to(ROOT))
    assert report["megabytes"] < 1000
    assert all(report["changed"])
    assert bool(report["changed"]) == ('"Slider over ' in path.read_text(encoding="utf-8"))


def post_build(clone, **variables):
    environment = {name: value for name, value in os.environ.items() if name != "REPO_DIR"}
    return subprocess.run(
        [".binder/postBuild"],
        cwd=clone,
        env=environment | variables,
        capture_output=True,
        encoding="utf-8",
    )


@pytest.mark.slow
def test_the_image_keeps_the_addresses_and_loses_the_answers(tmp_path):
    home = repository.copy_of_the_book(tmp_path / "home")
    (home / ".bashrc").write_text("# of the image's user", encoding="utf-8")
    assert leaks(home)
    result = post_build(home, REPO_DIR=str(home))
    assert result.returncode == 0, result.stderr
    assert leaks(home) == [] and not (home / ".git").exists()
    linked = [path.relative_to(ROOT) for path in book_notebooks()]
    linked += [f"book/assignments/student/{path.name}" for path in model_answers()]
    assert all("# Set-up" in (home / name).read_text(encoding="utf-8") for name in linked)
    assert (home / ".bashrc").exists() and os.access(home / ".binder/start", os.X_OK)


def test_the_image_s_script_refuses_to_run_in_a_clone(tmp_path):
    clone = repository.copy_of_the_book(tmp_path / "clone")
    result = post_build(clone)
    assert result.returncode == 1 and "only in Binder" in result.stderr
    assert (clone / ".git").exists() and (clone / "book/assignments/source").exists()
