"""Follow the increasing map X(s) that carries the semicircle on [-2, 2] to the law of U_t.

X(s) is an eigenvalue, so it moves with the velocity of `equation`. While the spectrum is one
interval with square-root edges, X is smooth in s, and a short Chebyshev series holds it.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.polynomial import Chebyshev
from scipy import fft
from scipy.integrate import LSODA, solve_ivp

from .._internal.arrays import Array
from .._internal.errors import SolverError
from ..core.equation import FreeSDE
from .equation import Flow, Patience, drift, drift_slope, squared_kernel

HEAD_START = 1e-12  # a point cannot be followed, but the semicircle that it becomes can
MOST_NODES = 520
SPLITS = "that the spectrum splits or nearly does, "

# About a second. Work counts the entries of the kernel, and their like in a linear solve.
MOST_WORK = 1.2e8


class Grid:
    """m Chebyshev points s that hold X, and the m - 1 points r between them that integrate it.

    Because the two sets interlace, the plain sum over r gives the principal value at each s.
    """

    def __init__(self, m: int) -> None:
        angles = np.pi * np.arange(1, m) / m
        self.s = 2 * np.cos(np.pi * (np.arange(m) + 0.5) / m)
        self.weights = 2 / m * np.sin(angles) ** 2  # Gauss's rule for the semicircle
        self.s_to_series = fft.dct(np.eye(m), axis=0) / np.r_[2 * m, np.full(m - 1, m)][:, None]
        self.s_to_r = np.cos(np.outer(angles, np.arange(m))) @ self.s_to_series


grid = lru_cache(maxsize=16)(Grid)


@dataclass(frozen=True)
class Transport:
    """X at time t, as origin + offsets at the points s: a narrow spectrum keeps its digits."""

    t: float
    origin: float
    offsets: Array

    @property
    def width(self) -> float:
        return float(self.offsets[0] - self.offsets[-1])

    @property
    def shape(self) -> Chebyshev:
        """X - origin, as a function of s."""
        return Chebyshev(grid(len(self.offsets)).s_to_series @ self.offsets, domain=[-2, 2])

    def tail(self) -> float:
        """The size of the last Chebyshev coefficients relative to the width: what is left out."""
        return np.abs(grid(len(self.offsets)).s_to_series[-4:] @ self.offsets).sum() / self.width

    def centred(self) -> "Transport":
        """The same map, with its origin moved to the middle of the spectrum."""
        origin = self.origin + self.offsets[len(self.offsets) // 2]
        return Transport(self.t, origin, self.offsets - (origin - self.origin))

    def refined(self) -> "Transport":
        """The same map on half as many points again."""
        return Transport(self.t, self.origin, self.shape(grid(len(self.offsets) * 3 // 2).s))


class Follower:
    """One run, for a spectrum that was a single point at the time `born`."""

    def __init__(self, flow: Flow, born: float) -> None:
        self.flow, self.born, self.patience = flow, born, Patience(flow)
        self.work_left = MOST_WORK * (1 + flow.forced_steps / 500)

    def _integrator(self, start: Transport, atol: float) -> LSODA:
        """Steps the offsets from `start` to the end."""
        flow, points = self.flow, grid(len(start.offsets))

        def parts(reading: float, offsets: Array) -> tuple[FreeSDE, Array, Array, Array, Array]:
            self.patience.spend(t := flow.time(self.born, reading))
            self.work_left -= len(offsets) ** 2
            now, at_r = flow.at(t), points.s_to_r @ offsets
            x, y = start.origin + offsets, start.origin + at_r
            mean, gaps = y[None] @ points.weights, offsets[:, None] - at_r
            return now, x, mean, squared_kernel(now, x, y, mean) / gaps, gaps

        def velocity(reading: float, offsets: Array) -> Array:
            now, x, mean, repulsion, _ = parts(reading, offsets)
            return flow.rate(reading) * (drift(now, x, mean) + repulsion @ points.weights)

        def jacobian(reading: float, offsets: Array) -> Array:
            # Only the stiff parts: the integrator needs no more than an approximation.
            self.work_left -= len(offsets) ** 3 / 60
            now, x, mean, repulsion, gaps = parts(reading, offsets)
            coupling = repulsion / gaps * points.weights
            diagonal = drift_slope(now, x, mean) - coupling.sum(axis=1)
            return flow.rate(reading) * (coupling @ points.s_to_r + np.diag(diagonal))

        first, last = flow.reading(np.array([start.t, flow.t_end]) - self.born)
        settings = {"rtol": 1e-13, "atol": atol, "max_step": flow.longest_reading}
        return LSODA(velocity, first, start.offsets, last, jac=jacobian, **settings)

    def _step(self, integrator: LSODA, origin: float) -> Transport:
        integrator.step()
        now = Transport(self.flow.time(self.born, integrator.t), origin, integrator.y)
        if integrator.status == "failed" or not 0 < now.width < 1e100:
            raise SolverError("the integrator cannot take another step")
        if self.work_left < 0 or len(now.offsets) > MOST_NODES:
            raise SolverError("its shape takes too many points for this rtol")
        return now

    def follow(self, last: Transport, tolerance: float) -> Transport:
        """The map at the end. The grid grows whenever the series' tail passes `tolerance`."""
        try:
            while True:
                first = last.centred()
                integrator = self._integrator(first, 0.1 * tolerance * first.width)
                # Start afresh when the width has changed much, to keep the tolerance relative.
                while 0.3 < last.width / first.width < 30:
                    if (now := self._step(integrator, first.origin)).tail() > tolerance:
                        last = last.refined()  # take that step again
                        break
                    last = now
                    self.flow.require_inside(now.t, now.origin + now.offsets, 2 * tolerance)
                    if integrator.status == "finished":
                        return now
        except SolverError as error:
            raise self.flow.refusal(
                last.t, last.origin + last.offsets, error, SPLITS
            ) from error.__cause__


