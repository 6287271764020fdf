"""Solve the implicit step X - weight f(X) = Y for a plain function f of one Hermitian matrix.

A solution is kept if the straight way to it passes no pole and no fold, and the drift there grows
slowly enough for the step. Otherwise the step is grown from 0 in stages, and the solution is
followed along.
"""

from contextlib import suppress

import numpy as np
from scipy import optimize
from scipy.sparse.linalg import ArpackError, LinearOperator, eigs

from .._internal.arrays import Array, hermitian_part
from .._internal.errors import BlowUp, SolverError
from .scalar import Function, pole_between

TOLERANCE = 1e-13
EPSILON = float(np.finfo(float).eps)
TINY = 1e-290
SMALLEST_STAGE, MOST_STAGES, MOST_FAILURES = 2.0**-10, 200, 8


def matrix_root(f: Function, weight: float, y: Array, previous: Array) -> Array:
    """The solution that continues from `previous` as the step grows from 0."""
    whole = Step(f, weight, y)
    direct = whole.root(previous, rounds=4)
    if direct is not None and whole.continues(previous, direct, is_short=False):
        return direct

    x, reached, stage, failures = previous, 0.0, 0.5, 0
    for _ in range(MOST_STAGES):
        share = min(reached + stage, 1.0)
        step = Step(f, share * weight, y if share == 1 else previous + share * (y - previous))
        found = step.root(x, rounds=1)
        failures += found is None
        if found is not None and step.continues(x, found, is_short=stage <= share / 8):
            if share == 1:
                return found
            x, reached, stage = found, share, 2 * stage
        elif (stage := (share - reached) / 2) < SMALLEST_STAGE or failures == MOST_FAILURES:
            break

    unsolved = f"the implicit step was not solved beyond {reached:.0%} of its length"
    if step.growth(x) > 0.1:  # a fold needs 1, and the last stage ends a little before it
        raise BlowUp(
            f"{unsolved}, so the equation may explode near this time. Take a smaller step; if "
            "the failure stays at the same time, t_end must be shorter"
        )
    if direct is not None and not whole.passes_a_pole(previous, direct):
        return direct  # no fold stopped the stages, but a jump of the drift
    raise SolverError(
        f"{unsolved}. Take a smaller step, or declare the drift with spectral, affine, "
        "trace_dependent or lyapunov"
    )


