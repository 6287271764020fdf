"""The state of a run at one time: a matrix for each path, with or without its eigenvalues."""

import numpy as np

from .._internal.arrays import Array, adjoint, hermitian_part, is_hermitian, require_finite
from .._internal.errors import SolverError
from .algebra import scale_and_shift


class Matrices:
    """The state that a scheme receives and returns. Read it, but do not write into it.

    Attributes:
        matrix: One Hermitian matrix for each path, shape (paths, n, n).
    """

    is_diagonal = False

    def __init__(self, matrix: Array, keeps_basis: bool = True) -> None:
        self.matrix = require_finite(matrix)
        self.keeps_basis = keeps_basis  # `solve_spectrum` drops the eigenvectors
        self._diagonalised: Diagonalised | None = None

    def successor(self, matrix: Array) -> "Matrices":
        """The state of the same run that holds these matrices, which must be Hermitian."""
        if np.shape(matrix) != self.matrix.shape:
            raise ValueError(f"the scheme made shape {np.shape(matrix)}; keep {self.matrix.shape}")
        if not is_hermitian(require_finite(matrix), np.abs(self.matrix).max(axis=(1, 2))):
            raise SolverError(
                "the scheme made a matrix that is not Hermitian, that is, not self-adjoint. With "
                "each product A @ B in its step, add the adjoint fs.adjoint(A @ B)"
            )
        return self.holding(hermitian_part(matrix))

    def holding(self, matrix: Array) -> "Matrices":
        """`successor`, for matrices that are Hermitian by construction."""
        return Matrices(matrix, self.keeps_basis)

    def scaled(self, factor: float, shift: Array | float) -> "Matrices":
        """The state that holds factor U + shift 1."""
        return self.holding(scale_and_shift(self.matrix, factor, shift))

    def diagonalise(self) -> "Diagonalised":
        """This state with its eigenvalues. The work is done once, and all coefficients share it."""
        if self._diagonalised is None and self.keeps_basis:
            self._diagonalised = Diagonalised(*np.linalg.eigh(self.matrix), self.matrix)
        elif self._diagonalised is None:
            self._diagonalised = Diagonalised(np.linalg.eigvalsh(self.matrix), None)
        return self._diagonalised

    @property
    def eigenvalues(self) -> Array:
        """The eigenvalues, shape (paths, n)."""
        return self.diagonalise().values

    def rebuild(self, values: Array) -> Array:
        """The matrices with our eigenvectors and these eigenvalues: f(U), if they are f(x)."""
        return self.with_eigenvalues(values).matrix

    def with_eigenvalues(self, values: Array) -> "Diagonalised":
        """The state that holds ``rebuild(values)``. The next step need not diagonalise it."""
        if np.iscomplexobj(values) and values.imag.any():
            raise SolverError("the scheme made complex eigenvalues; Hermitian matrices have none")
        return Diagonalised(values.real, self.diagonalise().vectors)


class Diagonalised(Matrices):
    """`Matrices` whose eigenvalues are known. Without eigenvectors they are diagonal."""

    def __init__(self, values: Array, vectors: Array | None, matrix: Array | None = None) -> None:
        self.values, self.vectors, self.is_diagonal = values, vectors, vectors is None
        if vectors is None:
            matrix = np.zeros(values.shape + values.shape[-1:])
            np.einsum("...ii->...i", matrix)[...] = require_finite(values)
        elif matrix is None:
            matrix = hermitian_part(
                (vectors * require_finite(values)[..., None, :]) @ adjoint(vectors)
            )
        self.matrix, self.keeps_basis = matrix, vectors is not None

    def diagonalise(self) -> "Diagonalised":
        return self
