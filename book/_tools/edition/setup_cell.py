"""The first code cell as a reader gets it: it says what it is, and how to get the solver."""

import re
from textwrap import indent

ARCHIVE = "free-sde-notebooks.zip"
# The book's own packages, which only the download has: each one's name, and what its cell loads.
PACKAGES = {
    "freesde_lite": ("solver", "the libraries and the book's solver"),
    "questions": ("question bank", "the book's question bank"),
}
OWN_IMPORTS = re.compile(rf"^(?:import|from) ({'|'.join(PACKAGES)})\b.*\n(?:from \1\b.*\n)*", re.M)
ANY_HEADING = "# Set-up: run this cell first. It loads {}.\n"
HEADING = ANY_HEADING.format(PACKAGES["freesde_lite"][1])  # marks a notebook that needs the solver
ALONE = "# To run this file alone, as in Colab or VS Code, uncomment what follows.\n"
INSTALL_LINE = re.compile(r'^(# ?| )?[%!]pip install "freesde-lite\b.*\n?', re.M)
GUARD = """\
try:
{imports}except ModuleNotFoundError:
    raise ModuleNotFoundError(
        "The book's {name} is missing. Download {archive} "
        "from the book's site, unzip it, and open this notebook in that folder."
    ) from None
"""


def explained(source: str) -> str:
    """A cell's plain imports, with a heading and advice if the book's own package is missing."""
    own = OWN_IMPORTS.search(lines := source + "\n")
    if own is None:
        return source
    name, loads = PACKAGES[own[1]]
    guarded = GUARD.format(imports=indent(own[0], "    "), name=name, archive=ARCHIVE)
    return ANY_HEADING.format(loads) + lines.replace(own[0], guarded, 1).rstrip()


def with_install_line(source: str, git_url: str | None) -> str:
    """An explained cell, with the line that installs the solver if the book's address is known."""
    if git_url is None:
        return source
    install = f'# %pip install "freesde-lite[notebooks] @ git+{git_url}"\n'
    return source.replace(HEADING, HEADING + ALONE + install, 1)


def without_install_line(source: str) -> str:
    """A cell of a problem set without that line, also if a student uncommented or moved it."""
    return INSTALL_LINE.sub("", source.replace(ALONE, ""))
