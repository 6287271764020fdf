"""The mean square of one solution, or of the difference of two, over time."""

from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._internal import checks
from .._internal.arrays import Array
from .._internal.errors import BlowUp
from ..core.algebra import squared_norm
from ..core.domains import PositivityLoss, Watch
from ..core.equation import FreeSDE
from ..core.loop import Increments, advance, run_batches
from ..core.problem import Grid, Problem
from ..core.theta import Scheme, chosen_scheme
from ..notebook import plots

BLOW_UP = 1e100


@dataclass(frozen=True, repr=False, eq=False)
class MeanSquare:
    """What `mean_square` returns.

    Attributes:
        t, value, stderr: The times, the mean over paths of tr U^2 or tr (U - V)^2, and its standard
            error. After a blow-up they hold only the times before it.
        blow_up_step: None, or the first step at which, on some path, tr U^2 or tr V^2 passed 1e100
            or the implicit step had no solution that continues the path.
        positivity_loss: As in `Solution`.
    """

    t: Array
    value: Array
    stderr: Array
    blow_up_step: int | None
    positivity_loss: PositivityLoss | None

    def plot(self, ax: Any = None) -> Any:
        """Draw the mean square against time, with a band of two standard errors."""
        return plots.mean_square(ax, self.t, self.value, self.stderr)

    def __repr__(self) -> str:
        if self.blow_up_step is not None:
            return f"MeanSquare(blew up at step {self.blow_up_step})"
        return f"MeanSquare({self.value[-1]:.3e} +/- {self.stderr[-1]:.1e} at t = {self.t[-1]:g})"


def _squares(
    scheme: Scheme, saves: Array, problem: Problem, increments: Increments, watch: Watch
) -> tuple[Array, int | None]:
    """The squares of one batch at the saved steps, and the step of a blow-up."""
    states = [problem.start(which) for which in range(len(problem.starts))]
    squares, row = np.zeros((len(saves), problem.paths)), 0
    for step, dw in chain([(0, np.empty(0))], increments):
        try:
            states = [advance(problem, scheme, u, dw, step, watch) if step else u for u in states]
        except BlowUp:
            return squares, step
        sizes = [squared_norm(u.matrix) for u in states]
        if np.max(sizes) > BLOW_UP:
            return squares, step
        if row < len(saves) and step == saves[row]:
            u, v = states[0].matrix, states[-1].matrix
            squares[row] = sizes[0] if len(states) == 1 else squared_norm(u - v)
            row += 1
    return squares, None


def mean_square(
    sde: FreeSDE,
    u0: ArrayLike,
    v0: ArrayLike | None = None,
    *,
    t_end: float,
    steps: int | None = None,
    h: float | None = None,
    theta: float = 1.0,
    n: int | None = None,
    paths: int = 8,
    ensemble: str = "goe",
    rng: Any = None,
    save_at: ArrayLike | None = None,
    executor: Executor | None = None,
    scheme: Scheme | None = None,
) -> MeanSquare:
    """Estimate E tr U^2 over time or, given a second start `v0`, E tr (U - V)^2.

    Both solutions are driven by the same noise. Blow-up is a result here and not an error.
    Every step is kept unless `save_at` is given, and `paths` is at least 2. The other arguments
    are those of `solve`.

    Examples:
        >>> model = fs.models.OrnsteinUhlenbeck(mu=-4, sigma=1)
        >>> print(fs.mean_square(model, 1, 2, t_end=2, h=1, theta=0, n=4, rng=1).value.round(9))
        [ 1.  9. 81.]
        >>> fs.mean_square(model, 1, t_end=200, h=1, theta=0, n=4, rng=1)
        MeanSquare(blew up at step 105)
    """
    grid, starts = Grid.checked(t_end, steps, h), {"u0": u0} if v0 is None else {"u0": u0, "v0": v0}
    problem = Problem.checked(sde, starts, grid, n, paths, ensemble)
    paths, scheme = checks.count("paths", problem.paths, least=2), chosen_scheme(theta, scheme)
    scheme.check(sde, grid.h, problem.correction)
    problem.require_memory(grid.steps + 1 if save_at is None else np.size(save_at), 4, len(starts))
    saves = np.arange(grid.steps + 1) if save_at is None else grid.save_steps(save_at)

    loop, watch = partial(_squares, scheme, saves), Watch()
    results = run_batches(loop, problem, problem.streams(rng), executor, watch)
    squares_by_batch, blow_ups = zip(*results, strict=True)
    blow_up = min((step for step in blow_ups if step is not None), default=None)

    kept = saves < (np.inf if blow_up is None else blow_up)
    squares = np.concatenate(squares_by_batch, axis=1)[kept]
    value = squares.mean(axis=1)
    scale = np.where(value > 0, value, 1.0)  # the square of a tiny value would underflow
    stderr = scale * (squares / scale[:, None]).std(axis=1, ddof=1) / np.sqrt(paths)
    return MeanSquare(grid.time(saves[kept]), value, stderr, blow_up, watch.loss)
