"""Running text as one line of plain Markdown with dollar maths."""

import html
import re
from collections.abc import Iterable, Sequence
from posixpath import dirname, join, normpath

from docutils import nodes
from sphinx import addnodes
from sphinx_design.shared import PassthroughTextElement

from .page import Page, anchor_name

# `navigation` turns this into a relative address, once it knows every notebook's cells.
LINK_SCHEME = "page:"

# JupyterLab and other viewers escape a dollar differently. None takes this for a formula.
DOLLAR = "<span>&#36;</span>"
SPECIAL = re.compile(r"[\\`*_|~]|(?<=\])\(")
HARMLESS_HTML = re.compile(r"</?(br|kbd|sub|sup) ?/?>")
WRAPPERS: dict[type, tuple[str, str]] = {
    nodes.emphasis: ("*", "*"),
    nodes.title_reference: ("*", "*"),
    nodes.strong: ("**", "**"),
    nodes.subscript: ("<sub>", "</sub>"),
    nodes.superscript: ("<sup>", "</sup>"),
}
NEARBY = 50  # characters
SILENT = (addnodes.index, nodes.comment)


def escape(text: str) -> str:
    """Text that Markdown shows as it is."""
    text = html.escape(text.replace("\n", " "), quote=False)
    return SPECIAL.sub(lambda m: "&#40;" if m[0] == "(" else f"\\{m[0]}", text).replace("$", DOLLAR)


def one_line(latex: str) -> str:
    """A formula without its comments and line breaks, which a surrounding quotation would split."""
    return " ".join(re.sub(r"(?<!\\)%.*", "", latex).split())


def code_span(code: str) -> str:
    """Inline code, even if it holds backticks."""
    ticks = "`" * (1 + max(map(len, re.findall("`+", code)), default=0))
    padding = " " * (len(ticks) > 1)
    return f"{ticks}{padding}{' '.join(code.splitlines())}{padding}{ticks}"


def as_html(title: nodes.Node) -> str:
    """A title for a `<summary>`, where Jupyter typesets formulas but reads no Markdown."""
    return "".join(
        f"${html.escape(one_line(piece), quote=False)}$"
        if isinstance(piece.parent, nodes.math)
        else html.escape(piece.astext(), quote=False).replace("$", DOLLAR)
        for piece in title.findall(nodes.Text)
    )


def text(page: Page, children: Iterable[nodes.Node]) -> str:
    """The Markdown of a sequence of inline nodes."""
    return "".join(_piece(page, child) for child in children)


def _piece(page: Page, node: nodes.Node) -> str:
    match node:
        case nodes.Text():
            return escape(node.astext())
        case nodes.math():
            return f"${one_line(node.astext())}$"
        case nodes.literal():
            return code_span(node.astext())
        case nodes.image():
            return image(page, node)
        case addnodes.download_reference():
            return _download(page, node)
        case nodes.reference():
            return _reference(page, node)
        case nodes.footnote_reference():
            return f"<sup>[{node.astext()}](#{anchor_name(page.docname, node['refid'])})</sup>"
        case nodes.raw() if "html" not in node["format"]:
            return ""
        case nodes.raw():
            if not HARMLESS_HTML.fullmatch(node.astext().strip()):
                raise page.unknown(node, "raw HTML")
            return node.astext().strip()
        case nodes.inline() | nodes.target() | nodes.abbreviation() | PassthroughTextElement():
            return page.anchors(node) + text(page, node.children)
    if isinstance(node, SILENT):
        return ""
    for kind, (opening, closing) in WRAPPERS.items():
        if isinstance(node, kind):
            return f"{opening}{text(page, node.children)}{closing}"
    raise page.unknown(node)


def image(page: Page, node: nodes.image) -> str:
    """A picture with its alternative text, and its width if the source gives one."""
    address = node["uri"] if "://" in node["uri"] else page.picture(node["uri"])
    alt = html.escape(" ".join(node.get("alt", "").split())).replace("$", "")
    width = f' width="{node["width"].removesuffix("px")}"' if "width" in node else ""
    return f'<img src="{address}" alt="{alt}"{width}>'


def _label(page: Page, node: nodes.Element) -> str:
    # Sphinx wraps the text of a numbered reference as if it were code.
    plain = isinstance(node, addnodes.number_reference)
    label = escape(node.astext()) if plain else text(page, node.children)
    balanced = label.count("[") == label.count("]")
    return label if balanced else label.replace("[", "&#91;").replace("]", "&#93;")


def _download(page: Page, node: addnodes.download_reference) -> str:
    address = node.get("refuri") or page.link_to_file(
        page.env.relfn2path(node["reftarget"], page.docname)[0]
    )
    return f"[{escape(node.astext())}]({address})"


def _reference(page: Page, node: nodes.reference) -> str:
    label, address = _label(page, node), node.get("refuri", "")
    if re.match(r"[a-z]+:", address):
        return f"[{label}]({address.replace('(', '%28').replace(')', '%29')})"
    path, _, target = address.partition("#")
    docname = normpath(join(dirname(page.docname), path)) if path else page.docname
    target = target or node.get("refid", "")
    if docname not in page.env.found_docs:
        raise page.unknown(node, f"a link to {address}, which is no page of the book")
    if docname != page.docname:
        label += _name_of_statement(page, node, page.statement_names.get((docname, target), []))
    return f"[{label}]({LINK_SCHEME}{docname}#{target})"


def _words(prose: str) -> set[str]:
    """The beginnings of the longer words, so that "converges" meets "convergence"."""
    return {word[:6] for word in re.findall(r"[^\W\d]{4,}", prose.lower())}


def _name_of_statement(page: Page, link: nodes.reference, name: Sequence[nodes.Node]) -> str:
    """What to add to a bare "Theorem 11.1", unless the words around the link say it already."""
    if not re.fullmatch(r"\w+ [\d.]+", link.astext()):
        return ""
    pieces, place = [child.astext() for child in link.parent.children], link.parent.index(link)
    around = f"{''.join(pieces[:place])[-NEARBY:]} {''.join(pieces[place + 1 :])[:NEARBY]}"
    wanted = _words("".join(part.astext() for part in name))
    return "" if 2 * len(wanted & _words(around)) > len(wanted) else text(page, name)
