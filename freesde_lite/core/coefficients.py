"""The kinds of coefficient. Each says what it can do, and solves the implicit step its own way.

Users call the public kinds like functions, so these have small letters, as `functools.partial` has.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, fields
from functools import cached_property, partial
from typing import Any, NoReturn

import numpy as np
from scipy.linalg import schur

from .._internal import checks
from .._internal.arrays import Array, adjoint, require_finite
from .._internal.errors import EntrywiseError, SolverError
from .._internal.one_matrix import Matrix, bare
from .._internal.one_number import Function, apply_to_entries, require_pointwise
from .._internal.user_functions import apply_to_time, defined_values, function_of, matrix_value
from ..implicit.linear import inverse_factor, lyapunov_roots
from ..implicit.matrix import matrix_root
from ..implicit.scalar import scalar_roots
from .algebra import quick_square_roots, scale_and_shift, trace
from .domains import Domain, Watch
from .states import Matrices


class Coefficient(ABC):
    """A map from Hermitian matrices to matrices. Call it on one matrix or on a stack."""

    acts_on_spectrum = False  # the eigenvalues of U determine those of the value
    needs_eigenvalues = False  # its value takes a diagonalisation
    is_self_adjoint = True  # known beforehand; any other drift is checked at every step
    is_complex = False  # known to give complex values for real U
    watched: Domain | None = None
    size: int | None = None  # the only n for which it is defined
    depends_on_time = False

    def __call__(self, u: Any) -> Array:
        if isinstance(u, Matrix):  # inside a plain function
            return u.apply(self, u)
        u = checks.hermitian("u", u)
        state = Matrices(u.reshape(-1, *u.shape[-2:]))
        if self.watched and self.watched.policy == "raise":
            Watch().look_at(state, [self.watched], 0, 0)
        return self.at(state).reshape(u.shape)

    def __mul__(self, number: complex) -> "Coefficient":
        number = checks.complex_number("the factor of a coefficient", number)
        return Multiple(number if number.imag else number.real, self)

    __rmul__ = __mul__

    def __truediv__(self, number: complex) -> "Coefficient":
        return self * (1 / number)

    def __neg__(self) -> "Coefficient":
        return -1 * self

    def __reduce__(self: Any) -> Any:
        return type(self), tuple(getattr(self, field.name) for field in fields(self))

    @abstractmethod
    def at(self, u: Matrices) -> Array:
        """The value at each matrix of the stack."""

    def factor(self, u: Matrices) -> Array | complex:
        """The value as a factor of the noise, where a number stands for a multiple of 1."""
        return self.at(u)

    def adjoint(self) -> "Coefficient | None":
        """The coefficient whose values are the adjoints of ours, if that is known."""
        return self if self.is_self_adjoint else None

    def on_spectrum(self, x: Array, mean: Array | None = None) -> Array:
        """The eigenvalues of the value, from those of U. `mean` is tr U, if not the mean of x."""
        raise TypeError(
            "the equation has a plain callable, a constant matrix or lyapunov as a coefficient. "
            "These depend on eigenvectors, so the spectrum has no equation of its own. Declare a "
            "function of the eigenvalues with spectral, affine or trace_dependent, or use solve"
        )

    @abstractmethod
    def solve_implicit(self, y: Matrices, weight: float, previous: Matrices) -> Matrices:
        """The X with X - weight * self(X) = Y. Of several, the one that small steps lead to."""

    def at_time(self, t: float) -> "Coefficient":
        """The coefficient that applies at time t."""
        return self


@dataclass
class affine(Coefficient):
    """The coefficient slope U + offset 1. Its implicit step has a closed form.

    Examples:
        >>> print(fs.affine(2, 1)([[1, 3], [3, 0]]))
        [[3. 6.]
         [6. 1.]]
    """

    slope: float
    offset: float = 0.0

    acts_on_spectrum = True

    def __post_init__(self) -> None:
        self.slope = checks.number("slope", self.slope)
        self.offset = checks.number("offset", self.offset)

    def at(self, u: Matrices) -> Array:
        return scale_and_shift(u.matrix, self.slope, self.offset)

    def factor(self, u: Matrices) -> Array | complex:
        return self.offset if self.slope == 0 else self.at(u)

    def on_spectrum(self, x: Array, mean: Array | None = None) -> Array:
        return self.slope * x + self.offset

    def solve_implicit(self, y: Matrices, weight: float, previous: Matrices) -> Matrices:
        factor = inverse_factor(self.slope, weight)
        return y.scaled(factor, factor * weight * self.offset)


@dataclass
class spectral(Coefficient):
    """The coefficient f(U): the scalar function f applied to the eigenvalues of U.

    Args:
        f: A real function of a real number. One that accepts NumPy arrays is faster, but it
            must treat each entry on its own: for a mean of eigenvalues, use `trace_dependent`.
        negative: What a run does with an eigenvalue outside the domain, which is [0, inf) unless
            it is given: ``"clip"`` uses the nearest end, ``"abs"`` the mirror image in that end,
            and ``"raise"`` stops with a `SolverError`. The first two give one `PositivityWarning`
            for each run. The iterate itself is never altered. With a domain, and for ``np.sqrt``,
            the default is ``"clip"``.
        domain: The interval (lower, upper) in which the eigenvalues belong. If f is the drift, an
            implicit step ends inside it or is refused.

    Examples:
        >>> print(fs.spectral(np.sqrt)([[5, 4], [4, 5]]).round(12))
        [[2. 1.]
         [1. 2.]]
    """

    f: Function
    negative: str | None = None
    domain: tuple[float, float] | None = None

    acts_on_spectrum = needs_eigenvalues = True

    def __post_init__(self) -> None:
        self.f = np.sqrt if self.f is math.sqrt or self.f is np.emath.sqrt else self.f
        require_pointwise(function_of("one real number", "f", self.f))
        if self.negative is not None or self.domain is not None or self.f is np.sqrt:
            self.watched = Domain.checked(self.domain, self.negative)
            self.negative = self.watched.policy

    def _repaired(self, x: Array) -> Array:
        return x if self.watched is None else self.watched.repaired(x)

    def at(self, u: Matrices) -> Array:
        is_root = self.f is np.sqrt and self.domain is None
        if is_root and (roots := quick_square_roots(u.matrix)) is not None:
            return roots
        return u.rebuild(self.on_spectrum(u.eigenvalues))

    def on_spectrum(self, x: Array, mean: Array | None = None) -> Array:
        return defined_values(self.f, self._repaired(x))

    def solve_implicit(self, y: Matrices, weight: float, previous: Matrices) -> Matrices:
        # X commutes with Y, so the step is one scalar equation for each eigenvalue of Y.
        roots = scalar_roots(
            lambda x: apply_to_entries(self.f, self._repaired(x)),
            weight,
            y.eigenvalues,
            np.sort(previous.eigenvalues),
            require_defined=self.on_spectrum,
            walls=self.domain,
        )
        return y.with_eigenvalues(roots)


@dataclass
class trace_dependent(Coefficient):
    """The coefficient slope U + g(tr U) 1. Its implicit step needs one scalar root.

    Examples:
        >>> print(fs.trace_dependent(np.square, slope=-1)(np.diag([1, 3])).diagonal())
        [3. 1.]
    """

    g: Function
    slope: float = 0.0

    acts_on_spectrum = True

    def __post_init__(self) -> None:
        require_pointwise(function_of("one real number", "g", self.g))
        self.slope = checks.number("slope", self.slope)

    def at(self, u: Matrices) -> Array:
        shift = defined_values(self.g, trace(u.matrix)[:, None])
        return scale_and_shift(u.matrix, self.slope, shift)

    def on_spectrum(self, x: Array, mean: Array | None = None) -> Array:
        mean = x.mean(axis=-1, keepdims=True) if mean is None else mean
        return self.slope * x + defined_values(self.g, mean)

    def solve_implicit(self, y: Matrices, weight: float, previous: Matrices) -> Matrices:
        # The trace of the step is a closed scalar equation; what is left is linear.
        factor, target = inverse_factor(self.slope, weight), trace(y.matrix)
        mean = scalar_roots(
            lambda m: self.slope * m + apply_to_entries(self.g, m),
            weight,
            target,
            trace(previous.matrix),
            require_defined=partial(defined_values, self.g),
        )
        return y.scaled(factor, (mean - factor * target)[:, None])


@dataclass(eq=False)
class _OfMatrix(Coefficient):
    a: Array

    def __post_init__(self) -> None:
        self.a = checks.square_matrix("a", self.a)
        self.size, self.is_complex = len(self.a), np.iscomplexobj(self.a)

    def __eq__(self, other: Any) -> bool:
        return type(other) is type(self) and np.array_equal(self.a, other.a)


class ConstantMatrix(_OfMatrix):
    """A fixed matrix A."""

    is_self_adjoint = False

    def at(self, u: Matrices) -> Array:
        return np.tile(self.a, (len(u.matrix), 1, 1))

    def factor(self, u: Matrices) -> Array:
        return self.a

    def adjoint(self) -> Coefficient:
        return ConstantMatrix(adjoint(self.a))

    def solve_implicit(self, y: Matrices, weight: float, previous: Matrices) -> Matrices:
        return y.holding(y.matrix + weight * self.a)


class lyapunov(_OfMatrix):
    """The coefficient A U + U A*, for any square A. Its implicit step is one triangular solve.

    Examples:
        >>> print(fs.lyapunov([[0, 1], [0, 0]])(np.diag([1, 3])))
        [[0. 3.]
         [3. 0.]]
    """

    @cached_property
    def _schur_forms(self) -> dict[str, Any]:
        return {field: schur(self.a, output=field) for field in ("real", "complex")}

    def at(self, u: Matrices) -> Array:
        half = self.a @ u.matrix
        return half + adjoint(half)

    def solve_implicit(self, y: Matrices, weight: float, previous: Matrices) -> Matrices:
        form = self._schur_forms["complex" if np.iscomplexobj(y.matrix) else "real"]
        return y.holding(lyapunov_roots(form, weight, y.matrix))


@dataclass
class on_array(Coefficient):
    """A function that gets the matrix as a bare NumPy array, and may do anything with it.

    Use it to work on entries, or to call a SciPy routine such as ``expm``. NumPy's rules then
    apply: ``u**2`` squares each entry, and ``1 - u`` has a 1 in every entry.

    Examples:
        >>> print(fs.on_array(lambda u: u**2)([[1, 2], [2, 3]]))
        [[1. 4.]
         [4. 9.]]
    """

    f: Function

    is_self_adjoint = False

    def __post_init__(self) -> None:
        function_of("the matrix", "f", self.f)

    def _value(self, u: Array) -> Array:
        return matrix_value(self.f, self.f(u.copy()), u.shape)

    def at(self, u: Matrices) -> Array:
        values = np.array([self._value(one) for one in u.matrix])
        if np.isnan(values).any() and np.abs(u.matrix).max() < 1e30:
            raise SolverError(f"the coefficient {self.f!r} returned NaN. Define it at this iterate")
        return require_finite(values)

    def solve_implicit(self, y: Matrices, weight: float, previous: Matrices) -> Matrices:
        # A drift with complex values makes the solution complex even when Y is real.
        targets = y.matrix.astype(np.result_type(y.matrix, self.at(previous)))
        root = partial(matrix_root, self._value, weight)
        return y.holding(np.array(list(map(root, targets, previous.matrix))))


class PlainFunction(on_array):
    """A function whose argument permits matrix algebra alone."""

    def _value(self, u: Array) -> Array:
        return matrix_value(self.f, bare(self.f(Matrix(u.copy()))), u.shape)


@dataclass
class Multiple(Coefficient):
    """A real or complex number times another coefficient."""

    number: complex
    of: Coefficient

    def __post_init__(self) -> None:
        of = self.of
        self.is_complex = of.is_complex or bool(self.number.imag)
        self.is_self_adjoint = of.is_self_adjoint and not self.number.imag
        self.acts_on_spectrum, self.needs_eigenvalues = of.acts_on_spectrum, of.needs_eigenvalues
        self.watched, self.size, self.depends_on_time = of.watched, of.size, of.depends_on_time

    def at(self, u: Matrices) -> Array:
        return self.number * self.of.at(u)

    def factor(self, u: Matrices) -> Array | complex:
        return self.number * self.of.factor(u)

    def adjoint(self) -> Coefficient | None:
        inner = self.of.adjoint()
        return None if inner is None else Multiple(self.number.conjugate(), inner)

    def on_spectrum(self, x: Array, mean: Array | None = None) -> Array:
        return self.number * self.of.on_spectrum(x, mean)

    def solve_implicit(self, y: Matrices, weight: float, previous: Matrices) -> Matrices:
        if self.number.imag:  # i A is a fine drift if A is anti-Hermitian
            return on_array(self).solve_implicit(y, weight, previous)
        return self.of.solve_implicit(y, weight * self.number.real, previous)

    def at_time(self, t: float) -> Coefficient:
        return Multiple(self.number, self.of.at_time(t))


@dataclass
class time_dependent(Coefficient):
    """A coefficient that changes with time: ``f(t)`` returns any other coefficient.

    The noise and the explicit part of the drift are taken at the start of a step, and the
    implicit part at its end.

    Examples:
        >>> pull = fs.time_dependent(lambda t: fs.affine(-1 / (2 - t)))
        >>> print(pull.at_time(1.5)([[3]]))
        [[-6.]]
    """

    f: Function

    acts_on_spectrum = depends_on_time = True

    def __post_init__(self) -> None:
        function_of("t", "f", self.f)
        self.error: Exception = TypeError("this depends on time; call coefficient.at_time(t)(u)")

    def at(self, *arguments: Any) -> NoReturn:
        raise self.error

    on_spectrum = solve_implicit = at  # type: ignore[assignment]

    def at_time(self, t: float) -> Coefficient:
        try:
            value = apply_to_time(self.f, t)
        except SolverError as error:  # that is an error only if the scheme uses this time
            undefined = time_dependent(self.f)
            undefined.error = error
            return undefined
        return as_coefficient(f"the value of time_dependent at t = {t:g}", value).at_time(t)


def as_coefficient(name: str, value: Any) -> Coefficient:
    """The coefficient that a number, an array or a function of the matrix stands for."""
    if isinstance(value, Coefficient):
        return value
    if isinstance(value, np.ufunc | np.vectorize):
        raise EntrywiseError(
            f"{name} was {value!r}, which would act on the entries of U. For its eigenvalues give "
            f"spectral({getattr(value, '__name__', 'f')}); if you mean the entries, on_array"
        )
    if callable(value):
        return PlainFunction(function_of("the matrix", name, value))
    if isinstance(value, list | tuple) or np.ndim(value):
        return ConstantMatrix(checks.square_matrix(name, value))
    number = checks.complex_number(name, value)
    return number * affine(0, 1) if number.imag else affine(0, number.real)
