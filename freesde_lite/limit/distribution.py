"""What the laws at N = infinity have in common: support, quantiles and a plot."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import elementwise

from .._internal import checks
from .._internal.arrays import Array
from ..notebook import plots


def solve_increasing(f: Callable[[Array], Array], target: Any, lower: Any, upper: Any) -> Array:
    """Where f meets each target between two ends; the nearer end, if it does not."""
    exact = {"tolerances": {"xatol": 1e-16 * np.max(upper - lower, initial=0), "fatol": 0}}
    found = elementwise.find_root(lambda x, y: f(x) - y, (lower, upper), args=(target,), **exact)
    cases = [found.success, found.f_bracket[0] > 0, found.f_bracket[1] < 0]
    return np.select(cases, [found.x, lower, upper], np.nan)


class Law:
    """A law with a density on a few `intervals`."""

    intervals: Any
    pdf: Callable[..., Array]
    _quantiles: Callable[..., Array]

    @property
    def support(self) -> tuple[float, float]:
        """The lowest and the highest point of the spectrum. For any gaps, see `intervals`."""
        return self.intervals[0][0], self.intervals[-1][1]

    def ppf(self, q: ArrayLike) -> Array:
        """The quantile: the lowest point with the share q of the eigenvalues at or below it."""
        shares = checks.finite_array("q", q)
        if np.iscomplexobj(shares) or np.any((shares < 0) | (shares > 1)):
            raise ValueError(f"q was {q!r:.60}; give shares from 0 to 1")
        return self._quantiles(shares)

    def plot(self, ax: Any = None) -> Any:
        """Draw the density."""
        way = np.sin(np.linspace(0, np.pi / 2, max(800 // len(self.intervals), 15))) ** 2
        x = np.concatenate([lower + way * (upper - lower) for lower, upper in self.intervals])
        ax = plots.axes(ax, xlabel="eigenvalue", ylabel="density")
        ax.plot(x, self.pdf(x), color="black")
        return ax
