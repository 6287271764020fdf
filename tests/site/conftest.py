import shutil

import pytest

from book._tools import mathjax
from book._tools.edition.setup_cell import ARCHIVE
from book._tools.notebooks import ROOT
from tests.book import sample_book
from tests.site.browser import chromium, serve


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Each worker has its own fixtures, so only one gets the tests that need the sample built."""
    for item in items:
        if "sample" in getattr(item, "fixturenames", ()):
            item.add_marker(pytest.mark.xdist_group("sample"))


@pytest.fixture(scope="session")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture(scope="session")
def built():
    folder = ROOT / "_build/html"
    assert (folder / "book/index.html").exists(), "the site is not built; run make test-site"
    return folder


@pytest.fixture(scope="session")
def site(built):
    with serve(built) as address:
        yield address


@pytest.fixture(scope="session")
def download(built, tmp_path_factory):
    """The site's archive of notebooks, unzipped."""
    folder = tmp_path_factory.mktemp("download")
    shutil.unpack_archive(built / ARCHIVE, folder)
    return folder / ARCHIVE.removesuffix(".zip")


@pytest.fixture(scope="session")
def sample(tmp_path_factory):
    """The build folder of a small book that has every kind of markup."""
    folder = tmp_path_factory.mktemp("sample")
    sample_book.write(folder)
    shutil.copytree(mathjax.FOLDER, folder / "book/_static/mathjax")
    result = sample_book.build(folder, "html")
    assert result.returncode == 0, result.stderr
    return folder / "_build"
