"""Execute notebooks and store their outputs, so that a second run changes no byte.

Usage: python -m book._tools.refresh [NOTEBOOK ...]
"""

import argparse
import os
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError
from nbformat import NotebookNode
from tqdm import tqdm

from freesde_lite.notebook.sliders import DESCRIPTION

from ..atomic import write_file
from .notebooks import book_notebooks, model_answers

WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"
KERNEL = {"display_name": "Python 3 (ipykernel)", "language": "python", "name": "python3"}
LANGUAGE = {"file_extension": ".py", "name": "python", "pygments_lexer": "ipython3"}


def execute(path: Path) -> NotebookNode:
    """Run a notebook in its own folder and drop whatever differs from run to run."""
    notebook = nbformat.read(path, as_version=4)
    NotebookClient(
        notebook,
        kernel_name="python3",
        timeout=300,
        extra_arguments=["--log-level=ERROR"],
        record_timing=False,
        store_widget_state=False,
        coalesce_streams=True,
        resources={"metadata": {"path": str(path.parent)}},
    ).execute()
    notebook.metadata.update(kernelspec=KERNEL, language_info=LANGUAGE)
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            if output.output_type == "error":  # IPython goes on after a figure fails to draw
                raise CellExecutionError.from_cell_and_msg(cell, output)
        _keep_only_stills(cell.get("outputs", []))
    return notebook


def _keep_only_stills(outputs: list[NotebookNode]) -> None:
    """A widget ends with its kernel. Of a slider, store the description and the picture."""
    for index in reversed(range(len(outputs))):
        data = outputs[index].get("data", {})
        if data.pop(WIDGET_VIEW, None) and data.get("text/plain", "").startswith(DESCRIPTION):
            data["image/png"] = outputs.pop(index + 1).data["image/png"]


def fold_in_jupyterlab(notebook: NotebookNode) -> None:
    """JupyterLab ignores the tags that fold a cell on the site, and has its own switches."""
    for cell in notebook.cells:
        tags = cell.metadata.get("tags", [])
        if "solution" in tags:
            cell.metadata["jupyter"] = {"outputs_hidden": True, "source_hidden": True}
        elif "hide-input" in tags:
            cell.metadata["jupyter"] = {"source_hidden": True}


def refresh(path: Path) -> str | None:
    """Refresh one notebook. On failure leave it as it was, and return the reason."""
    try:
        notebook = execute(path)
    except (CellExecutionError, CellTimeoutError, DeadKernelError) as error:
        return f"{path} was left unchanged, because it failed:\n{error}"
    fold_in_jupyterlab(notebook)
    write_file(path, nbformat.writes(notebook) + "\n")
    return None


def use_one_thread_each() -> None:
    """Kernels run side by side, and a fixed thread count also fixes the last bits of figures."""
    for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ[name] = "1"


def process_count() -> int:
    return min(os.cpu_count() or 1, 4)


def main() -> None:
    parser = argparse.ArgumentParser(description="Execute notebooks and store their outputs.")
    parser.add_argument("notebooks", nargs="*", type=Path, help="by default, all of them")
    paths = parser.parse_args().notebooks or book_notebooks() + model_answers()
    for path in paths:
        if not path.is_file():
            parser.error(f"{path} is not a file; give the path of an .ipynb notebook")
    use_one_thread_each()
    with ProcessPoolExecutor(min(len(paths), process_count())) as pool:
        results = tqdm(pool.map(refresh, paths), total=len(paths), unit="notebook", disable=None)
        failures = [failure for failure in results if failure]
    if failures:
        sys.exit("\n".join(failures))


if __name__ == "__main__":
    main()
