"""Run many notebooks side by side, each in a worker process and a scratch folder of its own."""

import multiprocessing
import os
import tempfile
import time
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.process import BaseProcess
from pathlib import Path
from typing import Any

import nbformat
import psutil
from nbformat import NotebookNode
from tqdm import tqdm

from ....atomic import write_file
from .separation import KERNEL_FILE, KERNEL_MODULE
from .worker import Limits, kill_descendants, work


@dataclass
class _Job:
    key: str
    process: BaseProcess
    scratch: tempfile.TemporaryDirectory[str]
    started: float

    def result(self, limits: Limits) -> NotebookNode | str | None:
        """The executed notebook, the reason why there is none, or None while it runs."""
        folder = Path(self.scratch.name)
        if self.process.is_alive():
            if time.monotonic() - self.started > limits.notebook_seconds:
                return f"the notebook did not finish within {limits.notebook_seconds} seconds"
            with suppress(psutil.Error):
                used = psutil.Process(self.process.pid).memory_info().rss
                if used > limits.memory_mb * 1e6 + 5e8:
                    return "the notebook's output was too large to read"
            return None
        if (folder / "out.ipynb").exists():
            return nbformat.read(folder / "out.ipynb", as_version=4)
        path = folder / "log"
        log = path.read_text(encoding="utf-8", errors="replace") if path.exists() else ""
        cause = log.strip().splitlines()[-1:] or [f"exit code {self.process.exitcode}"]
        return f"the notebook could not be run ({cause[0][:200]})"

    def stop(self) -> None:
        if self.process.is_alive() and self.process.pid:
            with suppress(psutil.Error):
                psutil.Process(self.process.pid).suspend()  # or it would start a new kernel
            kill_descendants(self.process.pid)
            self.process.kill()
        self.process.join()
        self.scratch.cleanup()


def _furnish(scratch: Path, notebook: NotebookNode, files: dict[str, Path]) -> None:
    write_file(scratch / "in.ipynb", nbformat.writes(notebook))
    for name, path in (files | {f"{KERNEL_MODULE}.py": KERNEL_FILE}).items():
        write_file(scratch / "files" / name, path.read_bytes())


def run_notebooks(
    notebooks: Iterator[tuple[str, NotebookNode]],
    total: int,
    limits: Limits,
    title: str,
    data: Mapping[str, dict[str, Path]] | None = None,
) -> Iterator[tuple[str, NotebookNode | str]]:
    """Run each notebook in a process of its own. Yield it, executed, or the reason why not.

    `data` has, for a notebook's key, the files that it finds in its folder.
    """
    context: Any = multiprocessing.get_context("forkserver" if os.name == "posix" else "spawn")
    if os.name == "posix":
        context.set_forkserver_preload([__name__])  # importing nbgrader takes seconds
    running: list[_Job] = []
    try:
        with tqdm(total=total, desc=title, unit="notebook", disable=not total) as progress:
            while True:
                while len(running) < limits.jobs and (item := next(notebooks, None)):
                    scratch = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
                    _furnish(Path(scratch.name), item[1], (data or {}).get(item[0], {}))
                    process = context.Process(target=work, args=(Path(scratch.name), limits))
                    process.start()
                    running.append(_Job(item[0], process, scratch, time.monotonic()))
                if not running:
                    return
                time.sleep(0.05)
                for job in list(running):
                    if (result := job.result(limits)) is not None:
                        job.stop()
                        running.remove(job)
                        yield job.key, result
                        progress.update()
    finally:
        for job in running:
            job.stop()
