"""Several Brownian motions, complex factors, constant matrices, Lyapunov drifts and time."""

import numpy as np
import pytest
from scipy.linalg import expm, solve_continuous_lyapunov
from scipy.stats import sem

import freesde_lite as fs
from tests.solver import plain
from tests.solver.plain import assert_mean

pytestmark = pytest.mark.filterwarnings("error")

JORDAN = np.array([[-1.0, 5, 0], [0, -1, 5], [0, 0, -1]])
B, C = plain.A, plain.A.T @ plain.A + 1j * (plain.A - plain.A.T)


@pytest.mark.parametrize("ensemble", ["goe", "gue"])
@pytest.mark.parametrize("theta", [0, 0.3, 1])
def test_everything_at_once_equals_a_plain_loop(theta, ensemble):
    cosine, ramp = fs.spectral(np.cos), fs.time_dependent(lambda t: fs.affine(t, 1))
    sde = fs.FreeSDE(
        fs.time_dependent(lambda t: fs.lyapunov((1 + 9 * t) * JORDAN)),
        [(B, B.T), (cosine, 2j), (-2j, cosine)],
        [(ramp, C), (C, ramp)],
        [(1j, 1j), (B, 1 + 1j), (1 - 1j, B.T)],
    )
    dws = plain.increments(np.random.default_rng(1), 15, 2, 3, 0.002, ensemble)
    dws = dws.reshape(5, 3, 2, 3, 3)
    sol = fs.solve(sde, 1, t_end=0.01, theta=theta, increments=dws)

    def drift(t, u):
        return (1 + 9 * t) * (JORDAN @ u + u @ JORDAN.T)

    for path in range(2):
        u = np.eye(3)
        for step, (v, w, z) in enumerate(dws[:, :, path]):
            t, cos, line = 0.002 * step, plain.cosm(u), 0.002 * step * u + np.eye(3)
            noise = B @ v @ B.T + 2j * (cos @ v - v @ cos) + line @ w @ C + C @ w @ line
            noise += -z + (1 + 1j) * B @ z + (1 - 1j) * z @ B.T
            known = u + (1 - theta) * 0.002 * drift(t, u) + noise
            for _ in range(40):
                u = known + theta * 0.002 * drift(t + 0.002, u)
        np.testing.assert_allclose(sol.u[0, path], u, rtol=0, atol=1e-12)


def test_seeded_motions_are_those_of_brownian_increments_and_independent():
    sde, options = fs.FreeSDE(0, [(1, 1)], [(2, 1)]), dict(steps=2, n=10, paths=200, rng=1)
    dws = fs.brownian_increments(h=0.5, motions=2, **options)
    assert dws.shape == (2, 2, 200, 10, 10)
    u = fs.solve(sde, 0, t_end=1, **options).u[0]
    np.testing.assert_allclose(u, (dws[:, 0] + 2 * dws[:, 1]).sum(axis=0), atol=1e-14)
    assert_mean(fs.squared_norm(u), 5 * 1.1)
    with pytest.raises(ValueError, match=r"\(steps, motions, paths, n, n\)"):
        fs.solve(sde, 0, t_end=1, increments=dws[:, 0])


@pytest.mark.parametrize("run", [fs.solve, fs.solve_spectrum])
def test_wishart_from_zero(run):
    options = dict(t_end=1, n=12, paths=88, ensemble="gue", rng=2)
    # At finite n the third and fourth moments gain 2 / n^2 and 30 / n^2. Moment k grows like t^k,
    # of which Euler's method misses a share of order k (k - 1) h.
    with pytest.warns(fs.PositivityWarning):  # the first steps are as large as the solution
        x = run(plain.wishart(2), 0, steps=400, **options).eigenvalues[0]
    for k, moment in enumerate([2, 6, 22 + 2 / 144, 90 + 30 / 144], start=1):
        assert_mean((x**k).mean(axis=1), moment, bias=moment * k * (k - 1) / 400)


