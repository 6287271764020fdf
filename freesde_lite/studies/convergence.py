"""Strong and weak errors, and their order of convergence, measured on coupled paths."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._internal.arrays import Array
from .._internal.errors import SolverError
from ..core.algebra import squared_norm, trace
from ..core.coefficients import Coefficient, as_coefficient, spectral
from ..core.equation import FreeSDE
from ..core.problem import Grid, Problem
from ..core.states import Matrices
from ..core.theta import Scheme, chosen_scheme
from ..notebook import plots
from .coupling import coupled_gaps
from .statistics import fit_order


@dataclass(frozen=True, repr=False, eq=False)
class _Errors:
    h: Array
    error: Array
    stderr: Array
    order: float
    order_stderr: float

    def _verdict(self, digits: int) -> str:
        if np.isnan(self.order):
            return "no order: lost in sampling noise; use more paths or larger steps"
        return f"order {self.order:.{digits}f} +/- {self.order_stderr:.{digits}f}"

    def plot(self, ax: Any = None) -> Any:
        """Draw the errors against the step, with the fitted line."""
        ylabel = "weak error" if isinstance(self, WeakConvergence) else "strong error"
        return plots.errors(ax, self, ylabel, self._verdict(2))

    def __repr__(self) -> str:
        columns = zip(self.h, self.error, self.stderr, strict=True)
        rows = [f"{h:10.3e}{error:11.3e}{stderr:10.1e}" for h, error, stderr in columns]
        head = f"{'h':>10}{'error':>11}{'stderr':>10}"
        return "\n".join([head, *rows, self._verdict(3)])


@dataclass(frozen=True, repr=False, eq=False)
class Convergence(_Errors):
    """What `strong_convergence` returns.

    Attributes:
        h, error, stderr: The coarse steps, the errors sqrt(E tr (U_reference - U_h)^2) at the final
            time, and their standard errors.
        order, order_stderr: The least-squares slope of log error against log h, and its standard
            error. That covers sampling alone, not the bias from a finite reference step or from
            higher-order terms.
        squared_errors: The value of tr (U_reference - U_h)^2 on each path, shape (len(h), paths).
    """

    squared_errors: Array

    @classmethod
    def fit(cls, h: Array, squared_errors: Array, rounding: float = 0.0) -> "Convergence":
        """The study with these squared errors, such as those of several studies side by side."""
        return cls(h, *fit_order(h, squared_errors, 0.5, rounding), squared_errors)


@dataclass(frozen=True, repr=False, eq=False)
class WeakConvergence(_Errors):
    """What `weak_convergence` returns.

    Attributes:
        h, error, stderr: The coarse steps, the absolute values of E tr f(U_h) - E tr f(U_reference)
            at the final time, and their standard errors.
        order, order_stderr: As in `Convergence`. Both are NaN if an error is within two standard
            errors of 0, since the study then has no order.
        differences: The value of tr f(U_h) - tr f(U_reference) on each path, with its sign; shape
            (len(h), paths).
    """

    differences: Array


def _squared_distance(u: Array, reference: Array) -> Array:
    return squared_norm(u - reference)


def _difference_of_traces(f: Coefficient, u: Array, reference: Array) -> Array:
    return trace(f.at(Matrices(u))) - trace(f.at(Matrices(reference)))


def strong_convergence(
    sde: FreeSDE,
    u0: ArrayLike,
    *,
    t_end: float,
    steps: int,
    coarsen: Sequence[int],
    theta: float = 1.0,
    n: int | None = None,
    paths: int = 32,
    rng: Any = None,
    ensemble: str = "goe",
    executor: Executor | None = None,
    scheme: Scheme | None = None,
    reference: Scheme | None = None,
) -> Convergence:
    """Measure the strong error at `t_end` for several step sizes, and fit its order.

    One Brownian path drives a reference run of `steps` steps and every coarse run. A coarse
    step uses exactly the sum of the fine increments inside it. Memory does not grow with `steps`.
    Arguments not listed here are those of `solve`.

    Args:
        coarsen: Two or more factors that divide `steps`. Each gives a run with step factor * t_end
            / steps.
        paths: At least 2, for the standard errors.
        reference: The scheme of the reference run, if it is not the one under study.

    Raises:
        SolverError: If an error is no more than rounding, so that there is no order to fit.

    Examples:
        >>> model = fs.models.OrnsteinUhlenbeck(mu=-2, sigma=1)
        >>> study = fs.strong_convergence(model, 0, t_end=1, steps=1024, coarsen=[16, 32, 64],
        ...                               theta=0.5, n=5, paths=50, rng=1)
        >>> print(f"{study.order:.1f}")
        1.0
    """
    problem = Problem.checked(sde, {"u0": u0}, Grid.checked(t_end, steps), n, paths, ensemble)
    schemes = [chosen_scheme(theta, scheme)]
    (gaps,) = coupled_gaps(problem, schemes, reference, coarsen, _squared_distance, rng, executor)
    return Convergence.fit(*gaps)


def compare_convergence(
    sde: FreeSDE,
    u0: ArrayLike,
    schemes: Sequence[Scheme],
    *,
    t_end: float,
    steps: int,
    coarsen: Sequence[int],
    n: int | None = None,
    paths: int = 32,
    rng: Any = None,
    ensemble: str = "goe",
    executor: Executor | None = None,
    reference: Scheme | None = None,
) -> list[Convergence]:
    """`strong_convergence` for several schemes at once, on noise that is drawn only once.

    Each scheme is its own reference, unless `reference` names one for all of them.

    Examples:
        >>> schemes = [fs.schemes.Theta(theta) for theta in (0, 0.5, 1)]
        >>> len(fs.compare_convergence(fs.models.GeometricII(-1), 1, schemes, t_end=1, steps=64,
        ...                            coarsen=[4, 8], n=3, paths=4, rng=1))
        3
    """
    if not isinstance(schemes, Sequence) or not schemes:
        raise TypeError(f"schemes was {schemes!r}; give a list, such as [schemes.Theta(0.5)]")
    problem = Problem.checked(sde, {"u0": u0}, Grid.checked(t_end, steps), n, paths, ensemble)
    schemes = [chosen_scheme(1, scheme) for scheme in schemes]
    each = coupled_gaps(problem, schemes, reference, coarsen, _squared_distance, rng, executor)
    return [Convergence.fit(*gaps) for gaps in each]


def weak_convergence(
    sde: FreeSDE,
    u0: ArrayLike,
    f: Callable[..., Any],
    *,
    t_end: float,
    steps: int,
    coarsen: Sequence[int],
    theta: float = 1.0,
    n: int | None = None,
    paths: int = 32,
    ensemble: str = "goe",
    rng: Any = None,
    executor: Executor | None = None,
    scheme: Scheme | None = None,
    reference: Scheme | None = None,
) -> WeakConvergence:
    """Measure the error of E tr f(U) at `t_end` for several step sizes, and fit its order.

    The runs are coupled as in `strong_convergence`, whose arguments these are, so most of the
    sampling noise cancels.

    Args:
        f: A function of one real number, which is applied to the eigenvalues. A coefficient or a
            function of the matrix, such as ``lambda u: u @ u``, will do too.

    Examples:
        >>> model = fs.models.OrnsteinUhlenbeck(mu=-2, sigma=1)
        >>> study = fs.weak_convergence(model, 1, np.square, t_end=1, steps=1024,
        ...                             coarsen=[16, 32, 64], theta=0, n=5, paths=200, rng=1)
        >>> print(f"{study.order:.0f}")
        1
    """
    problem = Problem.checked(sde, {"u0": u0}, Grid.checked(t_end, steps), n, paths, ensemble)
    try:  # a function that is valid on both matrices and numbers means the same on both
        (observable := as_coefficient("f", f))(np.eye(problem.n))
    except (TypeError, ValueError, AttributeError, SolverError):
        observable = f if isinstance(f, Coefficient) else spectral(f)
    gap = partial(_difference_of_traces, observable)
    schemes = [chosen_scheme(theta, scheme)]
    h, samples, rounding = coupled_gaps(problem, schemes, reference, coarsen, gap, rng, executor)[0]
    error, stderr, order, order_stderr = fit_order(h, samples, 1, rounding)
    if (error < 2 * stderr).any():
        order = order_stderr = np.nan
    return WeakConvergence(h, error, stderr, order, order_stderr, samples)
