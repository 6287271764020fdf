"""Argument checks. Each error names the argument, what it was and the cure."""

import cmath
from typing import Any

import numpy as np

from .arrays import Array, hermitian_part, is_hermitian


def complex_number(name: str, value: Any) -> complex:
    """A finite number. Anything that converts to one will do, such as SymPy's sqrt(2)."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    try:
        if isinstance(value, bool | np.bool_ | str | np.ndarray):
            raise TypeError
        converted = complex(value)
    except (TypeError, ValueError):
        raise TypeError(f"{name} was {value!r:.60}; give a number") from None
    if not cmath.isfinite(converted):
        raise ValueError(f"{name} was {value}; give a finite number")
    return converted


def number(name: str, value: Any) -> float:
    """A finite real number."""
    converted = complex_number(name, value)
    if converted.imag:
        raise TypeError(f"{name} was {value!r}; give a real number")
    return converted.real


def positive(name: str, value: Any) -> float:
    """A finite number above zero."""
    if (converted := number(name, value)) <= 0:
        raise ValueError(f"{name} was {value}; give a positive number")
    return converted


def count(name: str, value: Any, least: int = 1) -> int:
    """A whole number of at least `least`."""
    if not number(name, value).is_integer() or value < least:
        raise ValueError(f"{name} was {value}; give a whole number of at least {least}")
    return int(value)


def choice(name: str, value: Any, options: tuple[str, ...]) -> str:
    """One of a few words, in any letter case."""
    if not isinstance(value, str) or value.lower() not in options:
        raise ValueError(f"{name} was {value!r}; choose from {', '.join(map(repr, options))}")
    return value.lower()


def numeric_array(name: str, value: Any) -> Array:
    """An array of numbers, not copied if it is one already."""
    try:
        array = np.asarray(value)
    except ValueError as error:
        raise ValueError(f"{name} had rows of unequal length; give a regular array") from error
    if array.dtype == object:
        converted = np.array([complex_number(name, entry) for entry in array.flat])
        array = (converted if converted.imag.any() else converted.real).reshape(array.shape)
    if array.dtype.kind not in "iufc":
        raise TypeError(f"{name} was {value!r:.60}; give real or complex numbers")
    return array


def finite_array(name: str, value: Any) -> Array:
    """A copy in double precision, which is real unless an entry is not."""
    given = numeric_array(name, value)
    if not np.isfinite(given).all():
        raise ValueError(f"{name} held {given[~np.isfinite(given)][0]}; give finite numbers")
    is_complex = np.iscomplexobj(given) and given.imag.any()
    return given.astype(complex) if is_complex else given.real.astype(float)


def square_matrix(name: str, value: Any) -> Array:
    """A copy of a finite square matrix, exactly Hermitian if it was so up to rounding."""
    a = finite_array(name, value)
    if a.ndim != 2 or a.size == 0 or a.shape[0] != a.shape[1]:
        raise ValueError(
            f"{name} had shape {a.shape}; give a square matrix (for a diagonal one, np.diag)"
        )
    return hermitian_part(a) if np.allclose(a, a.conj().T, 0, 1e-14 * np.abs(a).max()) else a


def hermitian(name: str, value: Any) -> Array:
    """A copy of a Hermitian matrix, or of a stack of them."""
    u = finite_array(name, value)
    if u.ndim < 2 or u.size == 0 or u.shape[-1] != u.shape[-2]:
        raise ValueError(f"{name} had shape {u.shape}; give a Hermitian matrix or a stack of them")
    is_single_precision = np.asarray(value).dtype in (np.float32, np.complex64)
    if not is_hermitian(u, 1e3 * np.abs(u).max() if is_single_precision else 0.0):
        raise ValueError(
            f"{name} was not Hermitian. For its Hermitian part, give (a + fs.adjoint(a)) / 2. If "
            "each row holds the eigenvalues of a path, give a[..., None] * np.eye(n)"
        )
    return hermitian_part(u)


def start(name: str, value: Any) -> Array:
    """A start, still as a number, a vector of eigenvalues, a matrix or a stack of matrices."""
    u = finite_array(name, value)
    if u.ndim > 3 or u.size == 0 or len(set(u.shape[-2:])) > 1:
        raise ValueError(
            f"{name} had shape {u.shape}; give a number, a vector of eigenvalues, a square matrix "
            "or one matrix for each path, such as sol.u[-1]"
        )
    if u.ndim < 2 and np.iscomplexobj(u):
        raise ValueError(f"{name} was {value!r:.60}, not Hermitian; give real eigenvalues")
    return u if u.ndim < 2 else hermitian(name, value)