def test_the_free_jacobi_process():
    # The moments follow m1' = 1/2 - m1 and m2' = m1 - 2 m2 + (m1 - m1^2) / 2.
    options = dict(t_end=0.5, steps=100, theta=0.5, n=10, paths=200, ensemble="gue", rng=3)
    x = fs.solve_spectrum(plain.jacobi(), 0.5, **options).eigenvalues[0]
    assert_mean(x.mean(axis=1), 0.5)
    variance = (1 - np.exp(-1)) / 16
    assert_mean(((x - 0.5) ** 2).mean(axis=1), variance, bias=variance * (0.005 + 1 / 100))


@pytest.mark.parametrize("theta", [0, 1])
def test_the_brownian_bridge(theta):
    sde = fs.FreeSDE(fs.time_dependent(lambda t: fs.affine(-1 / (2 - t))), [(1, 1)])
    options = dict(t_end=1.5, steps=150, theta=theta, n=6, paths=400, ensemble="gue", rng=4)
    result = fs.mean_square(sde, 0, save_at=[0.5, 1, 1.5], **options)
    exact = result.t * (2 - result.t) / 2
    assert np.all(np.abs(result.value - exact) < 4 * result.stderr + 0.01)  # a bias below h


def test_a_drift_may_be_infinite_at_the_end_that_the_scheme_leaves_out():
    at_end = fs.FreeSDE(fs.time_dependent(lambda t: fs.affine(-1 / (1 - t))))
    assert fs.solve(at_end, 1, t_end=1, steps=4, n=1, theta=0).u.item() == 0
    at_start = fs.FreeSDE(fs.time_dependent(lambda t: 1 / t))
    assert fs.solve(at_start, 0, t_end=2, steps=2, n=1, theta=1).u.item() == 1.5


def test_coarse_runs_see_their_own_times():
    sde = fs.FreeSDE(fs.time_dependent(lambda t: t))
    study = fs.strong_convergence(sde, 0, t_end=1, steps=8, coarsen=[2, 4], n=1, paths=2)
    np.testing.assert_allclose(study.error, (study.h - 1 / 8) / 2)


def test_a_two_block_variance_profile():
    p, q = np.diag([1.0, 1, 0, 0, 0, 0]), np.diag([0.0, 0, 1, 1, 1, 1])
    sde = fs.FreeSDE(0, [(2 * p, p), (p, q), (q, p), (3 * q, q)])
    u = fs.solve(sde, 0, t_end=1, steps=2, paths=2000, ensemble="gue", rng=5).u[0]
    for block, variance in [(p, 4 / 3 + 2 / 3), (q, 1 / 3 + 9 * 2 / 3)]:
        assert_mean(fs.trace(block @ u @ u) / fs.trace(block), variance)


@pytest.mark.parametrize("a", [JORDAN, JORDAN + 0.1j * B, np.array([[0.0, 2], [-2, -1]])])
@pytest.mark.parametrize("ensemble", ["goe", "gue"])
def test_the_lyapunov_step(a, ensemble):
    n = len(a)
    dw = fs.brownian_increments(steps=1, h=3, n=n, paths=2, ensemble=ensemble, rng=6)
    x = fs.solve(fs.FreeSDE(fs.lyapunov(a), [(1, 1)]), 1, t_end=3, increments=dw).u[0]
    assert np.iscomplexobj(x) == (np.iscomplexobj(a) or ensemble == "gue")
    for path in range(2):
        half = np.eye(n) / 2 - 3 * a + 0j
        expected = solve_continuous_lyapunov(half, np.eye(n) + dw[0, path])
        np.testing.assert_allclose(x[path], expected, rtol=1e-11, atol=1e-12)


def test_a_lyapunov_drift_converges_to_its_flow():
    sol = fs.solve(fs.FreeSDE(fs.lyapunov(JORDAN)), 1, t_end=1, steps=1000, theta=0.5)
    np.testing.assert_allclose(sol.u[0, 0], expm(JORDAN) @ expm(JORDAN).T, 1e-5)  # h^2 |A|^2 / 10


