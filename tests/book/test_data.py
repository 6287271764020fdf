"""The handwritten digits reach every reader with their credit, and their absence is explained."""

import hashlib
import shutil
import subprocess
import sys

import nbformat
import numpy as np
import pytest

from book._tools.edition import supplies
from book._tools.edition.delivery import write_archive
from book._tools.edition.setup_cell import ARCHIVE
from book._tools.edition.working_copy import update
from book._tools.notebooks import ROOT, book_notebooks

DATA = "book/applications/data"
DIGITS = "data/digits.csv.gz"
each_chapter = pytest.mark.parametrize(
    "path",
    [path for path in book_notebooks() if DIGITS in path.read_text(encoding="utf-8")],
    ids=lambda path: path.stem,
)


def contents(folder):
    return {path.name: path.read_bytes() for path in (folder / DATA).iterdir()}


def load_as_the_chapter_does(path):
    code = [c.source for c in nbformat.read(path, as_version=4).cells if c.cell_type == "code"]
    names = {}
    exec(code[0].replace("fs.use_style()", ""), names)
    exec(next(source for source in code if DIGITS in source), names)
    return names


@pytest.fixture(scope="module")
def edition(tmp_path_factory):
    folder = tmp_path_factory.mktemp("edition")
    supplies.add_to(folder, git_url=None)
    return folder


def test_the_digits_are_the_credited_file_with_the_published_class_sizes():
    files = contents(ROOT)
    assert hashlib.sha256(files["digits.csv.gz"]).hexdigest() in files["README.txt"].decode()
    labels = np.loadtxt(ROOT / DATA / "digits.csv.gz", delimiter=",", dtype=int)[:, -1]
    # The total from scikit-learn's description, and the first classes from the repository's page.
    assert len(labels) == 1797 and np.bincount(labels)[:5].tolist() == [178, 182, 177, 183, 181]


def test_data_and_credit_reach_the_edition_the_archive_and_the_working_copy(edition, tmp_path):
    write_archive(edition, tmp_path / ARCHIVE)
    shutil.unpack_archive(tmp_path / ARCHIVE, tmp_path)
    update(edition, tmp_path / "mine")
    for folder in (edition, tmp_path / ARCHIVE.removesuffix(".zip"), tmp_path / "mine"):
        assert contents(folder) == contents(ROOT)


@each_chapter
def test_a_chapter_finds_the_digits_in_the_edition(path, edition, monkeypatch):
    monkeypatch.chdir(edition / path.parent.relative_to(ROOT))
    assert load_as_the_chapter_does(path)["images"].shape == (1797, 64)


@each_chapter
def test_a_chapter_alone_says_where_the_digits_are(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(FileNotFoundError) as failure:
        load_as_the_chapter_does(path)
    assert ARCHIVE in str(failure.value) and DATA in str(failure.value)


def test_the_edition_has_every_module_that_its_experiments_import(edition):
    code = (
        "import sys, book.experiments.display, book.experiments.reproduce\n"
        "for name, module in sys.modules.items():\n"
        "    if name.startswith('book.') and module.__file__: print(module.__file__)"
    )
    files = subprocess.check_output([sys.executable, "-c", code], cwd=edition, encoding="utf-8")
    assert files and all(file.startswith(str(edition)) for file in files.splitlines())
