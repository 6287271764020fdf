"""Settings of nbval for the book's notebooks."""

from typing import Any

import pytest


def pytest_collectstart(collector: pytest.Collector) -> None:
    """A live slider's HTML holds a picture and a random id. Its plain text is still compared."""
    if hasattr(collector, "skip_compare"):
        collector.skip_compare += ("text/html",)


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_call(item: Any) -> None:
    """nbval compares no pictures, so its kernels paint none. The build paints them all."""
    if item.cell_num == 0:
        item.parent.kernel.execute_cell_input("%config InlineBackend.figure_formats = set()")
