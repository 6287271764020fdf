"""The reader's notebooks in a real JupyterLab, and proof that each check can fail."""

import re
import shutil
from contextlib import suppress

import nbformat
import pytest
from playwright.sync_api import Error, expect

from book._tools.edition.supplies import student_sets_by_sheet
from book._tools.notebooks import ROOT, book_notebooks, page_names
from freesde_lite.notebook.sliders import STILL_NOTICE
from tests.book.sample_book import CHAPTER
from tests.site import binder, notebook_checks
from tests.site.browser import Tab
from tests.weekly import weekly_but

SETS = student_sets_by_sheet()
WITH_SLIDERS = [
    path.relative_to(ROOT).as_posix()
    for path in book_notebooks()
    if '"Slider over ' in path.read_text(encoding="utf-8")
]
A_FEW = [WITH_SLIDERS[0], WITH_SLIDERS[len(WITH_SLIDERS) // 2], WITH_SLIDERS[-1]]


@pytest.fixture(scope="session")
def folder(download, tmp_path_factory):
    """A copy of the download for JupyterLab to write in."""
    return shutil.copytree(download, tmp_path_factory.mktemp("lab") / "notebooks")


@pytest.fixture(scope="session")
def lab(browser, folder):
    with binder.server(folder, binder.MAKE_LAB) as address, Tab(browser) as tab:
        tab.open(address.format(""))
        yield tab


@pytest.fixture
def page(lab):
    yield lab.page
    assert not lab.outside


@pytest.fixture
def sample_folder(sample, folder, tmp_path):
    """The sample book's notebooks, where JupyterLab sees them."""
    return shutil.copytree(sample / "notebooks", folder / tmp_path.name)


SAMPLE = ["contents", "book/start/first-free-sde", "book/assignments/ps1", "book/reference/api"]


@pytest.mark.parametrize("name", weekly_but(SAMPLE, ["contents", *page_names()]))
def test_notebook(page, folder, built, name):
    has_twin = name != "contents" and name not in SETS
    site_page = built / f"{name}.html" if has_twin else None
    assert notebook_checks.findings(page, folder, SETS.get(name, f"{name}.ipynb"), site_page) == {}


def sample_findings(page, sample, sample_folder, name):
    path, site_page = f"{sample_folder.name}/{name}", (sample / "html" / name).with_suffix(".html")
    return notebook_checks.findings(page, sample_folder.parent, path, site_page)


@pytest.mark.parametrize("name", [CHAPTER, "book/index.ipynb"])
def test_every_kind_of_markup(page, sample, sample_folder, name):
    assert sample_findings(page, sample, sample_folder, name) == {}


DAMAGE = [
    ("raw_markup", "A warning.", "A warning. :::{prf:theorem}"),
    ("maths_errors", "a_1 <", r"\frac{a_1}\right) <"),
    ("maths_errors", "a_1 <", r"\tr a_1 <"),
    ("broken_images", "attachment:picture", "attachment:lost"),
    ("missing_captions", "**Fig. 1.1** A line of slope $a$.", "No caption."),
    ("dead_links", "(api.ipynb)", "(lost.ipynb)"),
    ("dead_links", "(#boxes--squares)", "(#lost)"),
    ("dead_links", "[2024](", "[Lemma 1.1]("),
    ("numbers_unlike_the_site", r"\tag{1.2}", r"\tag{1.20}"),
    ("numbers_unlike_the_site", "**Lemma 1.1", "**Lemma 1.10"),
    ("lost_formulas", "$1 > 0$", "one positive"),
    ("text_unlike_the_site", "[Theorem 1.1](#boxes--squares)", "squares"),
]


def test_every_check_is_shown_to_fail():
    assert {check for check, *_ in DAMAGE} == {check.__name__ for check in notebook_checks.CHECKS}


@pytest.mark.parametrize(
    "check, old, new", weekly_but(DAMAGE[:1], DAMAGE), ids=[check for check, *_ in DAMAGE]
)
def test_a_notebook_broken_on_purpose(page, sample, sample_folder, check, old, new):
    notebook = nbformat.read(sample_folder / CHAPTER, 4)
    for cell in notebook.cells:
        cell.source = cell.source.replace(old, new)
    nbformat.write(notebook, sample_folder / CHAPTER)
    assert check in sample_findings(page, sample, sample_folder, CHAPTER)


def test_links_scroll_to_their_target_also_in_a_closed_notebook(page, sample_folder):
    binder.show(page, f"{sample_folder.name}/book/index.ipynb")
    page.get_by_role("link", name="Exercise 1.1").click()
    expect(page.locator("strong", has_text="Exercise 1.1 (A product)")).to_be_in_viewport(
        timeout=60_000
    )
    page.locator("summary", has_text="Detour").click()
    equation, link = page.locator('[id="mjx-eqn:1.1"]'), page.locator("details[open] a[href]")
    link.evaluate("link => link.scrollIntoView()")
    expect(equation).not_to_be_in_viewport()
    link.click()
    expect(equation).to_be_in_viewport()


def test_each_family_of_boxes_keeps_its_own_colour(page, sample_folder):
    binder.show(page, f"{sample_folder.name}/{CHAPTER}")

    def colours(title):
        box = page.locator(".jp-MarkdownOutput > :is(blockquote, details)", has_text=title).first
        return box.evaluate(
            "box => [getComputedStyle(box).borderLeftColor, getComputedStyle(box).backgroundColor]"
        )

    titles = ["Theorem 1.1", "Algorithm 1.1", "Exercise 1.1", "Warning", "Detour"]
    rules, tints = zip(*(colours(re.compile(rf"^\s*{title}")) for title in titles), strict=True)
    assert len(set(rules)) == len(set(tints)) == len(titles)
    assert colours(re.compile(r"^\s*Quick check")) == [rules[2], tints[2]]


@pytest.mark.parametrize("name", weekly_but(A_FEW[:1], A_FEW))
def test_run_all_move_a_slider_save_and_reopen(page, folder, name):
    # The other tests need the notebook as it was downloaded.
    copy = name.replace(".ipynb", "-copy.ipynb")
    shutil.copy(folder / name, folder / copy)
    notice = page.get_by_text(STILL_NOTICE).locator("visible=true")
    binder.show(page, copy, kernel=True)
    sliders = (folder / copy).read_text(encoding="utf-8").count('"Slider over ')
    expect(notice).to_have_count(sliders)

    cells = binder.run_all_cells(page)
    assert all(cell["execution_count"] for cell in cells if cell["source"])
    assert "error" not in {output["output_type"] for cell in cells for output in cell["outputs"]}
    source = nbformat.read(ROOT / name, 4).cells
    solutions = [cell.source for cell in source if "solution" in cell.metadata.get("tags", [])]
    assert not [code for code in solutions for cell in cells if code in cell["source"]]
    folds = page.locator("details", has_text=re.compile(r"^\s*Solution to Exercise"))
    assert folds.count() == (ROOT / name).read_text(encoding="utf-8").count("{solution}")
    expect(folds.locator("p:visible")).to_have_count(0)

    binder.scroll_to(page, "fs.slider(")
    image, handle = page.locator("img.widget-image").first, page.locator(".noUi-handle").first
    assert page.locator(".noUi-base").first.bounding_box()["width"] > 240
    expect(page.locator(".widget-slider .widget-label").first).not_to_contain_text("theta")
    before = image.get_attribute("src")
    handle.press("ArrowLeft" if float(handle.get_attribute("aria-valuenow")) else "ArrowRight")
    expect(image).not_to_have_attribute("src", before, timeout=60_000)
    expect(notice).to_have_count(0)

    page.evaluate(
        """async () => {
        const panel = jupyterapp.shell.currentWidget;
        await panel.context.save();
        await panel.sessionContext.shutdown()}"""
    )
    binder.show(page, copy, kernel=True)
    binder.scroll_to(page, "fs.slider(")
    error = page.get_by_text("Error displaying widget").first
    error.wait_for(state="attached")
    expect(error).to_be_hidden()
    expect(notice).to_have_count(sliders)
    still = page.locator("[class^=still-] img").first
    assert still.is_visible() and still.evaluate("image => image.naturalWidth") > 100
    page.evaluate("jupyterapp.shell.currentWidget.sessionContext.shutdown()")


def test_run_all_goes_through_a_blank_set_and_ends_in_its_table(page, folder):
    name = SETS["book/assignments/ps4"]
    notebook, copy = nbformat.read(folder / name, 4), name.replace(".ipynb", " mine.ipynb")
    next(cell for cell in notebook.cells if cell.source == "YOUR ANSWER HERE").source = "A proof."
    nbformat.write(notebook, folder / copy)
    binder.show(page, copy, kernel=True)
    with suppress(Error):  # the command reports the first open task, and the kernel goes on
        binder.run_all_cells(page)
    binder.scroll_to(page, "show_progress(")
    table = page.locator(".jp-OutputArea-output", has_text="Task 7.")
    states = re.findall(r"(?m)^Task .*   (.+)$", table.inner_text())
    assert states == ["still open"] * 2 + ["written"] + ["still open"] * 4
    page.evaluate("jupyterapp.shell.currentWidget.sessionContext.shutdown()")


def test_a_slider_plays_and_gives_way_to_its_still_after_a_restart(page, sample_folder):
    binder.show(page, f"{sample_folder.name}/{CHAPTER}", kernel=True)
    binder.run_all_cells(page)
    binder.scroll_to(page, "fs.slider(")
    value, button = page.locator(".widget-readout"), page.locator(".widget-toggle-button")
    notice = page.get_by_text(STILL_NOTICE).locator("visible=true")
    button.click()
    expect(value).to_have_text("8", timeout=60_000)
    expect(button).to_have_text("Play", timeout=60_000)
    expect(notice).to_have_count(0)
    page.evaluate("jupyterapp.shell.currentWidget.sessionContext.restartKernel()")
    expect(notice).to_have_count(1, timeout=60_000)
    expect(value).to_be_hidden()
    page.evaluate("jupyterapp.shell.currentWidget.sessionContext.shutdown()")
