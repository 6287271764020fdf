"""The interval in which a coefficient's eigenvalues belong, and the watch that a run keeps."""

import inspect
import warnings
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from .._internal import checks
from .._internal.arrays import Array
from .._internal.errors import PositivityWarning, SolverError
from .states import Matrices

CURE = "Take a smaller step; if that does not help, the solution itself gets there"


@dataclass(frozen=True)
class Domain:
    """An interval, and what a run does with an eigenvalue outside it: clip, abs or raise."""

    lower: float
    upper: float
    policy: str

    @classmethod
    def checked(cls, domain: Any, policy: Any) -> "Domain":
        """The domain that the arguments of `spectral` describe."""
        ends = checks.numeric_array("domain", (0, np.inf) if domain is None else domain)
        if ends.shape != (2,) or np.iscomplexobj(ends) or not ends[0] < ends[1]:
            raise ValueError(f"domain was {domain!r}; give (lower, upper), such as (0, np.inf)")
        policy = checks.choice("negative", policy or "clip", ("clip", "abs", "raise"))
        return cls(float(ends[0]), float(ends[1]), policy)

    def repaired(self, x: Array) -> Array:
        """The numbers at which the coefficient is evaluated."""
        inside = np.maximum(x if self.upper == np.inf else np.minimum(x, self.upper), self.lower)
        return (2 * inside - x).clip(self.lower, self.upper) if self.policy == "abs" else inside

    def excludes(self, x: Array, rounding: float = 1e-12) -> Array:
        """Which eigenvalues lie outside, by more than that share of their matrix's largest."""
        slack = rounding * np.abs(x).max(axis=-1, keepdims=True)
        return (x < self.lower - slack) | (x > self.upper + slack)

    def holds(self, u: Matrices) -> bool:
        """Whether a whole state lies inside."""
        if (self.lower, self.upper) == (0, np.inf) and not u.is_diagonal:
            with suppress(np.linalg.LinAlgError):
                np.linalg.cholesky(u.matrix)  # much quicker than the eigenvalues
                return True
        return not self.excludes(u.eigenvalues).any()

    def __str__(self) -> str:
        is_positive = (self.lower, self.upper) == (0, np.inf)
        return "lost positivity" if is_positive else f"left [{self.lower:g}, {self.upper:g}]"


@dataclass(frozen=True)
class PositivityLoss:
    """When a run first left a coefficient's domain, and how far its eigenvalues went.

    Attributes:
        first_step, first_time: The first iterate outside the domain.
        lowest, highest: The extreme eigenvalues of the steps at which a path was outside.
    """

    first_step: int
    first_time: float
    lowest: float
    highest: float = np.nan


class Watch:
    """Collects the iterates that leave a domain, for the run's one warning."""

    loss: PositivityLoss | None = None
    domain: Domain | None = None

    def look_at(self, u: Matrices, domains: list[Domain], step: int, t: float) -> None:
        """Examine the state after a step."""
        for domain in domains:
            if not domain.holds(u):
                lowest, highest = float(u.eigenvalues.min()), float(u.eigenvalues.max())
                if domain.policy == "raise":
                    raise SolverError(
                        f"the iterate {domain}: its lowest eigenvalue is {lowest:.3g}, and its "
                        f'highest {highest:.3g}. {CURE}. To go on, choose negative="clip"'
                    )
                self.record(PositivityLoss(step, t, lowest, highest), domain)

    def record(self, loss: PositivityLoss | None, domain: Domain | None) -> None:
        """Join a loss, from this batch or another, to those seen so far."""
        if loss is not None:
            old = self.loss or loss
            if self.loss is None or loss.first_time < old.first_time:
                self.loss, self.domain = loss, domain
            lowest, highest = min(old.lowest, loss.lowest), max(old.highest, loss.highest)
            self.loss = replace(self.loss, lowest=lowest, highest=highest)

    def warn(self) -> None:
        """If there was a loss, warn at the line of the user's program that called the solver."""
        if self.loss is None or self.domain is None:
            return
        frame, level = inspect.currentframe(), 1
        while frame and Path(frame.f_code.co_filename).is_relative_to(Path(__file__).parents[1]):
            frame, level = frame.f_back, level + 1
        repair = "its mirror image in" if self.domain.policy == "abs" else "the nearest point of"
        warnings.warn(
            f"an iterate {self.domain}, first at step {self.loss.first_step} "
            f"(t = {self.loss.first_time:.6g}); the lowest eigenvalue was {self.loss.lowest:.3g}, "
            f"and the highest {self.loss.highest:.3g}. For an eigenvalue outside its domain, a "
            f"coefficient used {repair} the domain. {CURE}",
            PositivityWarning,
            stacklevel=level,
        )
