"""Stacks of matrices: the last two axes of an array are the matrix."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .errors import BlowUp

Array = NDArray[Any]

# Far above rounding error, and far below the asymmetry that a wrong formula leaves.
HERMITIAN_TOLERANCE = 1e-8


def adjoint(u: Array) -> Array:
    """The conjugate transpose of each matrix."""
    return u.swapaxes(-1, -2).conj()


def hermitian_part(u: Array) -> Array:
    """(U + U*)/2, which removes the asymmetry that rounding leaves."""
    half = 0.5 * u
    return half + adjoint(half)


def largest_entry(u: Array) -> Array:
    """The largest absolute entry of each matrix."""
    return np.abs(u).max(axis=(-2, -1))


def is_hermitian(u: Array, scale: Array | float = 0.0) -> bool:
    """Whether U = U* up to rounding, relative to the larger of U and `scale`."""
    allowed = HERMITIAN_TOLERANCE * np.maximum(largest_entry(u), scale)
    return bool(np.all(largest_entry(u - adjoint(u)) <= allowed))


def require_finite(values: Array) -> Array:
    """Return `values`, unless they have overflowed."""
    if not np.isfinite(values).all():
        raise BlowUp(
            "the iterate overflowed. Take a smaller step or a larger theta; if that does not "
            "help, the equation itself explodes and t_end must be shorter"
        )
    return values
