"""The book's six equations, each a `FreeSDE` with its known moments at N = infinity.

``mean(t, u0)`` is the trace of the solution and ``second_moment(t, u0)`` the trace of its square.
Both take one time or an array of times, and a start in any form that `solve` accepts.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, fields
from functools import partial
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import solve_ivp
from scipy.special import exprel

from ._internal import checks
from ._internal.arrays import Array
from .core.coefficients import affine, spectral, trace_dependent
from .core.equation import FreeSDE, Pairs
from .core.problem import one_spectrum


def _times_and_moments(t: ArrayLike, u0: ArrayLike) -> tuple[Array, float, float]:
    times = checks.numeric_array("t", t).astype(float)
    if not np.all(np.isfinite(times) & (times >= 0)):
        raise ValueError(f"t was {t!r:.60}; give finite times that are not negative")
    x = one_spectrum("u0", u0)
    return times, x.mean(), (x**2).mean()


class _Model(FreeSDE, ABC):
    """Models are frozen, so that their parameters cannot drift apart from their coefficients."""

    @abstractmethod
    def _drift_and_noise(self) -> tuple[Any, Pairs]:
        """The arguments of `FreeSDE`, from the model's parameters."""

    def __post_init__(self: Any) -> None:
        # Keep plain Python numbers: small NumPy integers wrap around, and NumPy cannot use SymPy's.
        for field in fields(self):
            if field.type is float:
                value = getattr(self, field.name)
                number = checks.number(field.name, value)
                plain = int(number) if isinstance(value, Integral) else number
                object.__setattr__(self, field.name, plain)
        super().__init__(*self._drift_and_noise())

    def __reduce__(self: Any) -> Any:
        return type(self), tuple(getattr(self, field.name) for field in fields(self))


class _LinearMean(_Model):
    mu: float

    def mean(self, t: ArrayLike, u0: ArrayLike) -> Array:
        """The trace of the solution at time t."""
        times, m1, _ = _times_and_moments(t, u0)
        return m1 * np.exp(self.mu * times)


@dataclass(frozen=True)
class OrnsteinUhlenbeck(_LinearMean):
    r""":math:`dU = \mu U\,dt + \sigma\,dW`.

    Examples:
        >>> model = fs.models.OrnsteinUhlenbeck(mu=-2, sigma=1)
        >>> print(f"radius {2 * np.sqrt(model.second_moment(1, u0=0)):.4f}")
        radius 0.9908
    """

    mu: float
    sigma: float

    def _drift_and_noise(self) -> tuple[Any, Pairs]:
        return affine(self.mu), [(self.sigma, 1)]

    def second_moment(self, t: ArrayLike, u0: ArrayLike) -> Array:
        """The trace of the solution's square at time t."""
        times, _, m2 = _times_and_moments(t, u0)
        rate = 2 * self.mu * times
        return m2 * np.exp(rate) + self.sigma**2 * times * exprel(rate)


@dataclass(frozen=True)
class GeometricI(_LinearMean):
    r""":math:`dU = \mu U\,dt + \sqrt{U}\,dW\sqrt{U}`. For `negative`, see `spectral`."""

    mu: float
    negative: str = "clip"

    def _drift_and_noise(self) -> tuple[Any, Pairs]:
        root = spectral(np.sqrt, self.negative)
        return affine(self.mu), [(root, root)]

    def second_moment(self, t: ArrayLike, u0: ArrayLike) -> Array:
        """The trace of the solution's square at time t."""
        times, m1, m2 = _times_and_moments(t, u0)
        return np.exp(2 * self.mu * times) * (m2 + times * m1**2)


@dataclass(frozen=True)
class GeometricII(_LinearMean):
    r""":math:`dU = \mu U\,dt + U\,dW + dW\,U`."""

    mu: float

    def _drift_and_noise(self) -> tuple[Any, Pairs]:
        return affine(self.mu), [(affine(1), 1), (1, affine(1))]

    def second_moment(self, t: ArrayLike, u0: ArrayLike) -> Array:
        """The trace of the solution's square at time t."""
        times, m1, m2 = _times_and_moments(t, u0)
        return np.exp(2 * (self.mu + 1) * times) * (m2 - m1**2 * np.expm1(-2 * times))


@dataclass(frozen=True)
class CoxIngersollRoss(_Model):
    r""":math:`dU = (\alpha - \beta U)\,dt + \frac{\sigma}{2}(\sqrt{U}\,dW + dW\sqrt{U})`.

    For `negative`, see `spectral`. The second moment has no closed equation.
    """

    alpha: float
    beta: float
    sigma: float
    negative: str = "clip"

    def _drift_and_noise(self) -> tuple[Any, Pairs]:
        root, half = spectral(np.sqrt, self.negative), self.sigma / 2
        return affine(-self.beta, self.alpha), [(root, half), (half, root)]

    def mean(self, t: ArrayLike, u0: ArrayLike) -> Array:
        """The trace of the solution at time t."""
        times, m1, _ = _times_and_moments(t, u0)
        return m1 * np.exp(-self.beta * times) + self.alpha * times * exprel(-self.beta * times)


def _scaled_sine(nu: float, m: Array) -> Array:
    return nu * np.sin(m)


@dataclass(frozen=True)
class TraceSine(_Model):
    r""":math:`dU = (\mu U + \nu \sin(\mathrm{tr}\,U))\,dt + \sigma(U\,dW + dW\,U)`.

    The two moments come from integrating their closed equations to about ten digits.
    """

    mu: float
    nu: float
    sigma: float

    def _drift_and_noise(self) -> tuple[Any, Pairs]:
        drift = trace_dependent(partial(_scaled_sine, self.nu), slope=self.mu)
        return drift, [(affine(1), self.sigma), (self.sigma, affine(1))]

    def _moments(self, t: ArrayLike, u0: ArrayLike) -> Array:
        times, m1, m2 = _times_and_moments(t, u0)

        def rates(_: float, m: Array) -> list[float]:
            sine, noise = self.nu * np.sin(m[0]), self.sigma**2 * (m[1] + m[0] ** 2)
            return [self.mu * m[0] + sine, 2 * (self.mu * m[1] + m[0] * sine + noise)]

        span = (0, times.max() or 1.0)
        path = solve_ivp(
            rates, span, [m1, m2], "DOP853", dense_output=True, rtol=1e-12, atol=1e-300
        )
        return path.sol(times.ravel()).reshape(2, *times.shape)

    def mean(self, t: ArrayLike, u0: ArrayLike) -> Array:
        """The trace of the solution at time t."""
        return self._moments(t, u0)[0]

    def second_moment(self, t: ArrayLike, u0: ArrayLike) -> Array:
        """The trace of the solution's square at time t."""
        return self._moments(t, u0)[1]


def _quartic_drift(g: float, x: Array) -> Array:
    return -0.5 * x * (1 + g * x * x)


@dataclass(frozen=True)
class Quartic(_Model):
    r""":math:`dU = -\frac12 (U + g U^3)\,dt + dW`. Its moment equations do not close."""

    g: float

    def _drift_and_noise(self) -> tuple[Any, Pairs]:
        return spectral(partial(_quartic_drift, self.g)), [(1, 1)]
