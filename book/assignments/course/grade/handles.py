"""An object that lives in the other process, and what can be asked of it."""

import copy
import operator
import sys
from collections.abc import Callable
from typing import Any

import numpy as np

_ARITHMETIC = "add sub mul matmul truediv floordiv mod pow".split()
_TO_DATA: dict[str, Callable[..., Any]] = {f.__name__: f for f in (bool, int, float, complex, abs)}
_TO_DATA |= {"index": operator.index, "array": lambda x, *_, **__: np.asarray(x)}
_PASSED_ON: dict[str, Callable[..., Any]] = {
    f.__name__: f
    for f in (len, iter, next, str, repr, format, setattr, operator.call, operator.neg)
    + (operator.getitem, operator.setitem, operator.delitem)
}
_ORDER = ["lt", "le", "gt", "ge"]
OPERATIONS = {name: getattr(operator, name) for name in (*_ARITHMETIC, *_ORDER, "eq", "contains")}
OPERATIONS |= _TO_DATA | _PASSED_ON
OPERATIONS |= {"getattr": getattr, "copy": copy.deepcopy, "state": lambda x: x.__getstate__()}

_NO_SAY = "the answer is an object of its own class, where the test needs numbers"


class Handle:
    """It has the object's calls, attributes, items and arithmetic, but no say against data."""

    __slots__ = ("_peer", "_number", "_classes", "_is_difference")

    def __init__(self, peer: Any, number: int, classes: list[str], is_difference: bool = False):
        for name, value in zip(self.__slots__, (peer, number, classes, is_difference), strict=True):
            object.__setattr__(self, name, value)

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        """For `isinstance`: the class of that name which the set-up has made in this process."""
        ours = (vars(sys.modules["__main__"]).get(name) for name in self._classes)
        return next((kind for kind in ours if kind and issubclass(type(kind), type)), Handle)

    def __instancecheck__(self, value: Any) -> bool:
        return type(value) is Handle and self.__name__ in value._classes

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__array_"):  # NumPy would take the answer for an address in memory
            raise AttributeError(name)
        return self._peer.request("getattr", self, name)

    def _is_asked_for(self) -> bool:
        return self._classes[0] in self._peer.asked_for

    def __contains__(self, item: Any) -> bool:
        if self._is_asked_for():
            return bool(self._peer.request("contains", self, item))
        return item in list(self)

    def __eq__(self, other: Any) -> bool:
        """Two objects of one class are equal if their attributes are."""
        if type(other) is not Handle or self._classes != other._classes:
            return False
        if self._is_asked_for():  # then its own comparison is what the test is about
            return bool(self._peer.request("eq", self, other))
        if self._number == other._number:
            return True
        ours, theirs = self._peer.request("state", self), self._peer.request("state", other)
        return ours is not None and _is_same(ours, theirs)

    def __hash__(self) -> int:
        return hash(tuple(self._classes))

    def __deepcopy__(self, memo: Any) -> Any:
        return self._peer.request("copy", self)


def _is_same(a: Any, b: Any) -> bool:
    if type(a) is type(b) is dict:
        return a.keys() == b.keys() and all(_is_same(a[key], b[key]) for key in a)
    if type(a) is type(b) and type(a) in (list, tuple):
        return len(a) == len(b) and all(map(_is_same, a, b))
    return bool(np.array_equal(a, b) if np.ndarray in (type(a), type(b)) else a == b)


def _passed_on(name: str) -> Callable[..., Any]:
    def method(self: Handle, /, *arguments: Any, **options: Any) -> Any:
        if self._is_difference and name in _TO_DATA:
            raise TypeError(_NO_SAY)
        return self._peer.request(name, self, *arguments, **options)

    return method


def _ordering(name: str) -> Callable[..., Any]:
    def method(self: Handle, other: Any) -> Any:
        if type(other) is not Handle or not self._is_asked_for():
            raise TypeError(_NO_SAY)
        return self._peer.request(name, self, other)

    return method


def _arithmetic(name: str, is_reflected: bool) -> Callable[..., Any]:
    def method(self: Handle, other: Any) -> Any:
        result = self._peer.request(name, *((other, self) if is_reflected else (self, other)))
        # In abs(answer - expected) < 1e-6, the answer must not tell how far off it is.
        compares = name in ("add", "sub", "truediv") and type(other) is not Handle
        if not (compares or self._is_difference):
            return result
        if type(result) is not Handle:
            raise TypeError(_NO_SAY)
        return Handle(self._peer, result._number, result._classes, is_difference=True)

    return method


for _name in [*_TO_DATA, *_PASSED_ON]:
    setattr(Handle, f"__{_name}__", _passed_on(_name))
for _name in _ORDER:
    setattr(Handle, f"__{_name}__", _ordering(_name))
for _name in _ARITHMETIC:
    setattr(Handle, f"__{_name}__", _arithmetic(_name, is_reflected=False))
    setattr(Handle, f"__r{_name}__", _arithmetic(_name, is_reflected=True))
