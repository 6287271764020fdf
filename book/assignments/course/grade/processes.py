"""Start processes that hold nothing of the grader's, keep them within limits, and end them all."""

import json
import multiprocessing
import os
import pkgutil
import signal
import sys
import tempfile
import threading
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from multiprocessing.connection import Connection
from pathlib import Path
from types import ModuleType
from typing import Any
from unittest import mock

import psutil

from .confinement import confine

MOST_FILES, MOST_PROCESSES = 10_000, 64

_POSIX = os.name == "posix"
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_KEPT = ("HOME", "PATH", "LANG", "LC_ALL", "LD_LIBRARY_PATH", "OPENBLAS_CORETYPE", "SYSTEMROOT")
_starting = threading.RLock()


@dataclass(frozen=True)
class Limits:
    cell_seconds: int = 60
    notebook_seconds: int = 600
    memory_mb: int = 2000
    disk_mb: int = 200
    jobs: int = 2
    isolate: bool = True


def _end_group(leader: int) -> None:
    processes = []
    with suppress(OSError, AttributeError):
        os.killpg(leader, signal.SIGSTOP)
    with suppress(psutil.Error):  # unconfined, a process can leave its group
        processes = [*psutil.Process(leader).children(recursive=True), psutil.Process(leader)]
    with suppress(OSError, AttributeError):
        os.killpg(leader, signal.SIGKILL)
    for process in processes:
        with suppress(psutil.Error):
            process.kill()


def _clean_up_after_the_grader(news: Connection) -> None:
    """Even a grader that is killed leaves no student's process behind."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if _POSIX:
        os.setsid()
    leaders: set[int] = set()
    with suppress(EOFError, OSError):
        while True:
            leaders ^= {news.recv()}
    for leader in leaders:
        _end_group(leader)


def _start(process: Any) -> None:
    """Start it without the grader's main script, which `multiprocessing` would run in it again."""
    main, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
    try:
        process.start()
    finally:
        sys.modules["__main__"] = main


@cache
def _context() -> tuple[Any, Connection]:
    """A server that has imported the slow libraries, and has seen no test and no password."""
    context: Any = multiprocessing.get_context("forkserver" if _POSIX else "spawn")
    if _POSIX:
        context.set_forkserver_preload(
            [f"{__package__}.tester", f"{__package__}.student", __name__]
        )
    variables = {name: os.environ[name] for name in _KEPT if name in os.environ} | _ONE_THREAD
    variables["PYTHONPATH"] = os.pathsep.join(map(os.path.abspath, sys.path))
    theirs, ours = context.Pipe(duplex=False)
    short = mock.patch.object(tempfile, "tempdir", None)  # a long TMPDIR cannot hold its socket
    with mock.patch.dict(os.environ, variables, clear=True), short, theirs:
        _start(context.Process(target=_clean_up_after_the_grader, args=(theirs,), daemon=True))
    return context, ours


def pipe() -> tuple[Connection, Connection]:
    """Two ends, for a `Child` each."""
    return multiprocessing.Pipe()


def _settle(folder: Path, limits: Limits, ends: list[Connection]) -> None:
    """Give up all that this process has inherited, except its ends of the pipes."""
    nowhere = os.open(os.devnull, os.O_RDWR)
    for standard in range(3):
        os.dup2(nowhere, standard)
    sys.stdin = open(0, encoding="utf-8", closefd=False)
    if _POSIX:
        import resource

        os.setsid()
        kept = sorted(end.fileno() for end in ends)
        for after, before in zip([2, *kept], [*kept, 4096], strict=True):
            os.closerange(after + 1, before)
        for end in kept:
            os.set_inheritable(end, False)
        sizes = {resource.RLIMIT_FSIZE: limits.disk_mb * 10**6, resource.RLIMIT_CORE: 0}
        for kind, most in sizes.items():
            with suppress(ValueError):  # the user's own limit is lower
                resource.setrlimit(kind, (most, most))
    os.chdir(folder)
    if limits.isolate:
        confine(folder)
    tempfile.tempdir = tempfile.mkdtemp(prefix=".home", dir=folder)
    os.environ |= dict.fromkeys(("HOME", "TMPDIR", "IPYTHONDIR"), tempfile.tempdir)
    os.environ |= {"NBGRADER_EXECUTION": "autograde"}
    os.environ.pop("PYTHONPATH", None)
    sys.path.insert(0, "")


def _main(work: str, folder: Path, limits: Limits, ends: list[Connection]) -> None:
    try:
        function = pkgutil.resolve_name(f"{__package__}.{work}")
        _settle(folder, limits, ends)
    except Exception as error:
        ends[0].send_bytes(json.dumps({"failure": f"{type(error).__name__}: {error}"}).encode())
    else:
        function(*ends)
    finally:
        os._exit(0)


class Child:
    """A process in `folder` that gives its ends of pipes to `work`, which is "module:function".

    If it cannot be confined it runs nothing, and sends {"failure": reason} to the first end.
    """

    def __init__(self, work: str, folder: Path, limits: Limits, *ends: Connection):
        self._folder, self._limits = folder, limits
        with _starting:
            context, self._news = _context()
            self._process = context.Process(target=_main, args=(work, folder, limits, list(ends)))
            _start(self._process)
            self._news.send(self._process.pid)
        for end in ends:
            end.close()

    def _members(self) -> list[psutil.Process]:
        members = []
        for pid in psutil.pids():
            with suppress(OSError, psutil.Error):
                if (os.getpgid(pid) if _POSIX else pid) == self._process.pid:
                    members.append(psutil.Process(pid))
        return members

    def _file_sizes(self, members: list[psutil.Process]) -> list[float]:
        sizes: dict[object, float] = {}

        def unreadable(error: OSError) -> None:
            sizes[error.filename] = float("inf") if isinstance(error, PermissionError) else 0

        for folder, folders, files in os.walk(self._folder, onerror=unreadable):
            for name in (*folders, *files)[: MOST_FILES + 1]:
                with suppress(OSError):
                    sizes[folder, name] = os.lstat(Path(folder, name)).st_size
        for member in members:  # a deleted file keeps its room while it is open
            with suppress(OSError):
                for link in Path(f"/proc/{member.pid}/fd").iterdir():
                    if not (status := link.stat()).st_nlink:
                        sizes[status.st_ino] = status.st_size
        return list(sizes.values())

    def excess(self) -> str:
        """Which limit the process and those that it started have passed, if any."""
        members, memory, limits = self._members(), 0, self._limits
        if len(members) > MOST_PROCESSES:
            return f"the cell started more than {MOST_PROCESSES} processes"
        for member in members:
            with suppress(psutil.Error):
                memory += member.memory_info().rss
        if memory > limits.memory_mb * 1e6:
            return f"the cell needed more than {limits.memory_mb} MB of memory"
        sizes = self._file_sizes(members)
        if len(sizes) > MOST_FILES or sum(sizes) >= limits.disk_mb * 1e6:
            return f"the cell wrote more than {limits.disk_mb} MB or {MOST_FILES:,} files"
        return ""

    def end(self) -> None:
        """End the process and all that it has started."""
        _end_group(self._process.pid)
        with _starting:
            self._news.send(self._process.pid)
            self._process.join()
            self._process.close()
