"""Marks as people and platforms get them: added up and rounded as one would by hand."""

from collections.abc import Iterable
from decimal import ROUND_HALF_UP, Decimal, localcontext

# Digits beyond these are an artefact of binary arithmetic, in which 0.7 + 0.1 is less than 0.8.
_TRUSTED_PLACES = 10


def add_up(values: Iterable[float]) -> float:
    """A sum that can be compared with a typed mark."""
    return round(sum(values), _TRUSTED_PLACES)


def fixed(value: float, places: int = 2) -> str:
    """The value with this many decimals. A half is rounded away from zero."""
    with localcontext(rounding=ROUND_HALF_UP):
        return format(Decimal(f"{value:.{_TRUSTED_PLACES}f}"), f"z.{places}f")


def number(value: float, places: int = 4) -> str:
    """The value with at most this many decimals."""
    whole, _, decimals = fixed(value, places).partition(".")
    return f"{whole}.{decimals.rstrip('0')}".removesuffix(".")


def signed(value: float) -> str:
    """An adjustment, with its plus or minus."""
    return "+" * (value > 0) + number(value)
