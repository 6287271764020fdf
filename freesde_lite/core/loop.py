"""One step within a run, and a run in batches of paths. `solve` and every study use both."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from .._internal.arrays import Array
from .._internal.errors import SolverError
from .._internal.workers import run_jobs
from .domains import Watch
from .noise import Stream
from .problem import Problem
from .states import Matrices
from .theta import Scheme, Theta

# The time loop over one batch. It gets the increments with their step numbers, from 1.
Increments = Iterator[tuple[int, Array]]
Loop = Callable[[Problem, Increments, Watch], Any]


def advance(
    problem: Problem, scheme: Scheme, u: Matrices, dw: Array, step: int, watch: Watch
) -> Matrices:
    """The state after step number `step`."""
    h, start, end = problem.grid.h, problem.grid.time(step - 1), problem.grid.time(step)
    try:
        if (sde := problem.sde.during(start, end)) is not problem.sde:
            sde.require_size(problem.n)
        new = scheme.step(sde, u, dw, h, problem.correction)
        if not isinstance(new, Matrices):
            raise TypeError(f"the step of {scheme!r} must return u.successor(new_matrix)")
        if type(scheme) is not Theta and not new.is_diagonal:
            u.successor(new.matrix)  # checks it, however the scheme made it
        new = new if u.keeps_basis else new.diagonalise()
        watch.look_at(new, sde.domains, step, end)
    except (SolverError, np.linalg.LinAlgError) as error:
        where = f"At step {step} (t = {end:.6g}, h = {h:.6g})"
        if isinstance(error, SolverError):
            raise type(error)(f"{where} {error}") from error.__cause__
        raise SolverError(
            f"{where} a matrix routine failed: {error}. Check that every coefficient is defined at "
            "this iterate"
        ) from None
    return new


def _run_batch(
    loop: Loop, problem: Problem, draw: Callable[[], Iterator[Array]], tick: Callable[[], None]
) -> tuple[Any, Watch]:
    def increments() -> Increments:
        for step, dw in enumerate(draw(), start=1):
            yield step, dw
            tick()

    watch = Watch()
    with np.errstate(all="ignore"):  # overflow is reported with its step instead
        return loop(problem, increments(), watch), watch


def run_batches(
    loop: Loop, problem: Problem, streams: list[Stream], executor: Any, watch: Watch
) -> Iterator[Any]:
    """Yield what the loop returns for each batch, in order, and then give the watch's warning."""
    jobs = [partial(_run_batch, loop, problem.of_paths(part), draw) for part, draw in streams]
    for result, seen in run_jobs(jobs, problem.grid.steps, executor):
        watch.record(seen.loss, seen.domain)
        yield result
    watch.warn()
