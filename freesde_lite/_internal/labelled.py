"""The arrays of a solution, which remember what their axes mean.

A shape cannot tell: the eigenvalues of n paths of size n look like a matrix, and saved times look
like samples. In all else these are NumPy arrays, and `np.asarray` drops the labels.
"""

from typing import Any

import numpy as np

from .arrays import Array


class Labelled(np.ndarray):
    """An array whose first axis may count saved times, and which may hold eigenvalues."""

    by_time = is_spectrum = False

    def __array_finalize__(self, source: Any) -> None:
        if isinstance(source, Labelled) and self.shape == source.shape:
            self.by_time = source.by_time and self.base is None  # a view may be a transpose
            self.is_spectrum = source.is_spectrum

    def __getitem__(self, index: Any) -> Any:
        first = index[0] if isinstance(index, tuple) and index else index
        keeps_time = isinstance(first, slice) or first is Ellipsis or np.ndim(first) == 1
        return labelled(np.asarray(self)[index], self.by_time and keeps_time, self.is_spectrum)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        options = {key: _unlabelled(value) for key, value in options.items()}
        result = getattr(ufunc, method)(*_unlabelled(inputs), **options)
        if method == "reduce":
            axes = options.get("axis", 0)
            keeps_time = axes is not None and np.all(np.mod(axes, self.ndim))
            return labelled(result, self.by_time and bool(keeps_time), False)
        is_entrywise = not ufunc.signature and np.shape(result) == self.shape
        by_time = self.by_time and np.ndim(result) == self.ndim
        return labelled(result, by_time, self.is_spectrum and is_entrywise)

    def __array_function__(self, function: Any, types: Any, inputs: Any, options: Any) -> Any:
        result = super().__array_function__(function, types, inputs, options)
        if function not in (np.where, np.trace, np.linalg.eigvalsh):  # these make a plain array
            return result
        is_spectrum = function is np.linalg.eigvalsh or self.is_spectrum and function is np.where
        return labelled(result, self.by_time, is_spectrum)

    def __reduce__(self) -> Any:
        return np.asarray(self).__reduce__()

    def __repr__(self) -> str:
        return repr(np.asarray(self))


def _unlabelled(value: Any) -> Any:
    if isinstance(value, tuple):
        return tuple(map(_unlabelled, value))
    return np.asarray(value) if isinstance(value, Labelled) else value


def labelled(values: Any, by_time: bool, is_spectrum: bool) -> Array:
    """A view with these labels. With none, or for a number, the values as they are."""
    if not isinstance(values, np.ndarray) or not values.ndim or not (by_time or is_spectrum):
        return values
    view = values.view(Labelled)
    view.by_time, view.is_spectrum = by_time, is_spectrum
    return view
