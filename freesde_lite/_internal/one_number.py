"""Call a function of one real number on many numbers, so that none can affect another.

The function gets an object that stands for one number. Whatever NumPy does to each entry alone
runs on all the numbers at once, and a reduction is refused. For anything else, such as an `if` or
`math.cos`, the function is called number by number.
"""

import inspect
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NoReturn

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from . import checks
from .arrays import Array

Function = Callable[..., Any]

POINTWISE = {np.where, np.clip, np.real, np.imag, np.round, np.sinc, np.zeros_like, np.ones_like}
REDUCTIONS = {"sum", "mean", "std", "var", "max", "min", "prod", "cumsum", "cumprod", "sort"}


class MixesNumbers(ValueError):
    """A function of one number treated its argument as a vector."""


class TakesMatrices(TypeError):
    """A function of one number treated its argument as a matrix."""


def _refuse_mixing(operation: str) -> NoReturn:
    raise MixesNumbers(
        f"a function of one number applies {operation} to it, which mixes the eigenvalues; it must "
        "treat each on its own. For slope U + g(tr U), use trace_dependent(g, slope), whose g "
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

    def _alone(self) -> Any:
        if np.ndim(self._values):
            raise NotImplementedError("this takes one number at a time")
        return self._values

    def _apply(self, function: Function, inputs: Any, options: Any, pointwise: bool) -> Any:
        values = [x._values if type(x) is Number else x for x in inputs]
        # A fixed array would pair its entries with the eigenvalues.
        if pointwise and {np.ndarray, list, tuple}.isdisjoint(map(type, inputs)):
            return Number(function(*values, **options))
        self._alone()
        return function(*values, **options)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        if ufunc.signature:
            _refuse_matrices()
        if method not in ("__call__", "outer"):
            _refuse_mixing(f"{ufunc.__name__}.{method}")
        options.pop("out", None)  # x += 1 makes a new number
        is_pointwise = method == "__call__" and ufunc.nout == 1
        return self._apply(getattr(ufunc, method), inputs, options, is_pointwise)

    def __array_function__(self, function: Any, types: Any, inputs: Any, options: Any) -> Any:
        name, is_first = function.__name__, bool(inputs) and inputs[0] is self
        if function is np.polyval and not is_first:
            return Number(np.polyval(inputs[0], self._values))
        if function is np.interp and is_first:
            return Number(np.interp(self._values, *inputs[1:], **options))
        if function in POINTWISE:
            return self._apply(function, inputs, options, pointwise=True)
        if is_first and name not in ("any", "all") and "axis" in _parameters(function):
            _refuse_mixing(name)
        if function is np.trace or function.__module__.startswith("numpy.linalg"):
            _refuse_matrices()
        return self._apply(function, inputs, options, pointwise=False)

    def __getattr__(self, name: str) -> Any:
        if name in REDUCTIONS:
            _refuse_mixing(name)
        if name.startswith("_"):
            raise AttributeError(name)
        if name in ("real", "imag"):
            return Number(getattr(self._values, name))
        return getattr(self._alone(), name)

    def __getitem__(self, index: Any) -> Any:
        return _refuse_mixing("an index") if type(index) in (int, slice) else self._alone()[index]

    def __len__(self) -> NoReturn:
        _refuse_mixing("len")

    def __array__(self, dtype: Any = None, copy: Any = None) -> Array:
        return np.array(self._alone(), dtype)

    def __bool__(self) -> bool:
        return bool(self._alone())

    def __float__(self) -> float:
        return float(self._alone())


def _parameters(function: Function) -> Any:
    with suppress(ValueError):
        return inspect.signature(function).parameters
    return ()


def _guarded_call(f: Function, values: Any) -> Any:
    """f on a `Number`, or None if it cannot take that. The bare numbers then show what is wrong."""
    try:
        return f(Number(values))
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


def require_pointwise(f: Function, x: float = 0.5) -> None:
    """Refuse f now, if a run would refuse it for what it does to the number x."""
    with np.errstate(all="ignore"):
        if getattr(_guarded_call(f, np.float64(x)), "__array_interface__", None):
            _at_number(f, np.float64(x))


def apply_to_entries(f: Function, x: Array) -> Array:
    """f at every entry. The value is NaN outside its domain, where a root finder has to look."""
    if isinstance(f, np.ufunc):
        values = f(x)
    elif type(result := _guarded_call(f, x.copy())) is Number:
        values = result._values
    else:
        require_pointwise(f, x.flat[0])
        values = np.array([_at_number(f, number) for number in x.flat])
    if values.dtype == object:
        values = checks.numeric_array("the value of a scalar function", values)
    if values.size != x.size or values.dtype.kind not in "biuf":
        raise TypeError(
            f"the scalar function {f!r} returned {values.ravel()[:3]}; "
            "it must give one real number for each real number"
        )
    return values.astype(float, copy=False).reshape(x.shape)
