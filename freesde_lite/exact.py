"""Exact laws at N = infinity, to draw over simulations."""

from math import comb

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import elementwise
from scipy.special import eval_genlaguerre

from ._internal import checks
from ._internal.arrays import Array
from .limit.free_sum import FreeSum, add_semicircle
from .limit.semicircle import semicircle_cdf, semicircle_density

__all__ = ["semicircle_density", "semicircle_cdf", "semicircle_moment", "add_semicircle", "FreeSum"]
__all__ += ["geometric_moment", "geometric_support", "geometric_density"]

FreeSum.__module__ = __name__  # pickles then name the documented place


def semicircle_moment(k: int, variance: float = 1.0) -> float:
    """The k-th moment of the centred semicircle law: a Catalan number for variance 1 and even k.

    Examples:
        >>> [fs.exact.semicircle_moment(k) for k in range(7)]
        [1.0, 0.0, 1.0, 0.0, 2.0, 0.0, 5.0]
    """
    half, odd = divmod(checks.count("k", k, least=0), 2)
    catalan = comb(2 * half, half) // (half + 1)
    return 0.0 if odd else catalan * checks.positive("variance", variance) ** half


def geometric_moment(k: int, t: float, mu: float) -> float:
    """The k-th moment of `models.GeometricI` at time t, started from the identity."""
    k, t, mu = checks.count("k", k), checks.positive("t", t), checks.number("mu", mu)
    return float(np.exp(k * mu * t) * eval_genlaguerre(k - 1, 1, -k * t) / k)


def geometric_support(t: float, mu: float) -> tuple[float, float]:
    """The ends of the spectrum of `models.GeometricI` at time t, started from the identity.

    Examples:
        >>> print(np.round(fs.exact.geometric_support(t=1, mu=-1), 4))
        [0.0279 1.7869]
    """
    t, mu = checks.positive("t", t), checks.number("mu", mu)
    u = np.sqrt(0.25 + 1 / t)
    centre, spread = (mu - 0.5) * t, t * u + np.log((u + 0.5) / (u - 0.5))
    return float(np.exp(centre - spread)), float(np.exp(centre + spread))


def geometric_density(x: ArrayLike, t: float, mu: float) -> Array:
    """The density of `models.GeometricI` at time t, started from the identity.

    The density is v / (pi x), where v is the height of the curve on which
    x = (1 + 1/z) exp((mu + z) t) is real, with z = u - 1/2 + iv.
    """
    x, t, mu = np.asarray(x, float), checks.positive("t", t), checks.number("mu", mu)
    lower, upper = geometric_support(t, mu)
    inside = (lower < x) & (x < upper)

    def u_squared(v: Array) -> Array:
        return 0.25 - v**2 + v / np.tan(t * v)

    def excess(v: Array, distance: Array) -> Array:
        u = np.sqrt(np.maximum(u_squared(v), 0))
        return t * u + 0.5 * np.log(((u + 0.5) ** 2 + v**2) / ((u - 0.5) ** 2 + v**2)) - distance

    # The law of log x is symmetric, and the height falls as log x leaves its centre.
    top = elementwise.find_root(u_squared, (1e-12, (np.pi - 1e-9) / t)).x
    distance = np.abs(np.log(x[inside]) - (mu - 0.5) * t)
    found = elementwise.find_root(excess, (1e-12, top), args=(distance,))
    height = np.where(found.success, found.x, np.where(distance < 1e-4, top, 0.0))
    density = np.zeros_like(x)
    density[inside] = height / (np.pi * x[inside])
    return density
