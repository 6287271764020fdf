"""From errors to rates: the order of a study, slopes, and the steps that a tolerance needs."""

import numpy as np
from numpy.typing import ArrayLike

from .._internal.arrays import Array
from .._internal.errors import SolverError


def fit_order(
    h: Array, samples: Array, power: float, rounding: float
) -> tuple[Array, Array, float, float]:
    """Fit error = C h^order, where error = |mean of `samples` over the paths|^power.

    Returns the errors, their standard errors, the order and its standard error.
    """
    paths, mean = samples.shape[1], samples.mean(axis=1)
    error = np.abs(mean) ** power
    if (bad := ~np.isfinite(mean) | (np.abs(mean) <= rounding)).any():
        kind = "rounding error" if np.isfinite(mean[bad][0]) else "a blow-up"
        raise SolverError(
            f"the error at h = {h[bad][0]:.6g} is {error[bad][0]:.3g}, which is {kind}, so there "
            "is no order to fit. Choose an equation that the scheme does not solve exactly, and "
            "stable steps"
        )
    centred = np.log(h) - np.log(h).mean()
    weights = centred / (centred @ centred)  # the least-squares slope is weights @ log(error)
    # Delta method: each path's share in log error. Summing over h before taking the variance
    # keeps the correlation between step sizes, which share their paths.
    share = power * samples / mean[:, None]
    stderr = error * share.std(axis=1, ddof=1) / np.sqrt(paths)
    order_stderr = (weights @ share).std(ddof=1) / np.sqrt(paths)
    return error, stderr, float(weights @ np.log(error)), float(order_stderr)


def log_slope(x: ArrayLike, y: ArrayLike) -> float:
    """The least-squares slope of log y against log x: the power p in y = C x^p.

    Examples:
        >>> round(fs.log_slope([1, 4, 16], [3, 6, 12]), 9)
        0.5
    """
    x, y = np.asarray(x, dtype=float), np.asarray(y, dtype=float)
    if x.ndim != 1 or x.shape != y.shape or len(np.unique(x)) < 2:
        raise ValueError("give x and y as lists of one length, with two or more different x")
    if not np.all(np.isfinite([x, y]) & (x > 0) & (y > 0)):
        raise ValueError("x and y must be positive and finite; leave out the points that are not")
    return float(np.polyfit(np.log(x), np.log(y), 1)[0])


def steps_needed(steps: ArrayLike, errors: ArrayLike, tolerance: float) -> float | None:
    """The number of steps from which the error stays below `tolerance`, by log-log interpolation.

    The pairs may come in any order; for a study, give ``t_end / study.h`` and ``study.error``.
    Returns None if the error with the most steps is too large, and the fewest steps if none is.

    Examples:
        >>> round(fs.steps_needed([64, 4], [0.25, 1.0], 0.5))
        16
    """
    steps, errors = np.asarray(steps), np.asarray(errors)
    if steps.ndim != 1 or steps.shape != errors.shape or len(set(steps)) < len(steps):
        raise ValueError("give different numbers of steps, with one error for each")
    if not np.all(steps >= 1):
        raise ValueError(f"steps held {steps.min():g}; give numbers of steps, such as t_end / h")
    if np.any(errors < 0):
        raise ValueError("an error was negative; give the absolute values")
    steps, errors = np.sort(steps), errors[np.argsort(steps)]
    above = np.flatnonzero(~(errors <= tolerance))
    if len(above) == 0:
        return float(steps[0])
    if (last := above[-1]) == len(steps) - 1:
        return None
    pair = [last + 1, last]
    if not np.isfinite(errors[last]):  # a blow-up says nothing of the steps in between
        return float(steps[last + 1])
    return float(np.exp(np.interp(np.log(tolerance), np.log(errors[pair]), np.log(steps[pair]))))
