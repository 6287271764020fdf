"""Execute the chapters side by side before Sphinx starts, which would take them one at a time."""

import hashlib
import os
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import nbformat
from jupyter_cache import get_cache
from jupyter_cache.base import CacheBundleIn
from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError
from nbformat import NotebookNode
from tqdm import tqdm

from freesde_lite.notebook.sliders import SITE_FLAG

from .notebooks import ROOT, book_notebooks
from .refresh import execute, process_count, use_one_thread_each

CACHE = ROOT / "_build/.jupyter_cache"
FILLED_FLAG = "FREESDE_CACHE_FILLED"
STORED_FLAG = "FREESDE_STORED_OUTPUTS"  # execute nothing, and take the outputs in the sources

# What a chapter's outputs depend on, apart from its code cells, by which the cache finds it.
INPUTS = (
    "freesde_lite/**/*.py",
    "book/experiments/**/*.json",
    "book/experiments/*.py",
    "book/applications/data/*.gz",
    "book/_tools/static_slider.py",
    "requirements.txt",
)


def use_static_sliders() -> None:
    """Kernels started from now on write their sliders as HTML."""
    os.environ[SITE_FLAG] = "book._tools.static_slider:render"
    paths = filter(None, [str(ROOT), os.environ.get("PYTHONPATH")])
    os.environ["PYTHONPATH"] = os.pathsep.join(paths)


def _execute(path: Path) -> NotebookNode | str:
    try:
        return execute(path)
    except (CellExecutionError, CellTimeoutError, DeadKernelError) as error:
        return f"{path.relative_to(ROOT)} failed:\n{error}"


def fill() -> list[str]:
    """Bring the cache up to date, and return what failed."""
    use_static_sliders()
    use_one_thread_each()
    shared = b"".join(p.read_bytes() for pattern in INPUTS for p in sorted(ROOT.glob(pattern)))
    stamp = hashlib.sha256(shared).hexdigest()
    cache = get_cache(CACHE)

    def is_current(path: Path) -> bool:
        try:
            record = cache.match_cache_notebook(nbformat.read(path, as_version=4))
        except KeyError:
            return False
        return bool(record.data.get("stamp") == stamp)

    stale, failures = [path for path in book_notebooks() if not is_current(path)], []
    with ProcessPoolExecutor(process_count()) as pool:
        results = zip(stale, pool.map(_execute, stale), strict=True)
        for path, result in tqdm(results, "executing", len(stale), unit="chapter", disable=None):
            if isinstance(result, str):
                failures.append(result)
                continue
            # The cache finds a notebook by its code and kernel, so these must be as in the file.
            result.metadata.kernelspec = nbformat.read(path, as_version=4).metadata.kernelspec
            bundle = CacheBundleIn(result, str(path), data={"stamp": stamp})
            cache.cache_notebook_bundle(bundle, check_validity=False, overwrite=True)
    os.environ[FILLED_FLAG] = "1"
    return failures
