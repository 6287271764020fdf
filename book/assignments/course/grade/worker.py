"""Run one notebook with nbgrader's executor, within limits of time, memory and output.

The limits guard against accidents. Unless it is isolated, the code has the grader's rights.
"""

import logging
import multiprocessing
import os
import shutil
import signal
import tempfile
import threading
import time
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import nbformat
import psutil
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient.exceptions import CellTimeoutError, DeadKernelError
from nbformat import NotebookNode
from nbformat.v4 import new_output
from nbgrader.preprocessors import Execute

from ....atomic import write_file
from ..notebooks import IMAGE_TYPES, is_base64
from .isolation import confine
from .separation import KERNEL_MODULE

TEXT_PER_CELL = 20_000  # characters
IMAGES_PER_CELL = 5_000_000  # characters of base64
OUTPUTS_PER_CELL = 200

# The errors that the limits raise in a cell, as opposed to those of the student's code.
TIMED_OUT, STOPPED = "CellTimeoutError", "KernelStopped"


@dataclass(frozen=True)
class Limits:
    cell_seconds: int = 60
    notebook_seconds: int = 600
    memory_mb: int = 2000
    jobs: int = 2
    isolate: bool = False


class _CellKilledKernel(Exception):
    pass


class _BoundedExecute(Execute):
    """Keeps a bounded amount of plain output, and names a cell that takes the kernel down."""

    def prepare(self, fatal: dict[int, str], out_of_memory: threading.Event, mb: int) -> None:
        self.fatal, self.out_of_memory, self.mb = fatal, out_of_memory, mb

    def preprocess_cell(
        self, cell: NotebookNode, resources: Any, index: int
    ) -> tuple[NotebookNode, Any]:
        if cell.cell_type != "code":
            return cell, resources
        if index in self.fatal:
            cell.metadata.pop("run_as", None)
            cell.outputs = [_error(STOPPED, self.fatal[index])]
            return cell, resources
        self.text_left, self.images_left, self.cut = TEXT_PER_CELL, IMAGES_PER_CELL, False
        self.reply: dict[str, Any] = {"status": "ok"}
        shown = cell.source
        cell.source = cell.metadata.pop("run_as", shown)
        try:
            self.execute_cell(cell, index, store_history=False)
            cell.source = shown
            if any(item.get("source") == "ask_exit" for item in self.reply.get("payload", [])):
                self.fatal[index] = "the cell shut the kernel down"
        except DeadKernelError:
            self.fatal[index] = (
                f"the cell needed more than {self.mb} MB of memory"
                if self.out_of_memory.is_set()
                else "the kernel died in this cell"
            )
        except CellTimeoutError:
            self.fatal[index] = f"the cell did not finish within {self.timeout} seconds"
        if index in self.fatal:
            raise _CellKilledKernel
        if self.cut:
            cell.outputs.append(new_output("stream", name="stdout", text="\n[output cut short]\n"))
        if self.reply["status"] != "ok":
            # Taken from the reply, which no flood or clearing of output can displace. It has no
            # traceback, because that would quote the hidden tests.
            name = self.reply.get("ename", "Aborted")
            cell.outputs.append(_error(name, self.reply.get("evalue", "")))
        return cell, resources

    def on_cell_executed(self, **kwargs: Any) -> None:
        self.reply = kwargs["execute_reply"]["content"]

    def process_message(self, msg: dict[str, Any], cell: NotebookNode, cell_index: int) -> None:
        kind, content = msg["msg_type"], msg["content"]
        if kind == "status":
            super().process_message(msg, cell, cell_index)
        elif kind == "stream":
            self._print(cell, content["text"])
        elif kind in ("display_data", "execute_result"):
            data = content["data"]
            image = next((key for key in IMAGE_TYPES if is_base64(data.get(key))), None)
            if image is None:
                self._print(cell, f"{data.get('text/plain', '')}\n")
            elif len(data[image]) > self.images_left or len(cell.outputs) >= OUTPUTS_PER_CELL:
                self.cut = True
            else:
                self.images_left -= len(data[image])
                cell.outputs.append(new_output("display_data", data={image: data[image]}))

    def _print(self, cell: NotebookNode, text: str) -> None:
        # All text becomes stdout. nbgrader would fail a passing test for a mere warning on
        # stderr, and would read a cell's value as a mark.
        kept = text[: self.text_left]
        self.cut |= len(kept) < len(text)
        self.text_left -= len(kept)
        if kept and cell.outputs and cell.outputs[-1].output_type == "stream":
            cell.outputs[-1].text += kept
        elif kept:
            cell.outputs.append(new_output("stream", name="stdout", text=kept))


