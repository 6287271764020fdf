"""The semicircle law, from which the other laws are built."""

import numpy as np
from numpy.typing import ArrayLike

from .._internal import checks
from .._internal.arrays import Array


def semicircle_density(x: ArrayLike, variance: float = 1.0, mean: float = 0.0) -> Array:
    """The density of the semicircle law, whose radius is twice its standard deviation.

    Examples:
        >>> print(fs.exact.semicircle_density([0, 2]) * np.pi)
        [1. 0.]
    """
    variance = checks.positive("variance", variance)
    centred = np.asarray(x, float) - checks.number("mean", mean)
    return np.sqrt(np.maximum(4 * variance - centred**2, 0)) / (2 * np.pi * variance)


def semicircle_cdf(x: ArrayLike, variance: float = 1.0, mean: float = 0.0) -> Array:
    """The distribution function of the semicircle law."""
    radius = 2 * np.sqrt(checks.positive("variance", variance))
    s = np.clip((np.asarray(x, float) - checks.number("mean", mean)) / radius, -1, 1)
    return 0.5 + (s * np.sqrt(1 - s**2) + np.arcsin(s)) / np.pi
