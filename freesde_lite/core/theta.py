"""What a scheme is, and one step of the theta method."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

from .._internal import checks
from .._internal.arrays import Array
from .equation import FreeSDE
from .states import Matrices


class Scheme(ABC):
    """A one-step method. Subclass it to run a method of your own through `solve` and the studies.

    Attributes:
        basis_free: Set it to True if turning the state and the increment by a unitary matrix
            turns the result in the same way. `solve_spectrum` may then drop the eigenvectors.
            It is not inherited, since a subclass may change the step.
    """

    basis_free = False

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if "basis_free" not in cls.__dict__:
            cls.basis_free = False

    def check(self, sde: FreeSDE, h: float, correction: float) -> None:
        """Refuse, before the run, an equation or a step for which the scheme is not defined."""
        return None

    @abstractmethod
    def step(self, sde: FreeSDE, u: Matrices, dw: Array, h: float, correction: float) -> Matrices:
        """Advance a batch of paths by one step, and return ``u.successor(new_matrix)``.

        Args:
            sde: The equation, with time-dependent coefficients already fixed for this step.
            u: The state; ``u.matrix`` has shape (paths, n, n).
            dw: The increments, in that shape. With m Brownian motions it is (m, paths, n, n).
            h: The step.
            correction: 1/n for GOE and 0 for GUE, so that E[dW^2] = h (1 + correction).
        """


@dataclass(frozen=True)
class Theta(Scheme):
    r"""The free stochastic theta method, which ``theta=`` selects.

    .. math:: U_{n+1} - \theta h\,\alpha(U_{n+1})
       = U_n + (1-\theta) h\,\alpha(U_n) + \sum_i \beta^i(U_n)\,\Delta W_n\,\gamma^i(U_n)
    """

    theta: float

    basis_free = True

    def __post_init__(self) -> None:
        if not 0 <= checks.number("theta", self.theta) <= 1:
            raise ValueError(f"theta was {self.theta}; give a number from 0 (explicit) to 1")
        object.__setattr__(self, "theta", float(self.theta))

    def step(self, sde: FreeSDE, u: Matrices, dw: Array, h: float, correction: float) -> Matrices:
        known = u.matrix + sde.noise_at(u, dw)
        if self.theta < 1:
            known = known + (1 - self.theta) * h * sde.drift_at(u)
        if self.theta == 0:
            return u.holding(known)
        return sde.solve_implicit(u.holding(known), self.theta * h, previous=u)


def chosen_scheme(theta: Any, scheme: Any) -> Scheme:
    """The scheme that the arguments `theta` and `scheme` ask for."""
    default = Theta(theta)
    if scheme is None:
        return default
    if not isinstance(scheme, Scheme):
        raise TypeError(f"scheme was {scheme!r}; give a scheme, such as schemes.Exponential()")
    if theta != 1:
        raise ValueError(f"theta was {theta} and scheme was {scheme!r}; give only one of them")
    return scheme
