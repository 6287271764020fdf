"""The templates of the desk, the feedback and the solutions, which share their look."""

from pathlib import Path

import jinja2

from .cell_views import NOT_ANSWERED
from .rounding import signed
from .typeset import comment, inline

PAGES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
PAGES.filters |= {"comment": comment, "inline": inline, "signed": signed}
PAGES.globals["NOT_ANSWERED"] = NOT_ANSWERED
