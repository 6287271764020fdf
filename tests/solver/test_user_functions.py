"""Slips in a user's function are refused, and correct functions are left in peace."""

import math
import warnings
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from fractions import Fraction
from functools import partial

import numpy as np
import pytest
from scipy.interpolate import CubicSpline
from scipy.linalg import expm, norm
from scipy.special import softmax

import freesde_lite as fs

pytestmark = pytest.mark.filterwarnings("error")

A = np.array([[2.0, 1, 0], [1, 3, 1], [0, 1, 2]]) / 4
RUN = dict(t_end=0.02, steps=2, n=3, rng=1)
STEPS = dict(steps=4, paths=2)


def in_place(u):
    u *= -1
    u += 1
    return u


def by_eigenvalues(u):
    x, v = np.linalg.eigh(u)
    return (v * (1 - x**3)) @ v.conj().T


SLIPS = [
    (lambda u: 1 - u, "adds a number to every entry"),
    (in_place, "adds a number"),
    (lambda u: 1 - u @ u, "adds a number"),
    (lambda u: fs.trace(u) - u, "adds a number"),
    (lambda u: 1 - fs.spectral(np.tanh)(u), "adds a number"),
    (lambda u: 1 - np.linalg.inv(u), "adds a number"),
    (lambda u: 1 - by_eigenvalues(u), "adds a number"),
    (lambda u: 1 - u.conj().T.real.copy(), "adds a number"),
    (lambda u: A[:, :2] @ (1 + u[:2, :2]) @ A[:2], "adds a number"),
    (lambda u: u - u**3, "applies power"),
    (lambda u: -fs.trace(u**2) * u, "applies power"),
    (lambda u: -(A * u + u * A), "multiplies matrices entry by entry"),
    (lambda u: A - expm(u) ** 2, "bare array"),
    (lambda u: A - fs.on_array(expm)(u) ** 2, "applies power"),
    (lambda u: -(np.array(u) ** 3), "bare array"),
    (lambda u: -A @ np.tanh(u) @ A, "applies tanh"),
    (lambda u: 1 / (u + A @ A), "applies divide"),
    (lambda u: np.clip(u, 0, 0.5), "applies clip"),
    (lambda u: u.clip(0, 0.5), "applies clip"),
]


@pytest.mark.parametrize("f, words", SLIPS)
def test_work_on_entries_is_refused_with_the_cure(f, words):
    for sde in (fs.FreeSDE(f), fs.FreeSDE(0, [(f, f)])):
        with pytest.raises(TypeError, match=f"{words}.*spectral.*on_array"):
            fs.solve(sde, A, **RUN)
    sol = fs.solve(fs.FreeSDE(fs.on_array(f)), A, t_end=0.1, steps=1, theta=0)
    np.testing.assert_allclose(sol.u[0, 0], A + 0.1 * f(A.copy()))


def test_the_studies_and_time_dependent_functions_refuse_it_too():
    sde = fs.FreeSDE(fs.time_dependent(lambda t: lambda u: t - u if t > 0.6 else u), [(1, 1)])
    for run, extra in [(fs.mean_square, {}), (fs.strong_convergence, dict(coarsen=[2, 4]))]:
        with pytest.raises(fs.EntrywiseWarning):
            run(sde, 1, t_end=1, steps=4, n=2, paths=2, theta=0, **extra)
    with pytest.raises(TypeError, match="function of matrices"):
        fs.weak_convergence(fs.FreeSDE(1), 1, lambda u: u @ u + 1, coarsen=[2, 4], **RUN | STEPS)


def accumulated(u):
    total = np.zeros(u.shape, u.dtype)
    total += u
    total -= A @ u @ A
    return total


@pytest.mark.parametrize("ensemble", ["goe", "gue"])
@pytest.mark.parametrize(
    "f",
    [
        lambda u: np.eye(len(u)) - u,
        lambda u: A - u / 2,
        lambda u: -np.linalg.matrix_power(u, 3),
        lambda u: -fs.squared_norm(u) * u + np.trace(u).real * np.eye(u.shape[0]),
        lambda u: -u / (1 + np.linalg.norm(u)),
        lambda u: -u * np.linalg.eigvalsh(u).max(),
        lambda u: -np.diag(np.diag(u).real ** 3),
        lambda u: sum(-k * u for k in range(3)),
        lambda u: np.linalg.solve(u, u @ u) + np.linalg.inv(u),
        lambda u: np.linalg.multi_dot((A, u, A)) - np.dot(u, u) + u.dot(u) / 2,
        lambda u: -(A @ u + fs.adjoint(A @ u)),
        lambda u: A.diagonal()[:, None] * u + u * A.diagonal(),
        lambda u: np.ones((3, 3)),
        lambda u: -fs.spectral(np.tanh)(u),
        by_eigenvalues,
        accumulated,
    ],
)
def test_matrix_algebra_gives_what_it_gives_on_bare_arrays(f, ensemble):
    guarded, bare = (
        fs.solve(fs.FreeSDE(drift, [(1, 1)]), 1, theta=0.5, ensemble=ensemble, **RUN).u
        for drift in (f, fs.on_array(f))
    )
    assert np.array_equal(guarded, bare)