def test_a_multiple_of_a_coefficient():
    options = dict(t_end=1, steps=4, n=3, theta=0.5, rng=1)
    cube, ramp = fs.spectral(lambda x: x**3), fs.time_dependent(lambda t: t)
    short = fs.FreeSDE(2 * -cube, [(ramp * np.float64(3), 1)])
    long = fs.FreeSDE(fs.spectral(lambda x: -2 * x**3), [(fs.time_dependent(lambda t: 3 * t), 1)])
    np.testing.assert_allclose(*(fs.solve(sde, 1, **options).u for sde in (short, long)))


def test_a_complex_multiple_is_not_its_own_adjoint():
    twisted, dw = 1j * fs.affine(1), fs.brownian_increments(steps=1, h=1, n=2, rng=1)
    u = np.diag([1.0, 2.0])
    sol = fs.solve(
        fs.FreeSDE(0, [(twisted, 1), (1, -1j * fs.affine(1))]), u, t_end=1, increments=dw
    )
    np.testing.assert_allclose(sol.u[0], u + 1j * (u @ dw[0] - dw[0] @ u))
    with pytest.raises(fs.SolverError, match="not self-adjoint"):
        fs.solve(fs.FreeSDE(0, [(twisted, 1), (1, twisted)]), u, t_end=1, increments=dw)


def test_i_times_an_antisymmetric_matrix_is_a_drift():
    a = np.array([[0.0, 1], [-1, 0]])
    sol = fs.solve(fs.FreeSDE(1j * fs.on_array(lambda u: a)), 0, t_end=2, steps=1, n=2)
    np.testing.assert_allclose(sol.u[0, 0], 2j * a)


def test_a_constant_matrix_as_the_drift_is_copied():
    a = C.copy()
    sde = fs.FreeSDE(a)
    a[:] = 0
    np.testing.assert_allclose(fs.solve(sde, 0, t_end=2, steps=3, theta=0.5).u[0, 0], 2 * C)


COSINE = fs.spectral(np.cos)


@pytest.mark.parametrize(
    "sde, ensemble, forgets",
    [
        (fs.FreeSDE(COSINE, [(COSINE, 1j), (-1j, COSINE)]), "gue", True),
        (fs.FreeSDE(COSINE, [(COSINE, 1j), (-1j, COSINE)]), "goe", False),
        (fs.FreeSDE(COSINE, [(1, 1)], [(COSINE, COSINE)]), "goe", True),
        (fs.FreeSDE(fs.time_dependent(lambda t: COSINE), [(1, 1)]), "goe", True),
        (
            fs.FreeSDE(fs.time_dependent(lambda t: B + B.T if t == 1 else COSINE), [(1, 1)]),
            "goe",
            False,
        ),
        (fs.FreeSDE(COSINE, [(B, B.T)]), "gue", False),
        (fs.FreeSDE(fs.lyapunov(B), [(COSINE, COSINE)]), "gue", False),
    ],
)
def test_the_basis_is_forgotten_only_where_that_is_valid(sde, ensemble, forgets):
    options = dict(t_end=1, steps=4, paths=2000, ensemble=ensemble, rng=7)
    whole, quick = (
        run(sde, [2, 0, 1], **options).eigenvalues[0] for run in (fs.solve, fs.solve_spectrum)
    )
    assert np.allclose(whole, quick) != forgets
    if forgets:
        for i in range(3):
            assert_mean(whole[:, i] - quick[:, i], 0)