def _error(name: str, message: str) -> NotebookNode:
    name, message = str(name)[:100], str(message)[:1000]
    return new_output("error", ename=name, evalue=message, traceback=[f"{name}: {message}"])


def kill_descendants(pid: int) -> None:
    """End a kernel and whatever it has started."""
    with suppress(psutil.Error):
        for child in psutil.Process(pid).children(recursive=True):
            with suppress(psutil.Error):
                child.kill()


def _watch(limits: Limits, out_of_memory: threading.Event) -> None:
    me, grader = psutil.Process(), multiprocessing.parent_process()
    while grader is not None and grader.is_alive():
        time.sleep(0.2)
        with suppress(psutil.Error):
            used = sum(child.memory_info().rss for child in me.children(recursive=True))
            if used > limits.memory_mb * 1e6:
                out_of_memory.set()
                kill_descendants(me.pid)
    kill_descendants(me.pid)  # the grader was killed: leave no endless loop behind
    os._exit(1)


def work(scratch: Path, limits: Limits) -> None:
    """Run scratch/in.ipynb. After a cell kills the kernel, start again without that cell."""
    signal.signal(signal.SIGINT, lambda *_: None)  # Ctrl-C is the grader's to handle
    with (scratch / "log").open("wb") as log:
        os.dup2(log.fileno(), 2)
    with open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), 1)
    os.environ.pop("MPLBACKEND", None)
    os.environ["IPYTHONDIR"] = str(scratch / "ipython")  # none of the lecturer's start-up files
    os.environ["NBGRADER_EXECUTION"] = "autograde"
    for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ[name] = "1"
    out_of_memory = threading.Event()
    threading.Thread(target=_watch, args=(limits, out_of_memory), daemon=True).start()

    original = nbformat.read(scratch / "in.ipynb", as_version=4)
    timeout = _error(TIMED_OUT, f"the cell did not finish within {limits.cell_seconds} seconds")
    fatal: dict[int, str] = {}
    while True:
        out_of_memory.clear()
        executor = _BoundedExecute(
            timeout=limits.cell_seconds,
            error_on_timeout=dict(timeout),
            extra_arguments=[
                "--HistoryManager.hist_file=:memory:",
                f"--IPKernelApp.exec_lines=import {KERNEL_MODULE}",  # before any os.chdir
            ],
            iopub_timeout=10,
            record_timing=False,
            store_widget_state=False,
            kernel_manager_class=_IsolatedKernel if limits.isolate else _OwnKernel,
            shutdown_kernel="immediate",
            log=logging.Logger("nbgrader", logging.CRITICAL),
        )
        executor.prepare(fatal, out_of_memory, limits.memory_mb)
        os.chdir(tempfile.mkdtemp(dir=scratch))  # for the kernel's sockets and the student's files
        shutil.copytree(scratch / "files", os.getcwd(), dirs_exist_ok=True)
        resources = {"metadata": {"path": os.getcwd()}}
        with suppress(_CellKilledKernel):
            notebook, _ = executor.preprocess(deepcopy(original), resources)
            notebook.metadata.tests_apart = True
            write_file(scratch / "out.ipynb", nbformat.writes(notebook))
            return


class _OwnKernel(AsyncKernelManager):
    """The kernel of this Python environment, whatever others are installed."""

    def __init__(self, **kwargs: Any) -> None:
        kwargs |= {"kernel_name": "python3", "connection_file": str(Path.cwd() / "kernel.json")}
        if os.name == "posix":  # no race between parallel kernels for a free port
            kwargs |= {"transport": "ipc", "ip": str(Path.cwd() / "k")}
        super().__init__(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]), **kwargs)

    async def start_kernel(self, **kwargs: Any) -> None:  # type: ignore[override]
        with open(os.devnull, "wb") as nowhere:  # a flood on stderr must not fill the disk
            await super().start_kernel(**kwargs | {"stderr": nowhere})


class _IsolatedKernel(_OwnKernel):
    def format_kernel_cmd(self, extra_arguments: list[str] | None = None) -> list[str]:
        assert self.kernel_spec is not None
        self.kernel_spec.interrupt_mode = "message"  # a signal would end bubblewrap itself
        return confine(super().format_kernel_cmd(extra_arguments), Path.cwd())
