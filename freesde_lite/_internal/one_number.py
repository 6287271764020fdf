"""Call a function of one real number on many numbers, so that none can affect another.

The function gets an object that stands for one number. Whatever NumPy does to each entry alone
runs on all the numbers at once, and a reduction is refused. A function that needs a bare array, as
a spline does, gets one, and must then give each of the extreme numbers the value that it has alone.
Anything else, such as an `if` or `math.cos`, is called number by number.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NoReturn

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from . import checks
from .arrays import Array

Function = Callable[..., Any]

POINTWISE = {np.where, np.clip, np.zeros_like, np.ones_like}
REDUCTIONS = set("sum mean average median std var max min ptp prod cumsum sort dot".split())


class MixesNumbers(ValueError):
    """A function of one number treated its argument as a vector."""


class TakesMatrices(TypeError):
    """A function of one number treated its argument as a matrix."""


def _refuse_mixing(operation: str) -> NoReturn:
    raise MixesNumbers(
        f"a function of one number mixes the eigenvalues, with {operation}; it must treat each on "
        "its own. For slope U + g(tr U), use trace_dependent(g, slope), whose g "
        "receives the mean eigenvalue. For anything else, give a plain function of the matrix"
    )


def _refuse_matrices() -> NoReturn:
    raise TakesMatrices(
        "f was a function of matrices. Give the function of one real number that it applies to "
        "the eigenvalues: np.sqrt for sqrtm, 1 / x for inv, x * x for u @ u"
    )


class Number(NDArrayOperatorsMixin):
    """Stands for each of the given values in turn."""

    def __init__(self, values: Any) -> None:
        self._values = values

    def _apply(self, function: Function, inputs: Any, options: Any, pointwise: bool) -> Any:
        # A fixed array would pair its entries with the eigenvalues.
        if not (pointwise and {np.ndarray, list, tuple}.isdisjoint(map(type, inputs))) or options:
            self.__array__()
        return Number(function(*[x._values if type(x) is Number else x for x in inputs]))

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        if ufunc.signature:
            _refuse_matrices()
        if method not in ("__call__", "outer"):
            _refuse_mixing(f"{ufunc.__name__}.{method}")
        return self._apply(ufunc, inputs, options, method == "__call__" and ufunc.nout == 1)

    def __array_function__(self, function: Any, types: Any, inputs: Any, options: Any) -> Any:
        if (name := function.__name__) in REDUCTIONS or name == "norm":
            _refuse_mixing(name)
        if function is np.trace or function.__module__.startswith("numpy.linalg"):
            _refuse_matrices()
        return self._apply(function, inputs, options, function in POINTWISE)

    def __getattr__(self, name: str) -> NoReturn:
        if name in REDUCTIONS:
            _refuse_mixing(name)
        raise AttributeError(name)

    def __getitem__(self, index: Any) -> Any:
        return _refuse_mixing("an index") if type(index) in (int, slice) else self.__array__()

    def __len__(self) -> NoReturn:
        _refuse_mixing("len")

    def __array__(self, *arguments: Any, **options: Any) -> NoReturn:
        raise NotImplementedError("this takes bare numbers")

    def __bool__(self) -> bool:
        return bool(float(self))

    def __float__(self) -> float:
        return float(self._values) if np.ndim(self._values) == 0 else self.__array__()


def _attempt(f: Function, argument: Any) -> Any:
    """f(argument), or None if f cannot take that. A single number then shows what is wrong."""
    try:
        return f(argument)
    except (MixesNumbers, TakesMatrices):
        raise
    except Exception:
        return None


def _at_number(f: Function, x: np.float64) -> Any:
    try:
        value = f(x)
    except OverflowError:
        return np.inf
    except (ValueError, ZeroDivisionError):
        return np.nan
    return _refuse_matrices() if getattr(value, "ndim", 0) > 1 else value


def _values(f: Function, x: Array) -> Array:
    if type(result := _attempt(f, Number(x))) is Number:
        return result._values
    if np.shape(values := np.asarray(_attempt(f, x.copy()))) != x.shape or values.dtype != float:
        _attempt(f, Number(x[0]))  # this sees a reduction that comes after an `if`
        return np.array([_at_number(f, number) for number in x])
    for i in (x.argmin(), len(x) // 2, x.argmax()):
        alone = _attempt(f, x[i : i + 1].copy())
        if alone is not None and abs(np.sum(alone) - values[i]) > 1e-6 * abs(values[i]) + 1e-12:
            _refuse_mixing("a step that looks at several of them")
    return values


def require_pointwise(f: Function) -> None:
    """Refuse f now, if a run would refuse it for what it does to a few numbers."""
    with np.errstate(all="ignore"):
        _attempt(partial(_values, f), np.array([0.31, 0.67, 0.13]))


def apply_to_entries(f: Function, x: Array) -> Array:
    """f at every entry. The value is NaN outside its domain, where a root finder has to look."""
    values = f(x) if isinstance(f, np.ufunc) else _values(f, x.ravel())
    if values.dtype == object:
        values = checks.numeric_array("the value of a scalar function", values)
    if values.size != x.size or values.dtype.kind not in "biuf":
        raise TypeError(
            f"the scalar function {f!r} returned {values.ravel()[:3]}; "
            "it must give one real number for each real number"
        )
    return values.astype(float, copy=False).reshape(x.shape)
