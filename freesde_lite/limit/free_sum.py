"""The law of A + S, where A has given eigenvalues and S is semicircular and free of A.

Let G be the Cauchy transform of A and t the variance of S. The point w + t G(w) is real on a curve
w = u + i v(u), and the density there is v / (pi t) (Biane, 1997). So all is a function of u.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import ArrayLike

from .._internal import checks
from .._internal.arrays import Array
from ..core.problem import one_spectrum
from .distribution import Law, solve_increasing


@dataclass(frozen=True, repr=False, eq=False)
class FreeSum(Law):
    """What `add_semicircle` returns.

    Attributes:
        atoms, weights: The distinct eigenvalues of the start, ascending, and their shares.
        variance: That of the semicircle.
    """

    atoms: Array
    weights: Array
    variance: float

    def _offsets(self, u: Array) -> Array:
        """u less each atom. We count u from the lowest, so that a far spectrum keeps its digits."""
        return u[..., None] - (self.atoms - self.atoms[0])

    def _curve(self, u: Array) -> Array:
        """The point w above each u: where sum(weights / |w - atoms|^2) = 1 / t, or u itself."""
        squares, shares = self._offsets(u) ** 2, self.variance * self.weights
        height_squared = np.maximum(shares - squares, 0).max(axis=-1)
        for _ in range(100):  # 1 / sum is concave, so Newton's method rises to the root
            inverse = 1 / (squares + height_squared[..., None])
            total = inverse @ shares
            rise = np.maximum(total - 1, 0) * total / (inverse**2 @ shares)
            height_squared = height_squared + rise
            if not (total > 1 + 1e-9).any():
                break
        return u + 1j * np.sqrt(height_squared)

    def _position(self, u: Array) -> Array:
        offsets, height = self._offsets(u), self._curve(u).imag[..., None]
        return u + self.variance * (offsets / (offsets**2 + height**2)) @ self.weights

    def _share_below(self, u: Array) -> Array:
        offsets = self._offsets(self._curve(u))
        cauchy = (1 / offsets) @ self.weights
        return 1 - (np.angle(offsets) @ self.weights + self.variance * (cauchy**2).imag / 2) / np.pi

    @cached_property
    def _ends(self) -> Array:
        """Where the curve leaves the axis and returns to it, shape (intervals, 2)."""

        def power(u: Array, k: int) -> Array:
            return (1 / self._offsets(u)) ** k @ self.weights

        # Between two atoms power(u, 2) is convex. There is a gap if it dips below 1 / t.
        a, reach = self.atoms - self.atoms[0], np.sqrt(self.variance * self.weights) / 2
        wide = np.flatnonzero(np.diff(a) > 2 * (reach[:-1] + reach[1:]))
        dips = solve_increasing(lambda u: -power(u, 3), 0, (a + reach)[wide], (a - reach)[wide + 1])
        is_gap = self.variance * power(dips, 2) < 1
        gaps, dips, far = wide[is_gap], dips[is_gap], 2 * np.sqrt(self.variance)
        firsts, lasts = np.r_[0, gaps + 1], np.r_[gaps, len(a) - 1]
        before, after, level = np.r_[-far, dips], np.r_[dips, a[-1] + far], 1 / self.variance
        lower = solve_increasing(lambda u: power(u, 2), level, before, (a - reach)[firsts])
        upper = solve_increasing(lambda u: -power(u, 2), -level, (a + reach)[lasts], after)
        return np.stack([lower, upper], axis=1)

    def _inverse(self, f: Any, targets: Array) -> Array:
        """The first u at which the increasing function f reaches each target."""
        table = np.union1d(self._ends, np.linspace(self._ends.min(), self._ends.max(), 100))
        values, roots = f(table), []
        for part in np.array_split(targets.ravel(), 1 + targets.size * len(self.atoms) // 50_000):
            part = part.clip(values[0] - 1, values[-1] + 1)
            after = np.searchsorted(values, part).clip(1, len(table) - 1)
            roots.append(solve_increasing(f, part, table[after - 1], table[after]))
        return np.concatenate(roots).reshape(targets.shape)

    @cached_property
    def intervals(self) -> list[tuple[float, float]]:
        """The intervals that the spectrum fills, ascending."""
        return list(map(tuple, (self.atoms[0] + self._position(self._ends)).tolist()))

    def pdf(self, x: ArrayLike) -> Array:
        """The density at x."""
        x = np.asarray(x, float)
        height = self._curve(self._inverse(self._position, x - self.atoms[0])).imag
        is_inside = np.searchsorted(np.ravel(self.intervals), x) % 2
        return is_inside * height / (np.pi * self.variance)

    def cdf(self, x: ArrayLike) -> Array:
        """The share of the eigenvalues that are at most x."""
        u = self._inverse(self._position, np.asarray(x, float) - self.atoms[0])
        return self._share_below(u).round(15).clip(0, 1)

    def _quantiles(self, q: Array) -> Array:
        tops = self._ends[:, 1]
        u = np.where(q == 0, self._ends[0, 0], self._inverse(self._share_below, q))
        # The share is flat across a gap, where rounding must not decide between its two sides.
        is_top = np.abs(q[..., None] - self._share_below(tops)) < 1e-14
        return self.atoms[0] + self._position(np.where(is_top.any(axis=-1), is_top @ tops, u))

    def moment(self, k: int) -> float:
        """The trace of the k-th power. As polynomials in t, m_k' = (k/2) sum of m_j m_(k-2-j)."""
        m: list[Polynomial] = []
        for j in range(checks.count("k", k, least=0) + 1):
            rate = sum((m[i] * m[j - 2 - i] for i in range(j - 1)), Polynomial([0.0]))
            m.append(j / 2 * rate.integ() + self.atoms**j @ self.weights)
        return float(m[-1](self.variance))

    def __repr__(self) -> str:
        parts = [f"[{lower:.6g}, {upper:.6g}]" for lower, upper in self.intervals]
        shown = parts if len(parts) < 5 else [parts[0], "...", parts[-1]]
        return f"FreeSum(support {', '.join(shown)})"


def add_semicircle(eigenvalues: ArrayLike, variance: float) -> FreeSum:
    """The law of free Brownian motion at the time `variance`, from a start with these eigenvalues.

    This is the free sum of the start and a semicircle, to ten digits or more. The start may
    also be a number or a Hermitian matrix.

    Examples:
        >>> fs.exact.add_semicircle([-1, 1], variance=0.5)
        FreeSum(support [-2.0998, -0.168375], [0.168375, 2.0998])
    """
    atoms, counts = np.unique(one_spectrum("eigenvalues", eigenvalues), return_counts=True)
    return FreeSum(atoms, counts / counts.sum(), checks.positive("variance", variance))