@pytest.mark.parametrize("declare", [fs.spectral, fs.trace_dependent])
@pytest.mark.parametrize(
    "f",
    [
        lambda x: -x.mean(),
        lambda x: -float(np.mean(x**2)),
        lambda x: x.mean() - x,
        lambda x: x / np.linalg.norm(x),
        lambda x: np.log(x).sum() - x,
        lambda x: -sum(x) / len(x),
        lambda x: -x / len(x),
        lambda x: -np.linalg.norm(x),
        lambda x: -x / max(1, np.abs(x).max() / 10),
        lambda x: -x / max(1, np.linalg.norm(x) / 100),
        lambda x: max(x, 0) - np.median(x),
        lambda x: math.sin(x) - x[0],
        lambda x: x - np.mean(np.asarray(x)),
        lambda x: x * np.dot(x, x),
        lambda x: x / x.size,
        softmax,
        np.cumsum,
    ],
)
def test_a_function_that_mixes_eigenvalues_is_refused(declare, f):
    with pytest.raises(ValueError, match="mixes.*trace_dependent"):
        declare(f)


@pytest.mark.parametrize(
    "f",
    [
        lambda x: 2.0,
        lambda x: max(x, 0),
        lambda x: np.sum([x, x**3]),
        lambda x: np.polyval([1, 0, 2], x),
        lambda x: np.where(x > 1, x, 1),
        lambda x: Fraction(1, 2) * x,
        lambda x: np.interp(x, [0, 1, 3], [1, 0, 2]),
        lambda x: np.clip(x, 1, 3) + (1 / (x + 1j)).imag,
        lambda x: np.sum(x ** np.arange(2)),  # as many terms as there are eigenvalues
        lambda x: np.mean(1 / (x[..., None] + np.arange(1, 3)), axis=-1),
        lambda x: np.exp(x.ravel()).reshape(x.shape),
        lambda x: np.asarray(x, float) ** 2,
        lambda x: np.nan if np.any(x < 0) else x,
        np.polynomial.Polynomial([1, 0, 2]),
        np.vectorize(math.cos),
        math.cos,
    ],
)
def test_functions_of_one_number_are_accepted(f):
    value = fs.spectral(f)(np.diag([0.5, 2]))
    np.testing.assert_allclose(value.diagonal(), [float(f(np.float64(x))) for x in (0.5, 2)])


def test_numpy_s_arithmetic_takes_one_call_for_all_eigenvalues():
    calls = []
    coefficient = fs.spectral(lambda x: calls.append(1) or np.where(x > 1, np.sin(x), x**2))
    calls.clear()
    coefficient(np.tile(A, (50, 1, 1)))
    assert len(calls) == 1


def test_a_norm_that_the_argument_cannot_see_is_refused_once_it_matters():
    sde = fs.FreeSDE(fs.spectral(lambda x: -x / max(1, norm(x) / 100)))
    options = dict(t_end=0.5, steps=1, theta=0)
    assert fs.solve(sde, [30, 40], **options).eigenvalues.tolist() == [[[15, 20]]]
    with pytest.raises(ValueError, match="mixes"):
        fs.solve(sde, [30, 40], paths=100, **options)


def written_out(x):
    y = np.zeros_like(x)
    np.tanh(x, out=y)
    y[x > 1] = 1
    x += 1
    return y * x


def test_a_function_may_write_into_its_arrays():
    value = fs.spectral(written_out)(np.diag([0.5, 2]))
    np.testing.assert_allclose(value.diagonal(), [1.5 * np.tanh(0.5), 3])


def test_a_plain_function_cannot_write_into_the_state():
    def zero(u):
        row = u[0]
        row -= 1
        u *= 0
        return u

    assert np.array_equal(fs.solve(fs.FreeSDE(zero), A, theta=0, **RUN).u[0, 0], A)


