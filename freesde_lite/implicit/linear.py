"""The implicit step for a linear drift, which needs no iteration."""

import numpy as np
from scipy import linalg

from .._internal.arrays import Array, adjoint, hermitian_part
from .._internal.errors import BlowUp


def require_short_step(growth: float) -> None:
    """Refuse a step beyond the singular one, where the solution would flip its sign."""
    if growth > 1 - 1e-12:
        raise BlowUp(
            "the implicit step cannot follow the solution: theta h times the drift's rate of "
            f"growth is {growth:.3g}, and the step is singular at 1. Take a step that brings this "
            "well below 1, or theta=0"
        )


def inverse_factor(slope: float, weight: float) -> float:
    """1 / (1 - weight slope), which solves x - weight slope x = y."""
    require_short_step(weight * slope)
    return 1 / (1 - weight * slope)


def lyapunov_roots(schur_form: tuple[Array, Array], weight: float, y: Array) -> Array:
    """The X with X - weight (A X + X A*) = Y for each Y, by the method of Bartels and Stewart.

    With A = Q T Q* and T triangular, the equation is triangular in the basis Q. That Schur form
    exists for every A, also without a basis of eigenvectors, and serves every step.
    """
    t, q = schur_form
    require_short_step(2 * (weight * t.diagonal().real).max())
    half = 0.5 * np.eye(len(t)) - weight * t  # the equation is half X + X half* = Y
    (triangular_solve,) = linalg.get_lapack_funcs(["trsyl"], [half])
    solutions = []
    for target in adjoint(q) @ y @ q:
        x, scale, _ = triangular_solve(half, half, target, tranb="C")
        solutions.append(x / scale)
    return hermitian_part(q @ np.array(solutions) @ adjoint(q))
