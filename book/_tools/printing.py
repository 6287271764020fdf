"""What the PDF does differently from the site."""

from collections.abc import Container
from pathlib import Path

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.util.images import get_image_size
from sphinx_exercise.nodes import exercise_latex_number_reference
from sphinx_proof.nodes import proof_node

from . import answers, column_widths

# At this size the lettering in a figure is as large as the text.
FIGURE_SCALE = 80
WIDEST_SINGLE_FIGURE = 1000  # pixels; the frames of an animation need the whole line
MOST_ROWS_UNBROKEN = 12  # Sphinx's own limit of 30 lets a table of sentences run off the page


def configure(app: Sphinx, config: Config) -> None:
    preamble = Path(__file__).with_name("preamble.tex").read_text(encoding="utf-8")
    config.latex_elements["preamble"] += preamble
    config.latex_theme = "manual"


def name_chapter_by_title(app: Sphinx, doctree: nodes.document) -> None:
    """sphinx-proof finds a box's chapter by its title, and fails if that has an apostrophe."""
    if chapter := doctree.next_node(nodes.section):
        title = chapter[0].astext().lower()
        if title not in chapter["names"]:
            chapter["names"].append(title)


def _unfold(book: nodes.document) -> None:
    """Paper cannot fold: a figure loses its plotting code, and a card's title is a bold line."""
    for part in list(book.findall(nodes.container)):
        if "cell_input" in part["classes"] and "tag_hide-input" in part.parent["classes"]:
            part.parent.remove(part)
        elif "sd-card-title" in part["classes"]:
            part[:] = [nodes.paragraph("", "", nodes.strong("", "", *part.children))]


def _unbox_proofs(book: nodes.document) -> None:
    """A proof is running text: as a box it would get an empty title bar."""
    for proof in list(book.findall(proof_node)):
        proof.replace_self(nodes.container("", *proof.children[0].children, classes=["proof"]))


def _move_detours_out_of_theorems(book: nodes.document) -> None:
    """sphinx-proof gives a theorem's number to the last box that opens in it."""
    for detour in reversed(list(book.findall(nodes.admonition))):
        outer = detour.parent.parent
        if "detour" in detour["classes"] and "proof" in outer["classes"] and outer.get("label"):
            detour.parent.remove(detour)
            outer.parent.insert(outer.parent.index(outer) + 1, detour)


def _name_downloads(book: nodes.document) -> None:
    """Paper has nothing to download, so a link becomes the file's name."""
    for download in list(book.findall(addnodes.download_reference)):
        name = nodes.literal("", Path(download["reftarget"]).name)
        download.replace_self([nodes.Text(f"{download.astext()} "), name])


def _start_new_pages(book: nodes.document) -> None:
    """A section of the class `new-page` starts one, so that what precedes can be copied alone."""
    for section in list(book.findall(nodes.section)):
        if "new-page" in section["classes"]:
            new_page = nodes.raw("", r"\clearpage", format="latex")
            section.parent.insert(section.parent.index(section), new_page)


def _mend_links_to_exercises(book: nodes.document, labels: Container[str]) -> None:
    """sphinx-exercise mends a reference to an exercise only if both are on one page."""
    for link in list(book.findall(nodes.reference)):
        label = link.get("refuri", "").partition("#")[2]
        if label in labels:
            link.replace_self(exercise_latex_number_reference("", link.astext(), refid=label))


def _drop_footnote_rules(book: nodes.document) -> None:
    """Footnotes go to the foot of a page, and would leave their rule behind."""
    for rule in list(book.findall(nodes.transition)):
        if "footnotes" in rule["classes"]:
            rule.parent.remove(rule)


def _fit_tables(book: nodes.document) -> None:
    """Share out the width of each table, and let a long one run over pages."""
    for table in book.findall(nodes.table):
        column_widths.fit(table)
        if len(list(table.findall(nodes.row))) > MOST_ROWS_UNBROKEN:
            table["classes"].append("longtable")


def _scale_images(book: nodes.document, sources: Path) -> None:
    """Shrink every picture that does not need the whole line."""
    for image in book.findall(nodes.image):
        width = (get_image_size(str(sources / image["uri"])) or (0, 0))[0]
        image["scale"] = 100 if width > WIDEST_SINGLE_FIGURE else FIGURE_SCALE


def adapt(app: Sphinx, book: nodes.document, _: str) -> None:
    """Change the whole book's tree for LaTeX, and leave it alone for any other builder."""
    if app.builder.format != "latex":
        return
    answers.move_to_chapter_ends(book)
    _unfold(book)
    _unbox_proofs(book)
    _move_detours_out_of_theorems(book)
    _name_downloads(book)
    _start_new_pages(book)
    _mend_links_to_exercises(book, getattr(app.env, "sphinx_exercise_registry", {}))
    _drop_footnote_rules(book)
    _fit_tables(book)
    _scale_images(book, Path(app.srcdir))