def _noise_strength(flow: Flow, t: float, x: Array | float, mean: float) -> Array:
    return np.sqrt(squared_kernel(flow.at(t), np.atleast_1d(x), mean=np.array([mean])).diagonal())


@dataclass(frozen=True)
class Seed:
    """The narrow semicircle that the start has become at time t, `age` after it was a point."""

    t: float
    age: float
    origin: float
    shift: float
    deviation: float

    def transport(self, flow: Flow, nodes: int) -> Transport:
        """Its map, on a grid of this many nodes."""
        centre, offsets = self.origin + self.shift, self.deviation * grid(nodes).s
        strength = _noise_strength(flow, self.t, centre, centre)[0]
        # Next to a zero of the noise the true shape is another. A narrower start grows into it.
        for _ in range(20):
            ends = _noise_strength(flow, self.t, centre + offsets[[0, -1]], centre)
            if np.abs(ends - strength).max() <= 0.05 * strength:
                break
            offsets /= 2
        return Transport(self.t, self.origin, self.shift + offsets)


def first_seed(flow: Flow) -> Seed:
    """The solution just after time 0, or as soon as it is wide enough to survive rounding."""
    x0, t_end, t0 = float(flow.start[0]), flow.t_end, HEAD_START * flow.t_end
    shift = t0 * drift(flow.at(t0), flow.start[:1])[0]
    deviation = _noise_strength(flow, t0, x0 + shift, x0 + shift)[0] * np.sqrt(t0)
    if deviation > 1e-10 * abs(x0) + 1e-3 * abs(shift):
        return Seed(t0, t0, x0, shift, deviation)

    # Follow the mean and the variance alone, until the width is about a millionth of the whole.
    times = t_end * np.arange(0.5, 16) / 16
    typical = max(_noise_strength(flow, t, x0, x0)[0] for t in times) * np.sqrt(t_end)
    size = min(max(abs(x0), typical), 100 * typical) or abs(x0) or abs(shift) / HEAD_START
    enough = (1e-6 * size) ** 2 + 1e-200

    def rates(t: float, y: Array) -> list[float]:
        return [drift(flow.at(t), y[:1])[0], _noise_strength(flow, t, y[:1], y[0])[0] ** 2]

    def is_wide_enough(t: float, y: Array) -> float:
        return y[1] - enough

    is_wide_enough.terminal = True  # type: ignore[attr-defined]
    path = solve_ivp(
        rates,
        (t0, t_end),
        [x0 + shift, deviation**2],
        "DOP853",
        events=is_wide_enough,
        rtol=1e-13,
        atol=[1e-15 * (abs(x0) or 1.0), 1e-2 * enough],
        max_step=flow.unit or t_end / 500,
    )
    t, (x, variance) = float(path.t[-1]), path.y[:, -1]
    if not path.success:
        raise flow.refusal(t, np.array([x]), "its centre moves too fast to follow")
    if t == t_end:
        return Seed(t, 0.0, x, 0.0, np.sqrt(max(variance, 0)))
    age = np.clip(enough / rates(t, np.array([x]))[1], 1e-13 * t, t)
    return Seed(t, age, x, 0.0, np.sqrt(enough))
