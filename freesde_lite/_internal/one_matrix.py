"""Call a plain function on an argument that permits matrix algebra and nothing else.

NumPy would take ``1 - u`` and ``u**3`` entry by entry, which is hardly ever what is meant.
"""

from collections.abc import Callable
from typing import Any, NoReturn

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from .arrays import Array
from .errors import EntrywiseError

FUNCTIONS = {np.trace, np.dot, np.vdot, np.einsum, np.diag, np.diagonal, np.transpose, np.swapaxes}
FUNCTIONS |= {np.real, np.imag, np.copy, np.zeros_like, np.shape, np.ndim, np.iscomplexobj}
FUNCTIONS |= {np.matrix_transpose, np.tensordot}
ATTRIBUTES = {"shape", "ndim", "size", "dtype", "T", "mT", "real", "imag", "trace", "diagonal"}
ATTRIBUTES |= {"conj", "conjugate", "transpose", "swapaxes", "dot", "copy", "astype"}


def _refuse(operation: str) -> NoReturn:
    raise EntrywiseError(
        f"a plain function of the matrix {operation}. To apply a formula to the eigenvalues, "
        "declare it as spectral(lambda x: ...). In matrix algebra, write u @ u for a product and "
        "c * np.eye(len(u)) for a number. If you do mean the entries, or need a SciPy routine "
        "such as expm, declare the function as on_array(f)"
    )


def bare(value: Any) -> Any:
    """The array inside a `Matrix`, also in a list. Any other value stays as it is."""
    if type(value) in (list, tuple):
        return type(value)(map(bare, value))
    return value._array if isinstance(value, Matrix) else value


def _is_matrix(value: Any) -> bool:
    return np.ndim(value) == 2 and (min(np.shape(value)) > 1 or np.size(value) == 1)


def _require_algebra(ufunc: np.ufunc, operands: list[Any]) -> None:
    if ufunc in (np.matmul, np.negative, np.positive, np.conjugate):
        return
    # A vector is no matrix: a product with it multiplies by a diagonal matrix.
    matrices = [_is_matrix(x) for x in operands]
    if ufunc in (np.add, np.subtract):
        # A plain 0 is where Python's `sum` starts.
        if not all(matrices) and not any(type(x) in (int, float) and x == 0 for x in operands):
            _refuse("adds a number to every entry")
    elif ufunc is np.multiply:
        if all(matrices) and np.shape(operands[0]) == np.shape(operands[1]):
            _refuse("multiplies matrices entry by entry")
    elif ufunc is not np.divide or matrices[1]:
        _refuse(f"applies {ufunc.__name__} to each entry")


class Matrix(NDArrayOperatorsMixin):
    """A matrix. What is computed from it is a `Matrix` again, or a number or a vector."""

    def __init__(self, array: Array) -> None:
        self._array = array

    def apply(self, function: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
        """Call a function on the bare arrays, and guard the matrices that it returns."""
        return self._guarded(function(*map(bare, arguments), **options))

    def _guarded(self, value: Any) -> Any:
        if hasattr(value, "_make"):  # the named tuple of a decomposition
            return value._make(map(self._guarded, value))
        is_matrix = isinstance(value, np.ndarray) and _is_matrix(value)
        return Matrix(value) if is_matrix and value.size >= min(self._array.size, 2) else value

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        if method != "__call__":
            _refuse(f"applies {ufunc.__name__}.{method} to its entries")
        operands = list(map(bare, inputs))
        _require_algebra(ufunc, operands)
        result = ufunc(*operands, **{key: bare(value) for key, value in options.items()})
        return self._guarded(result)

    def __array_function__(self, function: Any, types: Any, arguments: Any, options: Any) -> Any:
        if function not in FUNCTIONS and not function.__module__.startswith("numpy.linalg"):
            _refuse(f"applies {function.__name__} to its entries")
        return self.apply(function, *arguments, **options)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or not hasattr(np.ndarray, name):
            raise AttributeError(f"a matrix has no attribute {name!r}")
        if name not in ATTRIBUTES:
            _refuse(f"applies {name} to its entries")
        value = getattr(self._array, name)
        if callable(value):
            return lambda *arguments, **options: self.apply(value, *arguments, **options)
        return self._guarded(value)

    def __array__(self, *arguments: Any, **options: Any) -> NoReturn:
        _refuse("turns it into a bare array")

    def __getitem__(self, index: Any) -> Any:
        return self._guarded(self._array[index])

    def __setitem__(self, index: Any, value: Any) -> NoReturn:
        _refuse("writes into its entries")

    def __len__(self) -> int:
        return len(self._array)

    def __repr__(self) -> str:
        return f"Matrix({self._array})"
