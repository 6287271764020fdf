"""The normalised trace, the L2 norm and the square root, for each matrix of a stack."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._internal.arrays import Array, hermitian_part
from .._internal.labelled import Labelled, labelled
from .._internal.one_matrix import bare

# Measured: with smaller stacks or larger matrices a decomposition is quicker.
FEWEST_ENTRIES, LARGEST_SIZE = 3000, 24


def scale_and_shift(u: Array, factor: float, shift: Array | float) -> Array:
    """factor U + shift 1, with one shift for all matrices or a column of one for each."""
    result = factor * u
    if isinstance(shift, np.ndarray) or shift != 0:
        np.einsum("...ii->...i", result)[...] += shift
    return result


def _square(u: Any) -> Array:
    is_spectrum, u = isinstance(u, Labelled) and u.is_spectrum, np.asarray(bare(u))
    if is_spectrum or u.ndim < 2 or u.shape[-1] != u.shape[-2]:
        raise ValueError(
            f"u {'held eigenvalues' if is_spectrum else f'had shape {u.shape}'}; give a square "
            "matrix or a stack of them, such as sol.u. For the mean of tr U^k over the paths, use "
            "sol.moment(k), and for each path (sol.eigenvalues**k).mean(axis=-1)"
        )
    return u


def _one_for_each(u: Any, values: Array) -> Array:
    """Of a stack with two axes the first counts times, whatever has been done to sol.u."""
    return labelled(values, np.ndim(values) == 2 or isinstance(u, Labelled) and u.by_time, False)


def trace(u: ArrayLike) -> Any:
    """The real part of the normalised trace Tr(U)/n, for a matrix or each matrix of a stack.

    Examples:
        >>> print(fs.trace(np.diag([1.0, 2.0, 6.0])))
        3.0
    """
    return _one_for_each(u, np.diagonal(_square(u), axis1=-2, axis2=-1).real.mean(axis=-1))


def squared_norm(u: ArrayLike) -> Any:
    """The squared L2 norm tr(U* U), for a matrix or each matrix of a stack.

    Examples:
        >>> print(fs.squared_norm(np.diag([3.0, -4.0])))
        12.5
    """
    return _one_for_each(u, np.square(np.abs(_square(u)), dtype=float).sum(axis=-1).mean(axis=-1))


def newton_schulz_root(u: Array) -> Array | None:
    """Square roots from products alone, or None unless all the matrices are safely positive."""
    bound = np.sqrt(np.einsum("pij,pij->p", u, u.conj()).real)[:, None, None]
    identity = np.eye(u.shape[-1])
    lowest = 0.08  # the stretches are tuned for eigenvalues above 0.08^2 times the bound
    root, inverse, product = u / bound, None, u / bound
    for sweep in range(11):
        converged = sweep > 5 and bound.min() > 1e-140 and np.abs(product - identity).max() < 3e-8
        stretch = 1.0 if converged else np.sqrt(3 / (1 + lowest + lowest**2))
        lowest = stretch * lowest * (3 - (stretch * lowest) ** 2) / 2
        product *= -0.5 * stretch**3
        product += 1.5 * stretch * identity
        root = root @ product
        if converged:  # the error is squared by that last step
            return hermitian_part(np.sqrt(bound) * root)
        inverse = product if inverse is None else product @ inverse
        product = inverse @ root
    return None


def quick_square_roots(u: Array) -> Array | None:
    """`newton_schulz_root` where it beats a decomposition, and otherwise None."""
    if u.size < FEWEST_ENTRIES or u.shape[-1] > LARGEST_SIZE:
        return None
    with np.errstate(all="ignore"):
        return newton_schulz_root(u)
