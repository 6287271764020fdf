"""Plain data as JSON: numbers, strings, arrays and containers of them. It never holds code.

A subclass crosses as its plain value, so it has no say in a comparison.
"""

import base64
from collections import Counter, OrderedDict, defaultdict, deque, namedtuple
from collections.abc import Callable
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from functools import cache, partial
from pathlib import Path, PurePath
from typing import Any

import numpy as np
from scipy import sparse

Convert = Callable[[Any], Any]


class _Fields(dict[Any, Any]):
    """For any other kind of dict. SciPy's results have their items as attributes."""

    def __getattr__(self, name: str) -> Any:
        if name not in self:
            raise AttributeError(name)
        return self[name]


_SEQUENCES: dict[str, type] = {kind.__name__: kind for kind in (list, tuple, set, frozenset, deque)}
_MAPPINGS: dict[str, Convert] = {kind.__name__: kind for kind in (dict, Counter, OrderedDict)}
_MAPPINGS |= {f"default {x.__name__}": partial(defaultdict, x) for x in (int, float, list, set)}
_SPARSE = {x: getattr(sparse, x) for x in dir(sparse) if x[3:] in ("_array", "_matrix")}
# Each kind with the function that reads its text.
_BY_TEXT: dict[type, Convert] = {kind: kind for kind in (complex, Fraction, Decimal)}
_BY_TEXT |= {PurePath: Path, datetime: datetime.fromisoformat, date: date.fromisoformat}
_FROM_PARTS: dict[str, Callable[..., Any]] = {
    kind.__name__: read for kind, read in _BY_TEXT.items()
}
_FROM_PARTS |= {
    "float64": np.float64,
    "int": partial(int, base=16),
    "bytes": base64.b64decode,
    "range": range,
    "slice": slice,
    "masked": np.ma.MaskedArray,
    "dict_keys": lambda *keys: dict.fromkeys(keys).keys(),
    "sparse": lambda name, shape, *entries: _SPARSE[name](sparse.coo_array(entries, shape)),
}


def text_of(data: bytes) -> str:
    return base64.b64encode(data).decode()


def encode(value: Any, part: Convert, other: Convert) -> Any:
    """The value for `json.dumps`. Its items go through `part`, and what is no data to `other`."""
    kind = type(value)

    def made_of(tag: str, *parts: Any) -> list[Any]:
        return [tag, *map(part, parts)]

    if value is None or kind in (bool, float, str) or kind is int and abs(value) < 2**63:
        return value
    if kind is np.float64:  # the usual argument of a call-back, so it gets a short cut
        return ["float64", float(value)]
    if issubclass(kind, np.ma.MaskedArray):
        return made_of("masked", value.data, np.ma.getmaskarray(value))
    if issubclass(kind, np.ndarray | np.generic):
        array, is_scalar = np.asarray(value), issubclass(kind, np.generic)
        if array.dtype.kind in "biufcSUmM":
            return ["array", array.dtype.str, array.shape, text_of(array.tobytes()), is_scalar]
        return (
            made_of("objects", array.shape, *array.flat) if array.dtype == object else other(value)
        )
    if issubclass(kind, tuple) and hasattr(kind, "_fields"):
        return made_of("record", kind.__name__, kind._fields, *value)
    for name, base in _SEQUENCES.items():
        if issubclass(kind, base):
            return made_of(name, *value)
    if issubclass(kind, dict):
        factory = getattr(value.default_factory, "__name__", "") if kind is defaultdict else ""
        return made_of(
            "mapping", f"default {factory}" if factory else kind.__name__, *value.items()
        )
    if kind in (range, slice):
        return made_of(kind.__name__, value.start, value.stop, value.step)
    if kind is type({}.keys()):
        return made_of("dict_keys", *value)
    if kind in _SPARSE.values():
        return made_of(
            "sparse", kind.__name__, value.shape, (coo := value.tocoo()).data, coo.coords
        )
    if issubclass(kind, int | bytes | bytearray):
        return ["int", hex(value)] if isinstance(value, int) else ["bytes", text_of(value)]
    for base in _BY_TEXT:
        if issubclass(kind, base):
            return [base.__name__, str(value)]
    return value if issubclass(kind, float | str) else other(value)  # JSON writes the plain value


def decode(data: Any, part: Convert, other: Convert) -> Any:
    """Undo `encode`. The data may come from anyone."""
    if not isinstance(data, list):
        return data
    tag, parts = data[0], map(part, data[1:])
    if tag == "array":
        _, dtype, shape, text, is_scalar = data
        array = np.frombuffer(base64.b64decode(text), str(dtype)).reshape(shape).copy()
        return array[()] if is_scalar else array
    if tag == "objects":
        shape = next(parts)
        return np.fromiter(parts, object).reshape(shape)
    if tag == "record":
        return _record(next(parts), next(parts))(*parts)
    if tag == "mapping":
        return _MAPPINGS.get(next(parts), _Fields)(dict(parts))
    if tag in _SEQUENCES:
        return _SEQUENCES[tag](parts)
    return _FROM_PARTS[tag](*parts) if tag in _FROM_PARTS else other(data)


@cache
def _record(name: str, fields: tuple[str, ...]) -> Any:
    return namedtuple(name, fields, rename=True)
