"""Solve the implicit step x - weight f(x) = y for many numbers y at once; weight is theta h.

There may be several solutions. As the step grows from 0, the right one leaves y in the direction
of the drift, so it is the first solution in that direction. It never passes a wall, which is a pole
of f or an end of its domain: if noise has carried y across one, the search starts from the previous
value instead. Each number is solved as if it were alone.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from .._internal.arrays import Array
from .._internal.errors import BlowUp, SolverError

TOLERANCE = 1e-13
TINY, HUGE = 1e-290, 1e300

Function = Callable[[Array], Array]
Residual = Callable[[Array, Array], Array]

ON_THE_WAY = np.arange(6)[:, None] / 6  # where to look for an earlier root, from y to x
STRIDES = 2 ** (np.arange(1, 97)[:, None] / 4)  # one round of the walk, in units of its first step
SAMPLES = np.linspace(0, 1, 10)[:, None]  # where to look for a pole
FOURTH, EIGHTH = (np.diff(np.eye(len(SAMPLES)), order, axis=0) for order in (4, 8))


def scalar_roots(
    f: Function,
    weight: float,
    y: Array,
    previous: Array,
    require_defined: Callable[[Array], Any],
    walls: tuple[float, float] | None = None,
) -> Array:
    """The step's solution for each entry of y, whose value before the step was `previous`.

    f gives NaN outside its domain, and `require_defined` raises the error that says why.
    """

    def residual(x: Array, target: Array | float) -> Array:
        return x - weight * f(x) - target

    left_side = partial(residual, target=0.0)
    shape, y, ends = y.shape, y.ravel(), (-HUGE, HUGE) if walls is None else np.array(walls, float)
    lower, upper = (np.full(y.shape, np.clip(wall, -HUGE, HUGE)) for wall in ends)
    previous = previous.ravel().clip(np.nextafter(lower, upper), np.nextafter(upper, lower))
    x, stopped_at = _newton(residual, y), np.full(y.shape, np.nan)
    i = np.arange(len(y))  # the entries that have a new wall
    while len(i):
        if len(k := i[~((lower[i] <= x[i]) & (x[i] <= upper[i]))]):
            x[k], stopped_at[k] = _first_roots(residual, y[k], previous[k], lower[k], upper[k])
        pole = pole_between(left_side, previous[i], x[i])
        if len(lost := np.flatnonzero(np.isnan(x[i]))):  # the search may have begun beyond a pole
            pole[lost] = pole_between(
                left_side, previous[i[lost]], y[i[lost]].clip(lower[i[lost]], upper[i[lost]])
            )
        is_new = np.minimum(pole - lower[i], upper[i] - pole) > 1e-9 * np.abs(pole)
        i, pole = i[is_new], pole[is_new]
        lower[i] = np.where(pole < previous[i], pole, lower[i])
        upper[i] = np.where(pole > previous[i], pole, upper[i])
        x[i] = np.nan

    if (failed := np.isnan(x)).any():
        require_defined(previous[failed])
        end = stopped_at[failed][0]
        around = end + np.array([-1e-9, 1e-9]) * (abs(end) or 1)
        if abs(end) < 1e30 and np.isnan(f(around)).any():
            require_defined(around)
        raise _no_root(weight, y[failed][0], end, overflows=np.isinf(f(1.001 * around)).all())
    return x.reshape(shape)


def _no_root(weight: float, y: float, end: float, overflows: Any) -> SolverError:
    missing = f"the implicit step found no x with x - {weight:.6g} drift(x) = {y:.6g}"
    if abs(end) < 1e30 and not (overflows and abs(end) > 1):
        return SolverError(
            f"{missing}: the search ended at x = {round(end, 12):z.6g}, where the drift has "
            "a pole or its domain ends. Take a smaller step; if that does not help, the solution "
            "itself gets there and t_end must be shorter"
        )
    return BlowUp(
        f"{missing} that continues the solution, so the equation may explode near this time. "
        "Take a smaller step; if the failure stays at the same time, t_end must be shorter"
    )


def _newton(residual: Residual, y: Array) -> Array:
    """Newton's method from y, which is cheap; NaN where its answer is not the first root."""
    x = y
    for _ in range(20):
        delta = 1e-7 * (np.abs(x) + 1e-6)
        value, beside = residual(np.array([x, x + delta]), y)
        correction = value * delta / (beside - value)
        x = x - correction
        if not (np.abs(correction) > 1e-9 * np.abs(x)).any():
            break
    margin = TOLERANCE * np.abs(x) + TINY
    values = residual(np.vstack([x - margin, x + margin, y + ON_THE_WAY * (x - y)]), y)
    crosses_upwards = (values[0] <= 0) & (values[1] >= 0)
    is_first = (values[2:] * np.sign(y - x) >= 0).all(axis=0) | (np.abs(x - y) <= margin)
    return np.where(crosses_upwards & is_first, x, np.nan)


