"""Accept and call the functions that a user supplies, and name the cause when one fails."""

import inspect
from contextlib import suppress
from typing import Any

import numpy as np

from . import checks
from .arrays import Array, require_finite
from .errors import SolverError
from .one_number import Function, apply_to_entries


def function_of(argument: str, name: str, f: Any) -> Function:
    """Return f, if it can be called with one argument."""
    if not callable(f):
        raise TypeError(f"{name} was {f!r:.60}; give a function of {argument}")
    with suppress(ValueError):  # a built-in function that does not say
        signature = inspect.signature(f, follow_wrapped=False)
        try:
            signature.bind(0)
        except TypeError:
            raise TypeError(
                f"{name} was a function of {signature}; give a function of {argument} alone. For a "
                "coefficient that changes with time, write time_dependent(lambda t: coefficient), "
                "as in time_dependent(lambda t: affine(-t))"
            ) from None
    return f


def apply_to_time(f: Function, t: float) -> Any:
    """What a function of time returns at t."""
    try:
        value = f(t)
        return checks.number("its value", value) if isinstance(value, float) else value
    except (ArithmeticError, LookupError, ValueError) as error:
        raise SolverError(
            f"a time-dependent coefficient failed at t = {t:.6g} with {type(error).__name__}: "
            f"{error}. Define it there. The theta method does not need the noise at t_end, nor the "
            "drift at t_end if theta = 0, or at the start if theta = 1"
        ) from error


def defined_values(f: Function, x: Array) -> Array:
    """A scalar function at every entry, unless a value is undefined or has overflowed."""
    values = apply_to_entries(f, x)
    if np.isfinite(values).all():
        return values
    # Next to an overflow the values are huge, and next to a pole they are not.
    is_pole = np.isinf(values) & (np.abs(apply_to_entries(f, x - 1e-9 * (x + 1))) < 1e200)
    undefined = (np.isnan(values) | is_pole) & (np.abs(x) < 1e100)
    if not undefined.any():
        return require_finite(values)

    message = f"a coefficient is not defined at {x[undefined][0]:.6g}"
    cure = "Define it there, or say where it is defined with spectral(f, domain=(lower, upper))"
    try:
        f(x[undefined][0])
    except (ValueError, ArithmeticError) as error:
        raise SolverError(f"{message}: it raised {error!r}. {cure}") from error
    raise SolverError(f"{message}. {cure}")


def matrix_value(f: Function, returned: Any, shape: tuple[int, ...]) -> Array:
    """What a function of one matrix returned, as a matrix in double precision."""
    value = checks.numeric_array("the value of a coefficient", returned)
    if value.shape != shape:
        raise ValueError(
            f"the coefficient {f!r} returned shape {value.shape} for a matrix of shape {shape}; "
            "return a matrix, for instance number * np.eye(len(u))"
        )
    return value.astype(np.result_type(value, float))
