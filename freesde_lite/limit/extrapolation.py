"""Richardson's rule on the particles: moments and edges, with estimates of their errors."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._internal import checks
from .._internal.arrays import Array
from ..core.equation import FreeSDE
from ..core.problem import save_times
from ..notebook import plots
from .equation import Flow
from .particles import follow_particles, particle_count, resolved_particles


@dataclass(frozen=True, repr=False, eq=False)
class Extrapolation:
    """What `extrapolate_limit` returns.

    Attributes:
        t: The saved times.
        moments: The moments of order 1, 2, ..., shape (saved, moments).
        edges: The lowest and the highest point of the spectrum, shape (saved, 2). There may be
            gaps between them.
        moment_error, edge_error: The estimated absolute errors, in the same shapes.
    """

    t: Array
    moments: Array
    edges: Array
    moment_error: Array
    edge_error: Array

    def plot(self, ax: Any = None) -> Any:
        """Draw the two edges against time, with their errors."""
        ax = plots.axes(ax, xlabel="time $t$", ylabel="edge of the spectrum")
        for i, label in enumerate(["lowest", "highest"]):
            ax.errorbar(self.t, self.edges[:, i], self.edge_error[:, i], fmt="o-", label=label)
        ax.legend()
        return ax

    def __repr__(self) -> str:
        each = zip(self.edges[-1], self.edge_error[-1], strict=True)
        lowest, highest = (f"{edge:.4g} +/- {error:.2g}" for edge, error in each)
        return f"Extrapolation(lowest {lowest}, highest {highest} at t = {self.t[-1]:g})"


def _richardson(values: list[Array], counts: list[int], order: float) -> tuple[Array, Array]:
    """Remove the error of order count^-order from the first value, and estimate what is left."""
    better = [
        values[i] + (values[i] - values[i + 1]) / ((counts[i] / counts[i + 1]) ** order - 1)
        for i in range(len(counts) - 1)
    ]
    correction = np.abs(better[0] - values[0])
    # Two extrapolations can agree by luck, so a share of the correction always counts.
    error = 2 * np.abs(better[0] - better[1]) + correction / 20 if better[1:] else 2 * correction
    if counts[0] < 16:  # so few particles are far from following any rule
        error += np.inf
    return better[0], error + 1e-6 * np.abs(values[0])  # the integrator's own error


def extrapolate_limit(
    sde: FreeSDE,
    u0: ArrayLike,
    *,
    t_end: float,
    particles: int = 200,
    moments: int = 4,
    save_at: ArrayLike | None = None,
    max_step: float | None = None,
) -> Extrapolation:
    """Moments and edges from `limit_spectrum` with all and with half the particles.

    Richardson's rule removes the error of order 1/p from the moments, and that of order
    p^(-2/3) from the edges. A third run, with a quarter of the particles, shows how much is left.

    Examples:
        >>> model = fs.models.OrnsteinUhlenbeck(mu=0, sigma=1)
        >>> print(fs.extrapolate_limit(model, 0, t_end=1).moments[-1, [1, 3]].round(3))
        [1. 2.]
    """
    flow, orders = Flow(sde, u0, t_end, max_step), np.arange(checks.count("moments", moments)) + 1
    half = particle_count(flow.start, (checks.count("particles", particles, 4) + 1) // 2)
    counts = sorted({2 * half, half, particle_count(flow.start, half // 2 or 1)}, reverse=True)
    times = save_times(save_at, 0, flow.t_end).astype(float)
    runs = [resolved_particles(flow, counts[0], times)]
    runs += [follow_particles(flow, count, times) for count in counts[1:]]
    powers, power_error = _richardson(
        [(x[..., None] ** orders).mean(axis=1) for x in runs], counts, 1
    )
    edges, edge_error = _richardson([x[:, [0, -1]] for x in runs], counts, 2 / 3)
    return Extrapolation(times, powers, edges, power_error, edge_error)
