"""The equation dU = drift(U) dt + sum beta(U) dW gamma(U)."""

from collections.abc import Iterable
from functools import cached_property, reduce
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._internal.arrays import (
    Array,
    adjoint,
    hermitian_part,
    is_hermitian,
    largest_entry,
    require_finite,
)
from .._internal.errors import SolverError
from .coefficients import Coefficient, affine, as_coefficient
from .domains import Domain
from .states import Matrices

Pair = tuple[Coefficient, Coefficient]
Pairs = Iterable[tuple[Any, Any]]


def _times(left: Array | complex, right: Array | complex) -> Any:
    """left right, where a number stands for that multiple of the identity."""
    if isinstance(left, np.ndarray) and isinstance(right, np.ndarray):
        return left @ right
    number, matrix = (right, left) if isinstance(left, np.ndarray) else (left, right)
    return matrix if number == 1 else number * matrix


def _require_self_adjoint(noise: Array, scale: Any) -> None:
    if not is_hermitian(require_finite(noise), scale):
        raise SolverError(
            "the noise, the sum of beta(U) dW gamma(U), is not self-adjoint. For each term "
            "(beta, gamma), add its adjoint (gamma*, beta*) to the same list. For a square root, "
            "use spectral(np.sqrt), since sqrtm turns complex at a negative eigenvalue"
        )


class NoiseSum:
    """All the terms that one Brownian motion drives.

    Where the coefficients show it, a term is joined to its adjoint, which saves a product:
    U dW + dW U is X + X* for X = U dW, and the lone term U dW U is (X + X*) / 2.
    """

    def __init__(self, pairs: tuple[Pair, ...]) -> None:
        self.pairs = pairs
        self._is_complex = any(c.is_complex for pair in pairs for c in pair)
        self._joined: list[tuple[Coefficient, Coefficient, float]] = []
        self._single: list[Pair] = []
        remaining = list(pairs)
        while remaining:
            beta, gamma = remaining.pop(0)
            mirror = (gamma.adjoint(), beta.adjoint())
            are_numbers = all(isinstance(c, affine) and c.slope == 0 for c in (beta, gamma))
            if mirror == (beta, gamma) or are_numbers:
                self._joined.append((beta, gamma, 0.5))
            elif mirror in remaining:
                remaining.remove(mirror)
                self._joined.append((beta, gamma, 1.0))
            else:
                self._single.append((beta, gamma))

    def apply(self, u: Matrices, dw: Array) -> Array:
        """The sum of beta(U) dW gamma(U) at each matrix of the stack."""
        if not self.pairs:
            return np.zeros(dw.shape)
        if u.is_diagonal:  # diagonal factors multiply each entry of dW by a number
            return self.kernel(u.eigenvalues) * dw

        known: dict[int, Array | complex] = {}

        def product(beta: Coefficient, gamma: Coefficient, weight: float = 1.0) -> Array:
            for c in (beta, gamma):
                if id(c) not in known:
                    known[id(c)] = c.factor(u)
            return _times(_times(known[id(beta)], dw), _times(weight, known[id(gamma)]))

        parts = [x + adjoint(x) for x in (product(*term) for term in self._joined)]
        if singles := [product(*pair) for pair in self._single]:
            _require_self_adjoint(
                total := reduce(np.add, singles), scale=sum(map(largest_entry, singles))
            )
            parts.append(hermitian_part(total))
        return reduce(np.add, parts)

    def kernel(self, x: Array, y: Array | None = None, mean: Array | None = None) -> Array:
        """K(x_i, y_j), the sum of beta(x_i) gamma(y_j); by default y is x."""
        columns = x if y is None else y
        if not self.pairs:
            return np.zeros(x.shape + columns.shape[-1:])
        count = len(self.pairs)
        dtype = complex if self._is_complex else float
        left = np.empty((*x.shape, count), dtype)
        right = np.empty((*x.shape[:-1], count, columns.shape[-1]), dtype)
        for i, (beta, gamma) in enumerate(self.pairs):
            left[..., i] = beta.on_spectrum(x, mean)
            right[..., i, :] = gamma.on_spectrum(columns, mean)
        kernel = np.dot(left, right) if x.ndim == 1 else left @ right  # dot is quicker
        if y is None and self._single:
            _require_self_adjoint(kernel, scale=largest_entry(left) * largest_entry(right))
        return kernel


def _as_pairs(name: str, pairs: Pairs) -> tuple[Pair, ...]:
    terms: list[Any] = list(pairs) if isinstance(pairs, Iterable) else [None]
    if not all(isinstance(term, tuple | list) and len(term) == 2 for term in terms):
        raise TypeError(f"{name} was {pairs!r:.80}; give a list of pairs, [(beta, gamma), ...]")
    return tuple(
        (as_coefficient(f"{name}[{i}][0]", beta), as_coefficient(f"{name}[{i}][1]", gamma))
        for i, (beta, gamma) in enumerate(terms)
    )