def test_a_spline_gets_whole_arrays_and_its_rounding_is_no_pole():
    grid, sizes = np.linspace(-5, 5, 50), []
    spline = CubicSpline(grid, -(grid**3))
    drifts = (lambda x: (y := spline(x), sizes.append(y.size))[0], lambda x: -(x**3))
    options = dict(t_end=0.02, steps=1, n=20, paths=10, rng=1)
    table, formula = (fs.solve(fs.FreeSDE(fs.spectral(f), [(1, 1)]), 0, **options) for f in drifts)
    np.testing.assert_allclose(table.u, formula.u, atol=1e-12)
    assert len(sizes) < 100


@pytest.mark.parametrize(
    "f",
    [lambda u: u.dot(u), lambda u: fs.adjoint(u) @ u, lambda u: fs.spectral(np.square)(u)],
)
def test_the_weak_study_takes_any_matrix_algebra(f):
    run = partial(fs.weak_convergence, fs.FreeSDE(fs.affine(-1)), 1, coarsen=[2, 4], **RUN | STEPS)
    np.testing.assert_allclose(run(f).error, run(lambda x: x * x).error, 1e-9)


def test_a_root_inside_a_plain_function_keeps_its_policy():
    root = fs.spectral(np.sqrt, negative="raise")
    with pytest.raises(fs.SolverError, match="lost positivity"):
        fs.solve(fs.FreeSDE(lambda u: root(u)), -1, theta=0, **RUN)


@pytest.mark.parametrize("f", [np.linalg.inv, np.linalg.cholesky, expm, lambda u: u @ u])
def test_a_function_of_matrices_is_named(f):
    with pytest.raises(TypeError, match="a function of matrices"):
        fs.spectral(f)


@pytest.mark.parametrize("theta", [0, 1])
@pytest.mark.parametrize("declare", [fs.spectral, fs.trace_dependent])
def test_an_error_inside_the_function_is_shown(declare, theta):
    def broken(x):
        raise ValueError("no table loaded")

    with pytest.raises(fs.SolverError, match="no table loaded") as caught:
        fs.solve(fs.FreeSDE(declare(broken)), 1, theta=theta, **RUN)
    assert isinstance(caught.value.__cause__, ValueError)
    assert "smaller step" not in str(caught.value)


class Symbolic:
    """Like a SymPy number, it converts to a float and NumPy cannot compute with it."""

    def __init__(self, value):
        self.value = value

    def __float__(self):
        return float(self.value)


@pytest.mark.parametrize("kind", [Symbolic, Fraction, Decimal])
def test_numbers_of_other_libraries(kind):
    model, plain = fs.models.TraceSine(kind(-2), kind(1), kind(1)), fs.models.TraceSine(-2, 1, 1)
    options = dict(steps=4, n=2, rng=1)
    sol = fs.solve(model, kind(1), t_end=kind(1), theta=kind(1), **options)
    assert np.array_equal(sol.u, fs.solve(plain, 1, t_end=1, **options).u)
    assert model.mean(kind(1), [kind(1), 2]) == plain.mean(1, [1, 2])
    assert fs.exact.geometric_support(kind(1), kind(-1)) == fs.exact.geometric_support(1, -1)
    with pytest.raises(TypeError, match="mu was.*give a number"):
        fs.models.GeometricI(Symbolic("mu"))


def test_threads_and_the_style_leave_the_warnings_machinery_alone():
    filters, format_warning = list(warnings.filters), warnings.formatwarning
    seen = []

    def drift(u):
        seen.append(warnings.filters == filters)
        return -u @ u @ u

    with ThreadPoolExecutor(2) as pool:
        options = dict(t_end=0.02, steps=2, n=81, paths=4, rng=1, executor=pool)
        fs.solve(fs.FreeSDE(drift, [(1, 1)]), 1, **options)
    assert all(seen) and warnings.filters == filters
    with pytest.importorskip("matplotlib").rc_context():
        fs.use_style()
    assert warnings.formatwarning is format_warning


def test_an_error_at_the_end_of_a_table_is_shown():
    def table(x):
        if x > 2:
            raise ValueError("above the table")
        return 1 + 0 * x

    with pytest.raises(fs.SolverError, match="not defined at 2.*above the table"):
        fs.solve(fs.FreeSDE(fs.spectral(table)), 0, t_end=3, steps=2, n=2)


def test_a_table_in_time_need_not_reach_the_end():
    sde = fs.FreeSDE(fs.time_dependent(lambda t: [1, 3][int(t)]))
    assert fs.solve(sde, 0, t_end=2, steps=2, n=1, theta=0).u.item() == 4
