"""The velocity of the spectrum at N = infinity, which `limit_law` and the particles both follow.

An eigenvalue x moves with the drift, and the other eigenvalues y repel it:

    dx/dt = drift(x) + mean over y of |K(x, y)|^2 / (x - y).
"""

from functools import reduce
from typing import Any

import numpy as np
from scipy.special import expit

from .._internal import checks
from .._internal.arrays import Array
from .._internal.errors import NotResolved, SolverError
from ..core.equation import FreeSDE, checked_equation
from ..core.problem import one_spectrum, require_inside


class Flow:
    """An equation on its way to `t_end`, with the checked arguments that both methods share.

    The integrators' variable is the reading of a clock: log(age), in which growth like sqrt(age)
    is smooth. With a `max_step` the clock soon runs in proportion to the time instead.
    """

    def __init__(self, sde: Any, u0: Any, t_end: Any, max_step: Any) -> None:
        self.sde, self.t_end = checked_equation(sde), checks.positive("t_end", t_end)
        if max_step is None and sde.depends_on_time:
            raise ValueError(
                "the equation depends on time, and a long step could miss a short change. Give "
                "max_step, no longer than the shortest change of a coefficient"
            )
        # Two steps then fall into any change that lasts for max_step.
        self.unit = None if max_step is None else checks.positive("max_step", max_step) / 2
        self.longest_reading = np.inf if self.unit is None else 1.0
        self.forced_steps = 0.0 if self.unit is None else self.t_end / self.unit
        self.start = one_spectrum("u0", u0)
        with np.errstate(all="ignore"):
            require_inside(self.at(0), "u0", self.start)

    def at(self, t: float) -> FreeSDE:
        """The equation at one time."""
        return self.sde.during(t, t)

    def reading(self, age: Any) -> Any:
        """What the clock shows at this age."""
        if self.unit is None:
            return np.log(age)
        return age / self.unit + np.log(-np.expm1(-age / self.unit))

    def time(self, born: float, reading: float) -> float:
        """The time at a reading, but never past t_end."""
        age = np.exp(reading) if self.unit is None else self.unit * np.logaddexp(0, reading)
        return min(born + float(age), self.t_end)

    def rate(self, reading: float) -> float:
        """The derivative of the time with respect to the reading."""
        return np.exp(reading) if self.unit is None else self.unit * expit(reading)

    def require_inside(self, t: float, x: Array, rounding: float) -> None:
        """Refuse a sorted spectrum x that has left the domain of a coefficient."""
        for domain in self.at(t).domains:
            is_inside = domain.lower <= min(x[0], x[-1]) and max(x[0], x[-1]) <= domain.upper
            if not is_inside and domain.excludes(x, rounding).any():
                raise SolverError(f"it has {domain}")

    def refusal(self, t: float, x: Array, fact: object, causes: str = "") -> NotResolved:
        """The error for a spectrum that was last seen at x, at time t."""
        shorter = f"Give a t_end well below {t:.3g}, or s" if t > 1e-3 * self.t_end else "S"
        return NotResolved(
            f"the limit is not resolved at t = {t:.4g}, where the spectrum is near "
            f"[{x.min():.4g}, {x.max():.4g}]: {fact}. The possible causes are that the solution "
            f"explodes, {causes}that it has a very long tail, or that an edge reaches a point at "
            f"which a coefficient is not smooth. {shorter}imulate matrices with solve_spectrum"
        )


class Patience:
    """Ends a run that stalls. Each evaluation uses up a reserve, and progress refills it.

    Progress is a share of the whole time or, in a stiff opening, a growth of the time by a factor.
    """

    RESERVE = 6000.0  # about a second

    def __init__(self, flow: Flow) -> None:
        self._t, self._left = 0.0, self.RESERVE
        self._refill = 10 * (self.RESERVE + flow.forced_steps) / flow.t_end

    def spend(self, t: float) -> None:
        """Count an evaluation at time t."""
        if t > self._t:
            earned = (t - self._t) * (self._refill + self.RESERVE / (2 * t))
            self._t, self._left = t, min(self.RESERVE, self._left + earned)
        self._left -= 1
        if self._left < 0:
            raise SolverError("the integrator's steps have become too short")


def drift(sde: FreeSDE, x: Array, mean: Array | None = None) -> Array:
    """The drift at each x. `mean` is tr U, if not the mean of x."""
    if (value := sde.drift.on_spectrum(x, mean)).dtype == complex:
        raise ValueError("the drift was complex, so it is not self-adjoint; give a real one")
    return value


def drift_slope(sde: FreeSDE, x: Array, mean: Array | None = None) -> Array:
    """The drift's derivative at each x, roughly: a stiff integrator needs no more."""
    delta = 1e-7 * (np.abs(x).max() or 1.0)
    return (drift(sde, x + delta, mean) - drift(sde, x, mean)) / delta


def squared_kernel(
    sde: FreeSDE, x: Array, y: Array | None = None, mean: Array | None = None
) -> Array:
    """|K(x_i, y_j)|^2, summed over the Brownian motions; by default y is x."""
    kernels = [motion.kernel(x, y, mean) for motion in sde.motions]
    parts = [part for k in kernels for part in ((k.real, k.imag) if k.dtype == complex else (k,))]
    return reduce(np.add, [np.square(part, out=part) for part in parts])
