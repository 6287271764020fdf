"""The law of the solution at N = infinity, to as many digits as one asks for."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Chebyshev
from numpy.typing import ArrayLike

from .._internal import checks
from .._internal.arrays import Array
from .._internal.errors import NotResolved
from ..core.equation import FreeSDE
from .distribution import Law, solve_increasing
from .equation import Flow
from .semicircle import semicircle_cdf, semicircle_density
from .transport import SPLITS, Follower, first_seed

SMALLEST_RTOL, SMALLEST_TOLERANCE = 1e-11, 2e-14


@dataclass(frozen=True, repr=False, eq=False)
class LimitLaw(Law):
    """What `limit_law` returns.

    Attributes:
        t: The time.
        transport: The increasing function on [-2, 2] that carries the standard semicircle law to
            this one, as a ``numpy.polynomial.Chebyshev``.
        error: The estimated error of every quantile, the edges included, relative to the width
            of the support.
    """

    t: float
    transport: Chebyshev
    error: float

    @property
    def intervals(self) -> list[tuple[float, float]]:
        """The one interval that the spectrum fills."""
        return [(float(self.transport(-2)), float(self.transport(2)))]

    def _preimage(self, x: Array) -> Array:
        return solve_increasing(self.transport, x.clip(*self.support), -2.0, 2.0)

    def pdf(self, x: ArrayLike) -> Array:
        """The density at x. A law that is a single point has none, and gives 0."""
        x, (lower, upper) = np.asarray(x, float), self.support
        s, outside = self._preimage(x), (x <= lower) | (x >= upper)
        slope = np.where(outside, np.inf, self.transport.deriv()(s))
        return semicircle_density(s) / np.abs(slope)

    def cdf(self, x: ArrayLike) -> Array:
        """The share of the eigenvalues that are at most x."""
        x, (lower, upper) = np.asarray(x, float), self.support
        return semicircle_cdf(np.select([x >= upper, x <= lower], [2, -2], self._preimage(x)))

    def _quantiles(self, q: Array) -> Array:
        return self.transport(solve_increasing(semicircle_cdf, q, -2.0, 2.0))

    def moment(self, k: int) -> float:
        """The trace of the k-th power of the solution."""
        k = checks.count("k", k, least=0)
        points = k * len(self.transport.coef) // 2 + 2  # Gauss's rule is then exact
        angles = np.pi * np.arange(1, points) / points
        return float(2 / points * np.sin(angles) ** 2 @ self.transport(2 * np.cos(angles)) ** k)

    def __repr__(self) -> str:
        lower, upper = self.support
        return f"LimitLaw(support [{lower:.6g}, {upper:.6g}] at t = {self.t:g})"


def limit_law(
    sde: FreeSDE, u0: float, *, t_end: float, rtol: float = 1e-6, max_step: float | None = None
) -> LimitLaw:
    """The law of the solution at N = infinity, started from the number `u0`.

    It follows the map that carries the semicircle to the law, as a Chebyshev series. The whole
    computation is repeated with more points and a tighter tolerance until two runs agree.

    Args:
        sde: An equation whose coefficients are numbers or come from `affine`, `spectral` or
            `trace_dependent`, at each time.
        u0: A number. For other starts, use `limit_spectrum` or `exact.add_semicircle`.
        t_end: The time.
        rtol: The largest error of a quantile, relative to the width of the support; at least 1e-11.
        max_step: Needed for a time-dependent equation: no longer than its shortest change.

    Raises:
        SolverError: If the solution explodes, the spectrum splits or an edge is not resolved.

    Examples:
        >>> law = fs.limit_law(fs.models.GeometricII(-1), 1, t_end=1)
        >>> law
        LimitLaw(support [-0.711948, 9.15861] at t = 1)
        >>> print(f"{law.moment(1):.6f} {np.exp(-1):.6f}")
        0.367879 0.367879
    """
    flow = Flow(sde, u0, t_end, max_step)
    if (rtol := checks.positive("rtol", rtol)) < SMALLEST_RTOL:
        raise ValueError(f"rtol was {rtol:g}; rounding allows no less than {SMALLEST_RTOL:g}")
    if np.ptp(flow.start) > 0:
        raise ValueError(
            "u0 had more than one eigenvalue; limit_law starts from a number, so use limit_spectrum"
        )
    with np.errstate(all="ignore"):
        return _refine_until_converged(flow, rtol)


def _refine_until_converged(flow: Flow, rtol: float) -> LimitLaw:
    seed = first_seed(flow)
    if seed.t == flow.t_end and seed.deviation > 0:
        raise NotResolved(
            f"the edges are not resolved: the spectrum stays too close to {seed.origin:.6g} "
            "to tell them apart. Shift the unknown by that number"
        )
    if seed.t == flow.t_end:
        return LimitLaw(seed.t, Chebyshev([seed.origin], domain=[-2, 2]), 0.0)

    tolerance, nodes, previous = min(rtol, 1e-4) / 10, 12, None
    while True:
        end = Follower(flow, born=seed.t - seed.age).follow(seed.transport(flow, nodes), tolerance)
        transport = end.shape + end.origin
        if previous is not None:
            # Two runs can agree by luck, so never claim more than was asked of the coarser one.
            change = np.abs((transport - previous)(2 * np.cos(np.linspace(0, np.pi, 1025)))).max()
            error = float((2 * change + 1e-15 * abs(end.origin)) / end.width + 10 * tolerance)
            if error <= rtol:
                return LimitLaw(flow.t_end, transport, error)
            if tolerance <= SMALLEST_TOLERANCE:
                raise flow.refusal(
                    end.t, end.origin + end.offsets, "no two runs agree to rtol", SPLITS
                )
        previous, nodes = transport, nodes + 2
        tolerance = max(tolerance / 10, SMALLEST_TOLERANCE)
