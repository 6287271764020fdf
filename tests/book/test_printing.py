"""What the PDF does differently from the site."""

from docutils import nodes
from docutils.utils import new_document

from book._tools import printing


def test_a_new_page_goes_by_a_section_s_class_and_not_by_its_title():
    book = new_document("book")
    book += nodes.section("", nodes.title("", "Solutions"))
    book += nodes.section("", nodes.title("", "Answers"), classes=["new-page"])
    printing._start_new_pages(book)
    assert [part.astext() for part in book] == ["Solutions", r"\clearpage", "Answers"]
