"""Stiff drifts, bounded domains, extreme scales and NumPy's small types."""

import math

import numpy as np
import pytest
from scipy.linalg import sqrtm

import freesde_lite as fs

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    "drift, u0, n, noise, ensemble",
    [
        (lambda u: -1e3 * u @ u @ u, 0, 35, 1, "gue"),
        (lambda u: -1e3 * u @ u @ u, 1, 50, 1, "goe"),
        (lambda u: -u @ u @ u, np.linspace(-100, 100, 40), 40, 1, "goe"),
        (lambda u: np.eye(len(u)) - 5 * u, 0, 8, 1e-20, "goe"),
        (lambda u: -50 * math.sqrt(np.trace(u)) * np.eye(len(u)), 1, 3, 0, "goe"),
    ],
)
def test_a_plain_callable_satisfies_its_step(drift, u0, n, noise, ensemble):
    dw = fs.brownian_increments(steps=1, h=0.5, n=n, ensemble=ensemble, rng=1)
    x = fs.solve(fs.FreeSDE(drift, [(noise, 1)]), u0, t_end=0.5, increments=dw).u[0, 0]
    y = u0 * np.eye(n) + noise * dw[0, 0]
    np.testing.assert_allclose(x - 0.5 * drift(x), y, rtol=0, atol=1e-10)


@pytest.mark.parametrize(
    "f, roots",
    [
        (lambda x: -np.arctanh(x), [-1 + 1e-8, -0.99, 0.5, 0.999]),
        (lambda x: -(x**0.5), [0, 1e-18, 1]),
        (lambda x: -(x**3), [1e-200, 1e50]),
    ],
)
def test_roots_next_to_where_the_drift_is_undefined_or_overflows(f, roots):
    dw = np.diag(roots - f(np.array(roots)))[None, None]
    x = fs.solve(fs.FreeSDE(fs.spectral(f), [(1, 1)]), 0, t_end=1, increments=dw).eigenvalues
    np.testing.assert_allclose(x[0, 0], roots, 1e-12)


def test_a_pole_is_no_blow_up():
    with pytest.raises(fs.SolverError, match="not defined at 2"):
        sde = fs.FreeSDE(fs.spectral(lambda x: 1 / (x - 2)))
        fs.mean_square(sde, 2, t_end=1, steps=2, n=2, theta=0)


def test_an_implicit_drift_that_is_nan_says_so():
    with pytest.raises(fs.SolverError, match="step 1 .*returned NaN"):
        fs.solve(fs.FreeSDE(lambda u: np.nan * u), 1, t_end=1, steps=2, n=2)


def test_a_matrix_function_is_not_taken_for_a_scalar_one():
    with pytest.raises(TypeError, match="np.sqrt for sqrtm"):
        fs.spectral(sqrtm)
    with pytest.raises(TypeError, match="@"):  # the eigenvalues of n paths form a square array
        fs.solve(fs.FreeSDE(fs.spectral(lambda u: u @ u)), [1, 2], t_end=1, h=1, theta=0, paths=2)


@pytest.mark.parametrize("t_end, h", [(np.float32(0.3), 0.1), (0.3, np.array(0.1, np.float32))])
def test_single_precision_times(t_end, h):
    sol = fs.solve(fs.FreeSDE(1), 0, t_end=t_end, h=h, n=1, save_at=[0.1, 0.3])
    np.testing.assert_allclose(sol.u.ravel(), [0.1, 0.3])


def test_small_integers_do_not_wrap_around():
    assert fs.models.OrnsteinUhlenbeck(0, np.int8(20)).second_moment(1, 0) == 400
    assert fs.models.CoxIngersollRoss(2, np.uint8(4), 1).mean(100, 0) == pytest.approx(0.5)
    assert fs.squared_norm(np.int8([[100]])) == 1e4


def test_a_late_second_moment():
    assert fs.models.GeometricII(-1).second_moment(400, 1) == pytest.approx(2)


def test_the_kernel_of_a_list():
    assert fs.models.GeometricI(-1).kernel([1, 4]).tolist() == [[1, 2], [2, 4]]


def test_a_plain_callable_from_a_huge_start():
    x = fs.solve(fs.FreeSDE(lambda u: -u @ u @ u), 1e9 + 1e3, t_end=1, steps=1, n=8).eigenvalues
    np.testing.assert_allclose(x, 1e3, 1e-12)


def test_sqrtm_of_an_iterate_that_lost_positivity():
    with pytest.raises(fs.SolverError, match="step 2 .*sqrtm turns complex"):
        fs.solve(fs.FreeSDE(0, [2 * [fs.on_array(sqrtm)]]), 1, t_end=2, steps=2, n=10, rng=1)
