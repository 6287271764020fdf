"""What a run returns, and the means with standard errors that one takes of it."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._internal import checks
from .._internal.arrays import Array
from .._internal.labelled import Labelled, labelled
from ..notebook import plots
from .domains import PositivityLoss


class Estimate(NamedTuple):
    """A mean and its standard error. A format such as ``.2f`` applies to both."""

    mean: Any
    stderr: Any

    def __format__(self, spec: str) -> str:
        if np.ndim(self.mean):
            return "\n".join(format(Estimate(*row), spec) for row in zip(*self, strict=True))
        spec = spec or "z.3f"
        return f"{self.mean:{spec}} +/- {format(self.stderr, spec).lstrip(' +')}"

    def __str__(self) -> str:
        return format(self)

    def sqrt(self) -> "Estimate":
        """The root of the mean, with its standard error to first order.

        This turns squared errors into a root-mean-square error.
        """
        root = np.sqrt(self.mean)
        return Estimate(root, self.stderr / (2 * np.where(root > 0, root, 1.0)))


def estimate(samples: ArrayLike, axis: int | None = None) -> Estimate:
    """The mean of independent samples and its standard error.

    The samples lie along `axis`, by default the first. The saved times of a solution are no
    samples, and are refused.

    Examples:
        >>> print(fs.estimate([1, 2, 3, 6]))
        3.000 +/- 1.080
        >>> print(f"{fs.estimate([1, 2, 3, 6]).sqrt():.1f}")
        1.7 +/- 0.3
        >>> mean, stderr = fs.estimate([[1, 3], [10, 30]], axis=1)
        >>> stderr
        array([ 1., 10.])
    """
    if axis is None and isinstance(samples, Labelled) and samples.by_time:
        raise ValueError(
            "the first axis of samples counts the saved times, which are not independent samples. "
            "Use sol.moment(k), or take one time as in sol.u[-1], or give the axis of the paths"
        )
    values, axis = np.atleast_1d(np.asarray(samples)), axis or 0
    if (count := values.shape[axis]) < 2:
        raise ValueError(
            f"samples has shape {values.shape}; a standard error needs two or more along "
            f"axis {axis}, so use more paths or give the axis that counts them"
        )
    return Estimate(values.mean(axis=axis), values.std(axis=axis, ddof=1) / np.sqrt(count))


class _Spectra:
    t: Array
    eigenvalues: Array

    def moment(self, k: int) -> Estimate:
        """E tr U^k at each saved time: the mean over the paths, with its standard error."""
        if self.eigenvalues.shape[1] < 2:
            raise ValueError(
                "a standard error needs two or more paths. For one path, or for the particles, "
                "take (sol.eigenvalues**k).mean(axis=-1)"
            )
        return estimate((self.eigenvalues ** checks.count("k", k, least=0)).mean(axis=-1), axis=1)

    def plot(self, ax: Any = None) -> Any:
        """Draw the first path's eigenvalues against time, or a histogram for one saved time."""
        return plots.spectra(ax, self.t, self.eigenvalues)

    def __reduce__(self: Any) -> Any:
        return type(self), tuple(getattr(self, field.name) for field in fields(self))

    def _summary(self, saved: int, paths: int, n: int) -> str:
        return f"{type(self).__name__}({saved=}, {paths=}, {n=}, last time={self.t[-1]:g})"


@dataclass(frozen=True, repr=False, eq=False)
class Solution(_Spectra):
    """What `solve` returns.

    Attributes:
        t: The saved times, shape (saved,).
        u: The matrices, shape (saved, paths, n, n).
        positivity_loss: None, or a `PositivityLoss`. Only equations with a square root or another
            declared domain are watched.
    """

    t: Array
    u: Array
    positivity_loss: PositivityLoss | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "u", labelled(self.u, by_time=True, is_spectrum=False))

    @cached_property
    def eigenvalues(self) -> Array:  # type: ignore[override]
        """The eigenvalues in ascending order, shape (saved, paths, n); computed on first use."""
        return labelled(np.linalg.eigvalsh(self.u), by_time=True, is_spectrum=True)

    def __repr__(self) -> str:
        return self._summary(*self.u.shape[:3])


@dataclass(frozen=True, repr=False, eq=False)
class SpectrumSolution(_Spectra):
    """A `Solution` without the matrices: `t`, `eigenvalues` and `positivity_loss`."""

    t: Array
    eigenvalues: Array
    positivity_loss: PositivityLoss | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "eigenvalues", labelled(self.eigenvalues, True, is_spectrum=True))

    def __repr__(self) -> str:
        return self._summary(*self.eigenvalues.shape)