class FreeSDE:
    r"""The equation :math:`dU = \alpha(U)\,dt + \sum_i \beta^i(U)\,dW\,\gamma^i(U)`.

    A coefficient is a number (that multiple of the identity), a constant n-by-n array, the result
    of `affine`, `spectral`, `trace_dependent`, `lyapunov`, `on_array` or `time_dependent`, or a
    plain function that does matrix algebra on one n-by-n matrix. The declared kinds can be
    multiplied by a number, as in ``1j * spectral(np.sqrt)``.

    Args:
        drift: The coefficient :math:`\alpha`. Its values must be self-adjoint.
        noise: A list of pairs (beta, gamma), all driven by one Brownian motion. A factor may be
            complex, and single terms need not be self-adjoint, but their sum must.
        more_noise: Further such lists, each with an independent Brownian motion.

    Examples:
        >>> cosine = fs.spectral(np.cos)
        >>> fs.FreeSDE(fs.affine(-1), [(cosine, 1), (1, cosine)])
        FreeSDE(drift: affine, noise terms: 2)
        >>> fs.FreeSDE(0, [(cosine, 1), (1, cosine)], [(cosine, 1j), (-1j, cosine)])
        FreeSDE(drift: affine, noise terms: 2 + 2)
    """

    drift: Coefficient
    noise: tuple[Pair, ...]
    more_noise: tuple[tuple[Pair, ...], ...] = ()
    _drift_at_end: Coefficient | None = None  # of a step, if it depends on time

    def __init__(self, drift: Any, noise: Pairs = (), *more_noise: Pairs) -> None:
        more = tuple(_as_pairs(f"more_noise[{k}]", pairs) for k, pairs in enumerate(more_noise))
        # The models are frozen dataclasses, which refuse a plain assignment.
        object.__setattr__(self, "drift", as_coefficient("drift", drift))
        object.__setattr__(self, "noise", _as_pairs("noise", noise))
        object.__setattr__(self, "more_noise", more)

    def __repr__(self) -> str:
        terms = " + ".join(str(len(motion.pairs)) for motion in self.motions)
        return f"FreeSDE(drift: {type(self.drift).__name__}, noise terms: {terms})"

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "motions"}

    @cached_property
    def motions(self) -> list[NoiseSum]:
        """The noise of each Brownian motion."""
        return [NoiseSum(pairs) for pairs in (self.noise, *self.more_noise)]

    @property
    def drift_and_factors(self) -> list[Coefficient]:
        """The drift and every factor of the noise."""
        factors = [c for pairs in (self.noise, *self.more_noise) for pair in pairs for c in pair]
        return [self.drift, *factors, self._drift_at_end or self.drift]

    @cached_property
    def depends_on_time(self) -> bool:
        return any(c.depends_on_time for c in self.drift_and_factors)

    @cached_property
    def domains(self) -> list[Domain]:
        """Where the coefficients want the eigenvalues."""
        return list(dict.fromkeys(c.watched for c in self.drift_and_factors if c.watched))

    def during(self, start: float, end: float) -> "FreeSDE":
        """The equation as one step from `start` to `end` sees it, with time taken out."""
        if not self.depends_on_time:
            return self
        distinct = {id(c): c for c in self.drift_and_factors}
        now = {key: coefficient.at_time(start) for key, coefficient in distinct.items()}
        lists = [
            [(now[id(beta)], now[id(gamma)]) for beta, gamma in pairs]
            for pairs in (self.noise, *self.more_noise)
        ]
        step = FreeSDE(now[id(self.drift)], *lists)
        step._drift_at_end = None if end == start else self.drift.at_time(end)
        return step

    def require_size(self, n: int) -> None:
        """Refuse a matrix size that a coefficient cannot take."""
        if sizes := {c.size for c in self.drift_and_factors} - {None, n}:
            raise ValueError(
                f"a coefficient holds a matrix of size {sizes.pop()} but n was {n}; "
                "make the sizes agree"
            )

    def drift_at(self, u: Matrices) -> Array:
        """The drift at each matrix of a state."""
        return _checked_drift(self.drift, u)

    def noise_at(self, u: Matrices, dw: Array) -> Array:
        """The noise at each matrix of a state, summed over terms and Brownian motions."""
        each = zip(self.motions, dw if self.more_noise else [dw], strict=True)
        return reduce(np.add, [motion.apply(u, increment) for motion, increment in each])

    def solve_implicit(self, y: Matrices, weight: float, previous: Matrices) -> Matrices:
        """The X with X - weight * drift(X) = Y, for a step that starts at `previous`."""
        drift = self._drift_at_end or self.drift
        x = drift.solve_implicit(y, weight, previous)
        if not drift.is_self_adjoint:
            _checked_drift(drift, x)  # a root finder sees only the drift's self-adjoint part
        return x

    def kernel(self, x: ArrayLike) -> Array:
        """The matrix K(x_i, x_j) = sum of beta(x_i) gamma(x_j), for eigenvalues x.

        With several Brownian motions there is one such matrix for each, along a first axis.
        """
        kernels = [motion.kernel(np.asarray(x, float)) for motion in self.motions]
        return np.array(kernels) if self.more_noise else kernels[0]


def _checked_drift(drift: Coefficient, u: Matrices) -> Array:
    value = drift.at(u)
    if drift.is_self_adjoint:
        return value
    if not is_hermitian(value, scale=largest_entry(u.matrix)):
        raise SolverError(
            "the drift is not self-adjoint. Symmetrise it: write A @ u + u @ A.conj().T, or "
            "lyapunov(A), instead of A @ u. A constant drift must be real or Hermitian"
        )
    return hermitian_part(value)


def checked_equation(sde: Any) -> FreeSDE:
    """Return `sde`, if it is an equation."""
    if not isinstance(sde, FreeSDE):
        raise TypeError(f"sde was {sde!r:.80}; give a FreeSDE, or a model with its parameters")
    return sde
