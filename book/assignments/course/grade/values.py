"""Plain data as JSON: numbers, strings, arrays and containers of them. It never holds code.

A subclass crosses as its plain value, so it has no say in a comparison.
"""

import base64
from collections import Counter, OrderedDict, defaultdict, deque, namedtuple
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from functools import cache
from pathlib import Path, PurePath
from typing import Any

import numpy as np

Convert = Callable[[Any], Any]

_SEQUENCES = {kind.__name__: kind for kind in (list, tuple, set, frozenset, deque)}
_MAPPINGS = {kind.__name__: kind for kind in (dict, Counter, OrderedDict)}
_BY_TEXT: dict[str, Any] = {
    "integer": int,
    "complex": complex,
    "Fraction": Fraction,
    "Decimal": Decimal,
}
_BY_TEXT |= {"float64": np.float64}
_BY_BOUNDS = {"range": range, "slice": slice}
_ARRAY_KINDS = "biufcSUmM"


def text_of(data: bytes) -> str:
    return base64.b64encode(data).decode()


def encode(value: Any, other: Convert) -> Any:
    """The value for `json.dumps`. What is not plain data goes through `other`."""
    kind = type(value)

    def each(items: Any) -> list[Any]:
        return [encode(item, other) for item in items]

    if value is None or kind in (bool, float, str) or kind is int and abs(value) < 2**63:
        return value
    if kind is np.float64:  # the usual argument of a call-back, so it gets a short cut
        return ["float64", float(value)]
    if issubclass(kind, np.ndarray | np.generic):
        array, is_scalar = np.asarray(value), issubclass(kind, np.generic)
        if array.dtype.kind in _ARRAY_KINDS:
            return ["array", array.dtype.str, array.shape, text_of(array.tobytes()), is_scalar]
        return ["objects", array.shape, each(array.flat)] if array.dtype == object else other(value)
    if issubclass(kind, tuple) and hasattr(kind, "_fields"):
        return ["record", kind.__name__, kind._fields, each(value)]
    if kind in (dict, Counter, OrderedDict, defaultdict):
        return ["dict" if kind is defaultdict else kind.__name__, each(value), each(value.values())]
    if kind in (range, slice):
        return [kind.__name__, each((value.start, value.stop, value.step))]
    if issubclass(kind, PurePath | bytes | bytearray):
        return ["path", str(value)] if isinstance(value, PurePath) else ["bytes", text_of(value)]
    for name, base in _SEQUENCES.items():
        if issubclass(kind, base):
            return [name, each(value)]
    for name, number in _BY_TEXT.items():
        if issubclass(kind, number):
            return [name, hex(value) if number is int else str(value)]
    if issubclass(kind, float | str):
        return value  # JSON writes the plain value
    return other(value)


def decode(data: Any, other: Convert) -> Any:
    """Undo `encode`. The data may come from anyone."""
    if not isinstance(data, list):
        return data
    tag, *parts = data

    def each(items: list[Any]) -> list[Any]:
        return [decode(item, other) for item in items]

    if tag == "array":
        dtype, shape, text, is_scalar = parts
        array = np.frombuffer(bytearray(base64.b64decode(text)), str(dtype)).reshape(shape)
        return array[()] if is_scalar else array
    if tag == "objects":
        return np.fromiter(each(parts[1]), object).reshape(parts[0])
    if tag == "record":
        return _record(str(parts[0]), tuple(parts[1]))(*each(parts[2]))
    if tag in _MAPPINGS:
        return _MAPPINGS[tag](dict(zip(each(parts[0]), each(parts[1]), strict=True)))
    if tag in _SEQUENCES:
        return _SEQUENCES[tag](each(parts[0]))
    if tag in _BY_BOUNDS:
        return _BY_BOUNDS[tag](*each(parts[0]))
    if tag in _BY_TEXT:
        return int(parts[0], 16) if tag == "integer" else _BY_TEXT[tag](parts[0])
    if tag in ("path", "bytes"):
        return Path(parts[0]) if tag == "path" else base64.b64decode(parts[0])
    return other(data)


@cache
def _record(name: str, fields: tuple[str, ...]) -> Any:
    return namedtuple(name, fields, rename=True)


def restore(original: Any, changed: Any) -> None:
    """Give an argument the contents that its copy had after a call."""
    if isinstance(original, np.random.Generator):
        original.bit_generator.state = changed
    elif isinstance(original, np.ndarray):
        if original.flags.writeable:
            original[...] = changed
    elif isinstance(original, list):
        original[:] = changed
    else:
        original.clear()
        original.update(changed)


def contents(argument: Any) -> Any:
    """What `restore` needs, or None for an argument that a call cannot change."""
    if isinstance(argument, np.random.Generator):
        return argument.bit_generator.state
    return argument if issubclass(type(argument), list | dict | set | np.ndarray) else None
