"""Cut a page into the cells of a notebook, and put the source's code cells between them."""

import copy
from collections.abc import Iterator

import nbformat
from docutils import nodes
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output
from sphinx import addnodes
from sphinx_exercise.nodes import is_exercise_node

from freesde_lite.notebook.sliders import DESCRIPTION, STILL_NOTICE

from ..folding import purpose
from ..refresh import KERNEL, LANGUAGE
from . import blocks, setup_cell
from .page import Page

GROUPS = (nodes.section, addnodes.glossary, nodes.definition_list)
OPENS_A_CELL = (nodes.title, nodes.citation, nodes.definition_list_item, addnodes.desc)


def _in_order(node: nodes.Node) -> Iterator[nodes.Element]:
    """The blocks of a page. A section is represented by its title."""
    for child in node.children:
        if isinstance(child, GROUPS) or child.next_node(nodes.citation):
            yield from _in_order(child)
        elif isinstance(child, nodes.Element):
            yield child


def _is_hint(node: nodes.Element) -> bool:
    return isinstance(node, nodes.hint) or "hint" in node["classes"]


class _Writer:
    """Collects the cells of one notebook."""

    def __init__(self, page: Page, source: list[NotebookNode], git_url: str | None) -> None:
        self.page, self.git_url = page, git_url
        self.cells: list[NotebookNode] = []
        self._text: list[str] = []
        self._has_code = False
        self._source = source

    def end_text(self) -> None:
        text, self._text = blocks.join(self._text), []
        if blocks.ANCHOR.sub("", text).strip():
            pictures = {n: p for n, p in self.page.attachments.items() if f':{n}"' in text}
            extras = {"attachments": nbformat.from_dict(pictures)} if pictures else {}
            self.cells.append(new_markdown_cell(text, **extras))
        else:
            self._text = [text]  # bare anchors go with what follows them

    def add_text(self, node: nodes.Element) -> None:
        """Headings and boxes begin a cell, because a link from another notebook leads to a cell."""
        is_box = isinstance(node, nodes.Admonition)
        if is_box or isinstance(node, OPENS_A_CELL):
            self.end_text()
        if isinstance(node, nodes.title):
            self._text.append(self.page.anchors(node.parent))
        self._text.append(blocks.block(self.page, node))
        if is_box:
            self.end_text()

    def add_work_cell(self) -> None:
        self.end_text()
        self.cells.append(new_code_cell())

    def add_code(self, node: nodes.Element) -> None:
        if not self._source:
            raise self.page.unknown(node, "a code cell outside an .ipynb file")
        self.end_text()
        source = self._source[node["cell_index"]]
        cell = new_code_cell(source.source, outputs=_outputs(source))
        figures = list(node.findall(nodes.figure))
        if not self._has_code:
            explained = setup_cell.explained(cell.source)
            cell.source = setup_cell.with_install_line(explained, self.git_url)
        elif "hide-input" in source.metadata.get("tags", []):
            # JupyterLab shows the first line of a folded cell.
            subject = blocks.caption_number(self.page, figures[0]) if figures else ""
            cell.source = f"# {purpose(node, subject)}: click to show.\n{cell.source}"
            cell.metadata.jupyter = {"source_hidden": True}
        self._has_code = True
        self.cells.append(cell)
        for figure in figures:
            caption = blocks.blocks(self.page, figure.findall(nodes.caption))
            self._text += [self.page.anchors(figure), caption]
            self.end_text()


def _outputs(source: NotebookNode) -> list[NotebookNode]:
    """The stored outputs. A slider's picture gets a notice, which running the cell removes."""
    outputs = []
    for output in copy.deepcopy(source.outputs):
        outputs.append(output)
        data = output.get("data", {})
        if "execution_count" in output:
            output.execution_count = None
        if "image/png" in data:
            alt = source.metadata.get("mystnb", {}).get("image", {}).get("alt", "")
            output.metadata.setdefault("image/png", {})["alt"] = alt
        if data.get("text/plain", "").startswith(DESCRIPTION):
            notice = {"text/markdown": f"*{STILL_NOTICE}*", "text/plain": STILL_NOTICE}
            outputs.append(new_output("display_data", notice))
    return outputs


def notebook_of(cells: list[NotebookNode]) -> NotebookNode:
    """A Python notebook whose cells have the same ids in every build."""
    for number, cell in enumerate(cells):
        cell.id = f"cell-{number}"
    metadata = nbformat.from_dict({"kernelspec": KERNEL, "language_info": LANGUAGE})
    return new_notebook(cells=cells, metadata=metadata)


def cells_of(
    page: Page, doctree: nodes.document, source: list[NotebookNode], git_url: str | None
) -> list[NotebookNode]:
    """The page's cells, with the code of its source. Each exercise gets an empty one."""
    writer, needs_work_cell = _Writer(page, source, git_url), False
    for node in _in_order(doctree):
        if needs_work_cell and not _is_hint(node):
            writer.add_work_cell()
        needs_work_cell = is_exercise_node(node) or (needs_work_cell and _is_hint(node))
        if node.get("nb_element") == "cell_code":
            writer.add_code(node)
        else:
            writer.add_text(node)
    if needs_work_cell:
        writer.add_work_cell()
    writer.end_text()
    return writer.cells
