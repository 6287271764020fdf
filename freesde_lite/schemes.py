"""The schemes to pass as ``scheme=`` to `solve` or to a study."""

from dataclasses import dataclass

import numpy as np

from ._internal.arrays import Array, hermitian_part
from .core.equation import FreeSDE
from .core.states import Diagonalised, Matrices
from .core.theta import Scheme, Theta
from .models import CoxIngersollRoss, GeometricI

__all__ = ["Diagonalised", "Exponential", "Matrices", "Scheme", "SquareRoot", "Theta"]

for _public in (Diagonalised, Matrices, Scheme, Theta):
    _public.__module__ = __name__  # pickles then name the documented place


def _square_root(u: Matrices) -> Array:
    return u.rebuild(np.sqrt(np.maximum(u.eigenvalues, 0)))


@dataclass(frozen=True)
class Exponential(Scheme):
    r"""A scheme for `models.GeometricI` that stays positive at every step size.

    .. math:: U_{n+1} = \sqrt{U_n}\,\exp\big(\Delta W_n + (\mu - \tfrac12(1+\kappa/N))h\big)
       \sqrt{U_n}

    Here kappa is 1 for GOE and 0 for GUE. With ``corrected=False`` the term kappa/N is left out,
    and for GOE the scheme converges to another equation.

    Examples:
        >>> sol = fs.solve(fs.models.GeometricI(-4), 1, t_end=3, h=1, n=20, rng=0,
        ...                scheme=fs.schemes.Exponential())
        >>> print(sol.eigenvalues.min() > 0)
        True
    """

    corrected: bool = True

    basis_free = True

    def check(self, sde: FreeSDE, h: float, correction: float) -> None:
        if not isinstance(sde, GeometricI):
            raise ValueError(f"sde was {sde!r}; the exponential scheme needs models.GeometricI")

    def step(self, sde: FreeSDE, u: Matrices, dw: Array, h: float, correction: float) -> Matrices:
        assert isinstance(sde, GeometricI)
        rate = sde.mu - (1 + self.corrected * correction) / 2
        noise = Matrices(dw).diagonalise()
        growth = noise.rebuild(np.exp(noise.eigenvalues + rate * h))
        root = _square_root(u)
        return u.holding(hermitian_part(root @ growth @ root))


@dataclass(frozen=True)
class SquareRoot(Scheme):
    r"""Backward Euler on :math:`X = \sqrt{U}` for `models.CoxIngersollRoss`; it stays positive.

    .. math:: X_{n+1} = \frac{Y + \sqrt{Y^2 + c h (2 + \beta h)}}{2 + \beta h}, \qquad
       Y = X_n + \frac{\sigma}{2}\Delta W_n

    It needs :math:`c = \alpha - \sigma^2(1 + \kappa/N)/4 > 0` and :math:`2 + \beta h > 0`.
    For kappa and `corrected`, see `Exponential`.
    """

    corrected: bool = True

    basis_free = True

    def _c(self, sde: CoxIngersollRoss, correction: float) -> float:
        return sde.alpha - sde.sigma**2 / 4 * (1 + self.corrected * correction)

    def check(self, sde: FreeSDE, h: float, correction: float) -> None:
        if not isinstance(sde, CoxIngersollRoss):
            raise ValueError(
                f"sde was {sde!r}; the square-root scheme needs models.CoxIngersollRoss"
            )
        if (c := self._c(sde, correction)) <= 0:
            raise ValueError(
                f"alpha was {sde.alpha}; the square-root scheme needs alpha > {sde.alpha - c:.6g} "
                "here. Raise alpha, lower sigma or use the theta method"
            )
        if 2 + sde.beta * h <= 0:
            raise ValueError(f"h was {h}; with beta = {sde.beta}, give h < {-2 / sde.beta:.6g}")

    def step(self, sde: FreeSDE, u: Matrices, dw: Array, h: float, correction: float) -> Matrices:
        assert isinstance(sde, CoxIngersollRoss)
        ch, damping = self._c(sde, correction) * h, 2 + sde.beta * h
        known = u.holding(_square_root(u) + sde.sigma / 2 * dw).diagonalise()
        y = known.eigenvalues
        total = np.abs(y) + np.sqrt(y**2 + ch * damping)
        root = np.where(y > 0, total / damping, ch / total)  # the second form does not cancel
        return known.with_eigenvalues(root**2)