class Step:
    """One equation X - weight f(X) = Y. For SciPy, a Hermitian matrix is n^2 real numbers."""

    def __init__(self, f: Function, weight: float, y: Array) -> None:
        self.f, self.weight, self.y = f, weight, y

    def _pack(self, u: Array) -> Array:
        return (u.real + u.imag).ravel()  # a symmetric part plus an antisymmetric one

    def _unpack(self, z: Array) -> Array:
        z = z.reshape(self.y.shape)
        symmetric = hermitian_part(z)
        return symmetric + 0.5j * (z - z.T) if np.iscomplexobj(self.y) else symmetric

    def _push(self, u: Array) -> Array:
        """weight f(U), which is NaN at a trial point where the drift is not defined."""
        with suppress(ValueError):
            return self.weight * hermitian_part(self.f(u))
        return np.nan * u

    def _residual(self, z: Array) -> Array:
        return z - self._pack(self._push(self._unpack(z)) + self.y)

    def root(self, guess: Array, rounds: int) -> Array | None:
        """A solution in which no mode has flipped its sign, or None."""
        x, change = guess, np.inf
        # Plain iteration solves a mild step. It cannot settle where a mode grows too fast.
        while True:
            x, before = self.y + self._push(x), x
            change, last_change = np.abs(x - before).max(), change
            if change <= 0.1 * TOLERANCE * np.abs(x).max() < np.inf:
                return x
            if not change < last_change / 2:
                found = self._newton_root(guess, rounds)
                return found if found is not None and self.growth(found) < 1 else None

    def _newton_root(self, guess: Array, rounds: int) -> Array | None:
        """A solution by SciPy's Newton-type methods, each tried `rounds` times."""

        def scaled(z: Array, scale: float, error: float) -> Array:
            # SciPy's differences want unknowns and values of size 1. A value of 2 turns the
            # search back from a point at which the drift is not defined.
            value = self._residual(scale * z) / error
            return value if np.isfinite(value).all() else np.full(len(z), 2.0)

        # Powell's method builds the whole Jacobian: sturdy, but affordable only for small matrices.
        n, z, failures = len(guess), self._pack(guess), 0
        methods = ["hybr", "krylov"] if n <= 5 else ["krylov", "hybr" if n <= 30 else "krylov"]
        for method in [*methods * rounds, None]:
            value, size = self._residual(z), max(np.abs(z).max(), np.abs(self.y).max())
            error = np.abs(value).max()
            # A stiff drift magnifies the rounding of X, which no solver can undo.
            stiffness = np.abs(self._residual(z * (1 + 1e-8)) - value).max() / 1e-8
            allowed = TOLERANCE * size + 32 * EPSILON * stiffness + TINY
            if error <= allowed < np.inf:
                return self._unpack(z)
            if method is None:
                break
            # If both methods failed, the solution may be far larger than the guess.
            scale = max(size, error) if failures >= 2 or size == 0 else np.abs(z).max() or size
            krylov = {
                "fatol": max(allowed / error / 2, 1e-14),
                "maxiter": 60,
                "line_search": "wolfe",
            }
            options = {"xtol": 1e-14} if method == "hybr" else krylov
            failures += 1
            with suppress(ValueError, OverflowError):  # singular; the next method may cope
                found = optimize.root(scaled, z / scale, (scale, error), method, options=options)
                if np.abs(found.fun).max() < 0.99:
                    z, failures = scale * found.x, 0
        return None

    def growth(self, x: Array) -> float:
        """weight times the rate of the drift's fastest growing mode at X; NaN if not found."""
        push, size, nudge = self._push(x), x.size, 1e-7 * (np.abs(x).max() or 1.0)

        def slope(z: Array) -> Array:  # less 1, so that a relative tolerance settles the sign
            change = self._push(x + nudge * self._unpack(z)) - push
            return np.nan_to_num(self._pack(change)) / nudge - z

        if size <= 36:
            return np.linalg.eigvals([slope(z) for z in np.eye(size)]).real.max() + 1
        operator, first = (
            LinearOperator((size, size), slope, dtype=float),
            np.cos(np.arange(size) ** 2),
        )
        with suppress(ArpackError):
            return eigs(operator, 1, which="LR", v0=first, tol=0.05, maxiter=500)[0][0].real + 1
        return np.nan

    def passes_a_pole(self, start: Array, end: Array) -> bool:
        """Whether the drift has a pole on the straight way from `start` to `end`."""
        trace = np.vectorize(lambda s: self._push(start + s * (end - start)).trace().real)
        return not np.isnan(pole_between(trace, np.zeros(1), np.ones(1))[0])

    def continues(self, start: Array, end: Array, is_short: bool) -> bool:
        """Whether X - weight f(X) is linear, or else increasing, on the way from `start` to `end`.

        In a short stage nearly linear will do, since a non-normal drift need not be monotone.
        """
        move = end - start

        def along(share: float) -> Array:
            x = end if share == 1 else start + share * move
            return x - self._push(x)

        if np.abs(move).max() <= 1e-9 * np.abs(end).max():
            return True
        first, inner, last = along(0), along(0.38), along(1)  # off centre, to see an odd function
        bend = np.abs(inner - 0.62 * first - 0.38 * last).max() / np.abs(last - first).max()
        if bend <= 1e-11:
            return True
        if self.passes_a_pole(start, end):
            return False
        if bend <= (0.01 if is_short else 1e-9):
            return True
        way = [first, last] if bend <= 0.01 else [along(s) for s in np.linspace(0, 1, 33)]
        # Each main direction of the move is judged alone, so that the others cannot hide a fold.
        lengths, directions = np.linalg.eigh(move)
        main = np.abs(lengths) >= 0.1 * np.abs(lengths).max()
        heights = (directions.conj() * (np.array(way) @ directions)).sum(axis=1).real
        return bool((np.diff(heights, axis=0) * lengths > 0)[:, main].all())