def test_the_weak_error_of_ornstein_uhlenbeck_follows_its_recursion():
    def second_moment(steps):
        m = 1.0
        for _ in range(steps):
            m = (m + 1.25 / steps) / (1 + 2 / steps) ** 2
        return m

    options = dict(t_end=1, steps=64, coarsen=[4, 8, 16], n=4, paths=2000, rng=8)
    model = fs.models.OrnsteinUhlenbeck(-2, 1)
    study = fs.weak_convergence(model, 1, lambda x: x**2, **options)
    exact = np.array([second_moment(64 // f) - second_moment(64) for f in (4, 8, 16)])
    assert np.all(np.abs(study.differences.mean(axis=1) - exact) < 4 * study.stderr)
    np.testing.assert_allclose(study.error, np.abs(study.differences.mean(axis=1)))
    np.testing.assert_allclose(study.stderr, study.differences.std(axis=1, ddof=1) / np.sqrt(2000))
    assert abs(study.order - fs.log_slope(study.h, np.abs(exact))) < 4 * study.order_stderr
    for f in (fs.spectral(np.square), lambda u: u @ u):
        np.testing.assert_allclose(fs.weak_convergence(model, 1, f, **options).error, study.error)


def test_a_weak_study_that_is_only_noise_has_no_order():
    options = dict(t_end=1, steps=16, coarsen=[2, 4, 8], n=3, paths=50, rng=9)
    study = fs.weak_convergence(fs.models.OrnsteinUhlenbeck(-2, 1), 0, lambda x: x, **options)
    assert np.isnan([study.order, study.order_stderr]).all() and "no order" in repr(study)
    assert np.all(study.error < 4 * study.stderr)  # the mean is 0 at every step


def test_one_error_that_is_only_noise_is_enough():
    class WrongAtOneStep(fs.schemes.Theta):
        def step(self, sde, u, dw, h, correction):
            return super().step(sde, u, dw, h, correction).scaled(1, 10.0 * (h == 0.5))

    options = dict(t_end=1, steps=16, coarsen=[2, 4, 8], n=3, paths=50, rng=9)
    model = fs.models.OrnsteinUhlenbeck(-2, 1)
    study = fs.weak_convergence(model, 0, lambda x: x, scheme=WrongAtOneStep(1), **options)
    assert study.error[-1] > 100 * study.stderr[-1] and np.isnan(study.order)


def test_the_weak_study_s_standard_errors_with_three_paths():
    options = dict(t_end=1, steps=16, coarsen=[4, 8], n=2, paths=3, rng=1)
    study = fs.weak_convergence(fs.models.OrnsteinUhlenbeck(-2, 1), 50, np.square, **options)
    np.testing.assert_allclose(study.stderr, sem(study.differences, axis=1))
    first, second = study.differences / study.differences.mean(axis=1, keepdims=True)
    assert study.order_stderr == pytest.approx(sem(second - first) / np.log(2))


@pytest.mark.parametrize(
    "sde, u0",
    [(fs.FreeSDE(0, [(1, 1)]), 0), (fs.FreeSDE(0.1, [(1, 1)]), 1e6), (fs.FreeSDE(1 / 3), -1 / 3)],
)
def test_no_order_is_fitted_to_rounding_error(sde, u0):
    options = dict(t_end=1, steps=768, coarsen=[8, 16, 32], n=4, paths=4, rng=1)
    with pytest.raises(fs.SolverError, match="no order to fit"):
        fs.strong_convergence(sde, u0, **options)
    with pytest.raises(fs.SolverError, match="no order to fit"):
        fs.weak_convergence(sde, u0, np.sin, **options)


def test_a_tiny_solution_still_has_an_order():
    options = dict(t_end=1, steps=64, coarsen=[4, 8], n=2, paths=2, rng=1)
    small, large = (
        fs.strong_convergence(fs.FreeSDE(fs.affine(-1)), u0, **options) for u0 in (1e-30, 1)
    )
    assert small.order == pytest.approx(large.order)


def test_a_multiple_keeps_what_its_coefficient_asks_of_a_run():
    with pytest.raises(ValueError, match="square root"):
        fs.solve(fs.FreeSDE(2 * fs.spectral(np.sqrt)), -1, t_end=1, steps=1, n=2)
    assert fs.solve(fs.FreeSDE(2 * fs.lyapunov(JORDAN)), 1, t_end=1, steps=1).u.shape[-1] == 3


def test_there_is_a_kernel_for_each_brownian_motion():
    kernels = plain.wishart(2).kernel([1, 4]) * np.sqrt(2)
    np.testing.assert_allclose(kernels, [[[2, 3], [3, 4]], [[0, -1j], [1j, 0]]], atol=1e-15)
