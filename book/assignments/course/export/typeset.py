"""Turn a student's Markdown and formulas into HTML and MathML that need no script or network."""

import re
from collections.abc import Mapping

from markupsafe import Markup, escape
from math_core import LatexError, LatexToMathML
from nbconvert.filters.markdown_mistune import IPythonRenderer, MarkdownWithMath

from ...pictures import Bundle, attach_pictures, data_address

_MAX_FORMULA = 5000  # characters
_FORMULA = re.compile(r"\$\$(.+?)\$\$|\$(?=\S)([^$]+)(?<=\S)\$(?!\d)", re.DOTALL)


class _Renderer(IPythonRenderer):
    """Shows HTML and links as text. Macros last to the end of the answer."""

    def __init__(self, pictures: Mapping[str, Bundle] | None = None) -> None:
        super().__init__(escape=True, exclude_anchor_links=True)
        self._pictures = pictures or {}
        self._converter = LatexToMathML(
            allow_unreliable_rendering=True, global_group=True, annotation=True
        )

    def formula(self, latex: str, *, display: bool) -> str:
        """MathML, or the LaTeX as it was typed if that cannot be typeset."""
        try:
            if len(latex) <= _MAX_FORMULA:
                return self._converter.convert_with_global_state(latex, displaystyle=display)
        except LatexError:
            pass
        return f"<code>{escape(latex)}</code>"

    def inline_math(self, body: str) -> str:
        return self.formula(body, display=False)

    def block_math(self, body: str) -> str:
        return self.formula(body, display=True)

    def latex_environment(self, name: str, body: str) -> str:
        return self.formula(rf"\begin{{{name}}}{body}\end{{{name}}}", display=True)

    def block_code(self, code: str, info: str | None = None) -> str:
        return f"<pre>{escape(code)}</pre>"

    def heading(self, text: str, level: int, **attrs: object) -> str:
        return f"<p><b>{text}</b></p>"

    def link(self, text: str, url: str, title: str | None = None) -> str:
        return f"{text} ({escape(url)})"

    def image(self, text: str, url: str, title: str | None = None) -> str:
        if address := data_address(self._pictures.get(url.removeprefix("attachment:"), {})):
            return f'<img src="{address}" alt="A picture from your answer">'
        return f"[image: {escape(url[:80])}]"


def markdown(source: str, attachments: Mapping[str, Bundle] | None = None) -> Markup:
    """A written answer, read as the marking pages read it."""
    source, pictures, _ = attach_pictures(source, attachments or {})
    try:
        return Markup(MarkdownWithMath(renderer=_Renderer(pictures)).render(source))
    except RecursionError:
        return Markup("<pre>{}</pre>").format(source)


def with_formulas(text: str) -> Markup:
    """Plain text, such as a comment, in which only $...$ and $$...$$ have a meaning."""
    renderer, html, end = _Renderer(), Markup(), 0
    for match in _FORMULA.finditer(text):
        formula = renderer.formula(match[1] or match[2], display=bool(match[1]))
        html += escape(text[end : match.start()]) + Markup(formula)
        end = match.end()
    return html + escape(text[end:])