def _first_roots(
    residual: Residual, y: Array, previous: Array, lower: Array, upper: Array
) -> tuple[Array, Array]:
    """The first roots between `lower` and `upper`, or NaN; and where each search stopped."""
    usable = (lower < y) & (y < upper) & np.isfinite(residual(y, y))
    start = np.where(usable, y, previous)
    at_start = residual(start, y)
    direction = -np.sign(at_start)

    def before_root(x: Array) -> Array:
        return (lower < x) & (x < upper) & (direction * residual(x, y) < 0)

    # Walk in growing strides until the residual changes sign, or the way ends.
    near, far = start.copy(), np.where(np.abs(direction) == 1, np.nan, start)
    unit = 1e-4 * np.fmin(np.abs(at_start), np.abs(start) + 1e-3) + TINY
    columns = np.arange(len(y))
    while (walking := np.isnan(far)).any():
        points = np.vstack([near, (start + direction * unit * STRIDES).clip(-HUGE, HUGE)])
        passed = np.logical_and.accumulate(before_root(points[1:])).sum(axis=0)
        near = np.where(walking, points[passed, columns], near)
        arrived = walking & (passed < len(STRIDES))
        far[arrived] = points[passed[arrived] + 1, columns[arrived]]
        unit = unit * STRIDES[-1]
    near, far = _bisect(before_root, near, far)

    # The sign also changes at a jump of f, which is a solution, and at a pole, which is none.
    at_near, at_far = residual(near, y), residual(far, y)
    further_back = residual(near - direction * (1e-6 * np.abs(near) + 1e-150), y)
    rounding = 1e-12 * (np.abs(y) + np.abs(near))
    bounded = ~(np.abs(at_near) > 2 * np.abs(further_back) + rounding)
    at_wall = (np.abs(far) < HUGE) & ~((lower < far) & (far < upper))
    approaches_zero = np.abs(at_near) < np.abs(further_back) - 1e-3 * np.abs(at_near)
    crossed = (direction * at_far >= 0) & bounded & ~at_wall | at_wall & approaches_zero
    found = crossed | (np.abs(at_near) <= rounding) & (np.abs(near) < 1e100) & (near != start)
    root = np.where(crossed & (far == 0) & np.isfinite(at_far), far, near)
    return np.where(at_start == 0, start, np.where(found, root, np.nan)), near


def _bisect(before_root: Function, near: Array, far: Array) -> tuple[Array, Array]:
    """Narrow the brackets to neighbouring floats.

    Halving the number of floats between the ends takes 64 steps. SciPy's finders halve the
    distance, and need over a thousand for a jump at 0.
    """

    def rank(x: Array) -> Array:
        return np.sign(x).astype(np.int64) * np.abs(x).view(np.int64)

    def number(rank: Array) -> Array:
        return np.sign(rank) * np.abs(rank).view(float)

    a, b = rank(near), rank(far)
    for _ in range(64):
        middle = (a >> 1) + (b >> 1) + (a & b & 1)
        before = before_root(number(middle))
        a, b = np.where(before, middle, a), np.where(before, b, middle)
    return number(a), number(b)


def pole_between(f: Function, a: Array, b: Array) -> Array:
    """A pole of f between a and b, for each pair of entries; NaN where there is none.

    Differences of higher order are smaller for a smooth function, and larger across a pole. Unlike
    a kink or a jump, a pole shows in all of them. A suspect interval is divided until it is tiny.
    """
    poles, owner, left, width = np.full(a.shape, np.nan), np.arange(len(a)), a, b - a
    while len(owner):
        values = f(left + SAMPLES * width).clip(-1e250, 1e250)
        fourth, eighth = np.abs(FOURTH @ values), np.abs(EIGHTH @ values).max(axis=0)
        rounding = 1e-13 * np.minimum(np.abs(values[1]), np.abs(values[-2]))
        i = np.flatnonzero((eighth > 0.05 * fourth.max(axis=0)) & (fourth.min(axis=0) > rounding))
        if not len(i):
            break
        i = i[np.argsort(-eighth[i])[: 8 * len(a)]]  # rounding noise would multiply without end
        is_narrow = np.abs(width[i]) <= 1e-10 * np.maximum(
            np.abs(left[i]), 10 * np.abs(b - a)[owner[i]]
        )
        if len(k := i[is_narrow]):
            point = np.where(np.abs(left[k]) <= 2 * np.abs(width[k]), 0.0, left[k] + width[k] / 2)
            near, far = np.abs(f(point + width[k] * np.array([[[-3], [3]], [[-3e4], [3e4]]]))).max(
                1
            )
            poles[owner[k][near > 1.2 * far]] = point[near > 1.2 * far]  # at a cusp f stays bounded
        i = i[~is_narrow]
        left = (left[i] + SAMPLES[:-1] * width[i]).ravel()
        owner, width = np.tile(owner[i], 9), np.tile(width[i] / 9, 9)
    return poles
