"""Links from the interface page to the source of each class."""

import sys

from sphinx.application import Sphinx
from sphinx.pycode import ModuleAnalyzer


def defining_module(app: Sphinx, module: str, name: str) -> str | None:
    """The file of a public class. Its `__module__` gives the documented place, for pickles."""
    documented = getattr(sys.modules.get(module), name, None)
    if not isinstance(documented, type):
        return None
    for candidate, loaded in list(sys.modules.items()):
        if candidate.startswith("freesde_lite.") and vars(loaded).get(name) is documented:
            analyser = ModuleAnalyzer.for_module(candidate)
            analyser.analyze()
            if name in analyser.tags:
                return candidate
    return None
