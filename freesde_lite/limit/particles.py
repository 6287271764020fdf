"""The spectrum at N = infinity, from a deterministic system of repelling particles.

The outermost particles lie inside the true edges, and can stay finite after an explosion. So a
scout runs ahead of each. It feels the particles, the nearest several times over, and they do not
feel it. The edge lies between a particle and its scout, and a run in which they part is refused.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import solve_ivp
from scipy.special import roots_hermitenorm

from .._internal import checks, memory
from .._internal.arrays import Array
from .._internal.errors import SolverError
from ..core.equation import FreeSDE
from ..core.problem import save_times
from ..core.results import SpectrumSolution
from .equation import Flow, Patience, drift, drift_slope, squared_kernel

# Equal particles repel infinitely, so a run skips at most this share of the first saved time.
HEAD_START = 1e-6

# At a square-root edge the particles sit at the zeros of Airy's function. A scout that feels the
# nearest 2.7 times over would ride on the edge itself.
SCOUT_PUSH = 4.0
FEWEST_FOR_SCOUTS = 64  # fewer particles lie far inside any edge, so they cannot show a bad one


def _require_close_scouts(x: Array, share: float) -> None:
    """Refuse particles whose scouts are further out than this share of their width."""
    if not max(x[1] - x[0], x[-1] - x[-2]) <= share * (x[-2] - x[1]) + 1e-6 * abs(x[1]):
        raise SolverError(
            f"{len(x) - 2} particles cannot tell where it ends, which may be anywhere out to "
            f"[{x[0]:.3g}, {x[-1]:.3g}]"
        )


class Swarm:
    """p particles from the positions x0 at the time `start`, with or without a scout at each end.

    The unknowns are the displacements from x0, so that a narrow spectrum keeps its digits.
    """

    def __init__(self, flow: Flow, x0: Array, p: int, start: float) -> None:
        self.flow, self.x0, self.p, self.start = flow, x0, p, start
        self.inner = slice(1, -1) if len(x0) > p else slice(0, p)
        self.patience, self.last_seen = Patience(flow), (start, x0[self.inner])

    def _mean(self, x: Array) -> Array:
        return x[self.inner].sum(keepdims=True) / self.p

    def _head_start(self, t0: float) -> tuple[float, Array]:
        """A time of at most t0, short for this equation, and the displacement until then.

        At first, a group of equal particles spreads like the zeros of a Hermite polynomial.
        """
        now, x0 = self.flow.at(self.start + t0), self.x0
        shift = t0 * drift(now, x0, self._mean(x0))
        kernel = squared_kernel(now, x0 + shift, None, self._mean(x0 + shift))
        width = np.sqrt(kernel.diagonal() * t0 / self.p)
        breaks = np.diff(x0[self.inner]) > 1e-2 * width[self.inner][1:]
        sizes = np.diff(np.flatnonzero(np.r_[True, breaks, True]))
        zeros = np.concatenate([roots_hermitenorm(size)[0] for size in sizes])
        spread = width * (np.r_[zeros[0] - 1, zeros, zeros[-1] + 1] if len(x0) > self.p else zeros)
        if any(domain.excludes(x0 + shift + spread).any() for domain in now.domains):
            spread /= 100  # next to a wall the true shape is another, and this grows into it
        x, moved = x0 + shift + spread, np.abs(shift + spread).max()
        is_far = t0 > 1e-30 and 0 < np.abs(x0).max() < 100 * moved
        if is_far or np.abs(t0 * drift(now, x, self._mean(x)) - shift).max() > 1e-4 * moved:
            return self._head_start(t0 / 100)
        return t0, shift + spread

    def _parts(self, reading: float, displacement: Array) -> tuple[FreeSDE, Array, Array, Array]:
        self.patience.spend(t := self.flow.time(self.start, reading))
        x = self.x0 + displacement
        gaps = x[:, None] - x
        gaps[gaps == 0] = np.inf
        return self.flow.at(t), x, self._mean(x), np.divide(self.felt, gaps, out=gaps)

    def _velocity(self, reading: float, displacement: Array) -> Array:
        now, x, mean, nearness = self._parts(reading, displacement)
        repulsion = np.einsum("ij,ij->i", squared_kernel(now, x, None, mean), nearness)
        return self.flow.rate(reading) * (drift(now, x, mean) + repulsion)

    def _jacobian(self, reading: float, displacement: Array) -> Array:
        now, x, mean, nearness = self._parts(reading, displacement)
        kernel, delta = squared_kernel(now, x, None, mean), 1e-7 * np.abs(x) + 1e-300
        slope = (squared_kernel(now, x + delta, x, mean) - kernel) / delta[:, None]
        coupling = kernel * nearness**2 / np.where(self.felt, self.felt, 1)
        diagonal = drift_slope(now, x, mean) + (slope * nearness - coupling).sum(axis=1)
        return self.flow.rate(reading) * (coupling + slope.T * nearness + np.diag(diagonal))

    def _must_restart(self, reading: float, displacement: Array) -> float:
        """Look at a step. It is positive if x0 + displacement cancels, or noise meets a tie."""
        t, x = self.flow.time(self.start, reading), self.x0 + displacement
        if not (size := np.abs(x).max()) < 1e100:
            raise SolverError("it runs away")
        self.last_seen = t, x[self.inner]
        self.flow.require_inside(t, x[self.inner], rounding=1e-6)
        if len(x) > self.p:
            _require_close_scouts(x, share=10)
        tied = x[self.tied]
        noise = squared_kernel(self.flow.at(t), tied, None, self._mean(x)).max() if len(tied) else 0
        cancels = 1e-100 < 1e3 * size < np.abs(self.x0).max()
        return 1 if cancels or np.sqrt(noise * self.flow.rate(reading)) > 1e-4 * size else -1

    _must_restart.terminal = True  # type: ignore[attr-defined]

    def positions(self, times: Array) -> list[Array]:
        """Where they are at these times, which come after `start`."""
        flow, x0, ages = self.flow, self.x0, times - self.start
        t0, first = self._head_start(HEAD_START * min(ages[0], flow.unit or 1, 1))
        # Particles that no noise has parted yet move as one, whatever rounding does to them.
        apart = np.not_equal.outer(x0 + first, x0 + first)
        self.tied, self.felt = (~apart).sum(axis=1) > 1, apart / self.p
        rtol = np.full(len(x0), 1e-8)
        if len(x0) > self.p:
            self.felt[:, [0, -1]] = 0
            self.felt[[0, -1], [1, -2]] *= SCOUT_PUSH
            rtol[1:-1], rtol[[0, -1]] = 1e-9, 1e-5

        readings, span = flow.reading(ages), flow.reading(np.array([t0, ages[-1]]))
        atol = rtol * (np.abs(first).max() or np.abs(x0).max() or 1)
        options: dict[str, Any] = dict(rtol=rtol, atol=atol, max_step=flow.longest_reading)
        options |= dict(jac=self._jacobian, events=self._must_restart)
        try:
            path = solve_ivp(self._velocity, span, first, "LSODA", readings, **options)
            if not path.success:
                raise SolverError("the integrator cannot take another step")
        except SolverError as error:
            raise flow.refusal(*self.last_seen, error) from error.__cause__
        found = [x0 + displacement for displacement in np.transpose(path.y)]
        if len(found) == len(times):
            return found
        x, now = np.sort(x0 + path.y_events[0][0]), flow.time(self.start, path.t_events[0][0])
        return found + Swarm(flow, x, self.p, now).positions(times[len(found) :])


def particle_count(start: Array, at_least: int) -> int:
    """The fewest particles that give each eigenvalue of the start exactly its share."""
    fewest = len(start) // math.gcd(*np.unique(start, return_counts=True)[1])
    return fewest * math.ceil(at_least / fewest)


def follow_particles(flow: Flow, p: int, times: Array, scouts: bool = False) -> Array:
    """The particles at each time, shape (times, p), or (times, p + 2) between their scouts."""
    memory.require(p * (8 * p + 3 * len(times)), f"particles={p}")
    x0 = np.pad(flow.start[np.arange(p) * len(flow.start) // p], int(scouts), "edge")
    with np.errstate(all="ignore"):
        later = Swarm(flow, x0, p, 0.0).positions(times[times > 0]) if times[-1] > 0 else []
    return np.sort([x0] * (len(times) - len(later)) + later)


def resolved_particles(flow: Flow, p: int, times: Array) -> Array:
    """The particles at each time, unless they cannot tell where an edge is."""
    enough = particle_count(flow.start, max(p, FEWEST_FOR_SCOUTS))
    spectra = follow_particles(flow, enough, times, scouts=True)
    for t, x in zip(times, spectra, strict=True):
        try:  # this allows twenty times what the semicircle needs, and half the width at p = 200
            _require_close_scouts(x, share=max(17 * enough ** (-2 / 3), 0.3))
        except SolverError as error:
            raise flow.refusal(t, x[1:-1], error, "that it needs more particles, ") from None
    return spectra[:, 1:-1] if enough == p else follow_particles(flow, p, times)


def limit_spectrum(
    sde: FreeSDE,
    u0: ArrayLike,
    *,
    t_end: float,
    particles: int = 200,
    save_at: ArrayLike | None = None,
    max_step: float | None = None,
) -> SpectrumSolution:
    r"""The spectrum at N = infinity, without randomness; shape (saved, 1, particles).

    With :math:`K(x, y) = \sum_k \beta^k(x)\gamma^k(y)`, the :math:`p` particles follow

    .. math:: x_i' = \alpha(x_i) + \frac1p \sum_{j \ne i} \frac{|K(x_i, x_j)|^2}{x_i - x_j},

    and particle :math:`i` approximates the quantile :math:`(i - 1/2)/p`. Moments have an error of
    order :math:`1/p`. The outermost particles lie inside a square-root edge of the spectrum by
    a distance of order :math:`p^{-2/3}`. `extrapolate_limit` removes both leading errors.
    Arguments not listed here are those of `limit_law`.

    Args:
        u0: A number, a vector of eigenvalues or a Hermitian matrix.
        particles: Their number, which is raised until each eigenvalue of `u0` has its exact share.
        save_at: Any increasing times from 0 to `t_end`; by default `t_end` alone.

    Raises:
        SolverError: If the solution explodes, or the particles cannot tell where an edge is.

    Examples:
        >>> limit = fs.limit_spectrum(fs.models.GeometricI(-1), 1, t_end=1, particles=100)
        >>> print(f"{limit.eigenvalues.mean():.4f} {np.exp(-1):.4f}")
        0.3679 0.3679
    """
    flow = Flow(sde, u0, t_end, max_step)
    particles = particle_count(flow.start, checks.count("particles", particles, 2))
    times = save_times(save_at, 0, flow.t_end).astype(float)
    return SpectrumSolution(times, resolved_particles(flow, particles, times)[:, None, :])
