"""Run jobs here or on an executor, with the same bits either way, and show their progress."""

import sys
import tempfile
import time
import uuid
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, Executor, Future
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from .errors import EntrywiseError, SolverError

QUIET_SECONDS = 2.0
REDRAW_SECONDS = 0.2
SECONDS_BETWEEN_LOOKS = 0.1

# A job gets a function to call after each of its steps.
Job = Callable[[Callable[[], None]], Any]


def _person_in_jupyter() -> bool:
    shell = sys.modules["IPython"].get_ipython() if sys.modules.get("IPython") else None
    request = getattr(shell, "parent_header", None) or {}
    # Front ends can answer input(); nbval and nbclient, which store outputs, cannot.
    return bool(request.get("content", {}).get("allow_stdin"))


class Progress:
    """A bar that only a person sees, never a log. It comes after two seconds, and erases itself."""

    def __init__(self, total: int) -> None:
        self._total, self._done = total, 0
        self._in_jupyter = _person_in_jupyter()
        self._watched = self._in_jupyter or (sys.stderr is not None and sys.stderr.isatty())
        self._next_draw = time.monotonic() + QUIET_SECONDS
        self._drawn = False
        self._handle: Any = None

    def advance(self, amount: int = 1) -> None:
        self._done += amount
        if self._watched and time.monotonic() >= self._next_draw:
            self._next_draw = time.monotonic() + REDRAW_SECONDS
            share = self._done / self._total
            self._draw(f"solving [{'#' * int(30 * share):<30}] {share:4.0%}")

    def _draw(self, text: str) -> None:
        self._drawn = True
        bundle = {"text/plain": text} if text else {}
        if not self._in_jupyter:
            print(f"\r{text:<46}\r", end="", file=sys.stderr, flush=True)
        elif self._handle is None:
            self._handle = sys.modules["IPython"].display.display(bundle, raw=True, display_id=True)
        else:
            self._handle.update(bundle, raw=True)

    def close(self) -> None:
        if self._drawn:
            self._draw("")


class StopSignal:
    """Ends the jobs that are already running, which an executor cannot cancel.

    The signal is a file, because that reaches threads and local processes alike.
    """

    def __init__(self) -> None:
        self._file = Path(tempfile.gettempdir(), f"freesde-stop-{uuid.uuid4().hex}")
        self._next_look = 0.0

    def obey(self) -> None:
        """In a worker: give up the job if the signal was sent."""
        if time.monotonic() >= self._next_look:
            if self._file.exists():
                raise CancelledError
            self._next_look = time.monotonic() + SECONDS_BETWEEN_LOOKS

    def send(self, futures: list[Future]) -> None:
        """Cancel what waits, stop what runs, and remove the file once all have ended."""
        running = [future for future in futures if not future.cancel() and not future.done()]

        def remove_after_the_last(_: Future) -> None:
            if all(future.done() for future in running):
                self._file.unlink(missing_ok=True)

        if running:
            with suppress(OSError):  # without the file, the jobs run to their end
                self._file.touch()
        for future in running:
            future.add_done_callback(remove_after_the_last)


def _blas_libraries() -> list[Any]:
    """The BLAS libraries in use; none in a copied folder that lacks threadpoolctl."""
    try:
        from threadpoolctl import ThreadpoolController
    except ModuleNotFoundError:
        return []
    return ThreadpoolController().select(user_api="blas").lib_controllers


def _run_in_worker(job: Job, threads: int | None, stop: StopSignal) -> Any:
    # LAPACK's last bits depend on its thread count, so the worker adopts the caller's. It keeps
    # that count: restoring it could disturb a job that runs in another thread of the worker.
    for library in _blas_libraries():
        if threads not in (None, library.num_threads):
            library.set_num_threads(threads)
    return job(stop.obey)


def _run_on(executor: Executor, jobs: Sequence[Job]) -> Iterator[Any]:
    threads = min((library.num_threads for library in _blas_libraries()), default=None)
    stop = StopSignal()
    futures: list[Future] = []
    try:
        for job in jobs:
            futures.append(executor.submit(_run_in_worker, job, threads, stop))
        while futures:
            yield futures[0].result()
            del futures[0]  # lets go of the job's memory
    except (SolverError, EntrywiseError):
        raise
    except Exception as error:
        raise SolverError(
            f"a worker of the executor failed with {type(error).__name__}: {error}. Run with "
            "executor=None to see whether the equation is at fault. Worker processes need "
            "enough memory, freesde_lite, and coefficients that can be pickled (no lambdas)"
        ) from error
    finally:
        stop.send(futures)


def run_jobs(jobs: Sequence[Job], steps: int, executor: Any) -> Iterator[Any]:
    """Yield the result of each job in order, and show the progress."""
    if executor is not None and not isinstance(executor, Executor):
        raise TypeError(
            f"executor was {executor!r:.80}; give a concurrent.futures.Executor "
            "(for Dask, client.get_executor())"
        )
    with closing(Progress(steps * len(jobs))) as progress:
        if executor is None:
            yield from (job(progress.advance) for job in jobs)
            return
        for result in _run_on(executor, jobs):
            yield result
            progress.advance(steps)
