"""The solver against a plain second implementation, and its invariants."""

import math
import tracemalloc

import numpy as np
import pytest
from scipy.linalg import sqrtm
from scipy.stats import unitary_group

import freesde_lite as fs
from freesde_lite.core.algebra import newton_schulz_root
from tests.solver import plain


@pytest.mark.parametrize("ensemble", ["goe", "gue"])
@pytest.mark.parametrize("theta", [0, 0.3, 0.5, 1])
@pytest.mark.parametrize("name", plain.EQUATIONS)
def test_equals_plain_implementation(name, theta, ensemble):
    sde, drift, noise = plain.EQUATIONS[name]
    rng = np.random.default_rng(1)
    u0 = np.eye(3) + 0.2 * plain.hermitian(rng, 3, ensemble == "gue")
    dws = plain.increments(rng, 5, 2, 3, 0.01, ensemble)
    sol = fs.solve(sde, u0, t_end=0.05, steps=5, theta=theta, paths=2, increments=dws)
    for path in range(2):
        expected = plain.theta_method(drift, noise, u0, dws[:, path], 0.01, theta)
        np.testing.assert_allclose(sol.u[0, path], expected, rtol=0, atol=1e-11)


@pytest.mark.parametrize("name", ["gbm1", "cir"])
def test_many_paths_over_several_batches_equal_the_plain_implementation(name):
    sde, drift, noise = plain.EQUATIONS[name]
    dws = plain.increments(np.random.default_rng(2), 6, 140, 10, 0.01, "goe")
    sol = fs.solve(sde, 1, t_end=0.06, increments=dws)
    for path in (0, 127, 128, 139):
        expected = plain.theta_method(drift, noise, np.eye(10), dws[:, path], 0.01, 1)
        np.testing.assert_allclose(sol.u[0, path], expected, rtol=0, atol=1e-12)


@pytest.mark.parametrize("lowest", [1, 1e-2, 1e-3, 1e-8, 0, -1e-3, -1])
def test_root_from_products_is_exact_or_declines(lowest):
    v = unitary_group.rvs(6, random_state=3)
    u = (v * np.linspace(lowest, 1, 6)) @ v.conj().T
    with np.errstate(all="ignore"):
        root = newton_schulz_root(u[None])
    if lowest >= 1e-3:
        np.testing.assert_allclose(root[0], sqrtm(u), rtol=0, atol=1e-13)
    else:
        assert root is None


def cubic(x):
    return -1e4 * (x + x**3)


STIFF_DRIFTS = {
    "affine": (fs.affine(-1e4, 3), lambda u: -1e4 * u + 3 * plain.eye(u)),
    "spectral": (fs.spectral(cubic), lambda u: -1e4 * (u + u @ u @ u)),
    "trace": (
        fs.trace_dependent(cubic, slope=-50),
        lambda u: -50 * u + cubic(plain.tr(u)) * plain.eye(u),
    ),
    "callable": (lambda u: -1e4 * (u + u @ u @ u), lambda u: -1e4 * (u + u @ u @ u)),
    "noncommuting callable": 2 * [lambda u: -plain.anticommutator(ramp(u), u) - u @ u @ u],
}


def ramp(u):
    return np.diag(np.linspace(1, 500, len(u)))


@pytest.mark.parametrize("n", [1, 4, 12])
@pytest.mark.parametrize("ensemble", ["goe", "gue"])
@pytest.mark.parametrize("kind", STIFF_DRIFTS)
def test_implicit_step_is_solved_far_beyond_contraction(kind, ensemble, n):
    drift, formula = STIFF_DRIFTS[kind]
    rng = np.random.default_rng(4)
    u0, dw = 10 * plain.hermitian(rng, n), plain.increments(rng, 1, 1, n, 2, ensemble)
    x = fs.solve(fs.FreeSDE(drift, [(1, 1)]), u0, t_end=2, increments=dw).u[0, 0]
    known = u0 + dw[0, 0]
    assert np.abs(x - 2 * formula(x) - known).max() < 2e-12 * np.abs(known).max()


@pytest.mark.parametrize(
    "f, y, root",
    [
        (lambda x: -100 * np.arctan(x), 3 + 100 * np.arctan(3), 3),  # Newton's method cycles
        (lambda x: -np.exp(x), 6 + np.exp(6), 6),  # Newton's method creeps
        (lambda x: -np.cbrt(x), 1e-9 + 1e-3, 1e-9),  # infinite slope at 0
        (lambda x: -math.log(x), 0.01 + math.log(0.01), 0.01),  # y is outside the domain
        (lambda x: -x if x > 0 else -3 * x, -4, -1),  # written for one number
        (lambda x: x * x, 0.24, 0.4),  # the other root, 0.6, does not tend to y as h -> 0
        (lambda x: -(x**3) - x, 2e-200, 1e-200),
    ],
)
def test_scalar_roots_where_plain_newton_fails(f, y, root):
    sde = fs.FreeSDE(fs.spectral(f), [(1, 1)])
    u0 = min(abs(y), 1)
    kick = np.full((1, 1, 1, 1), y - u0)
    assert fs.solve(sde, u0, t_end=1, increments=kick).u.item() == pytest.approx(root, 1e-11, 0)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", plain.BASIS_FREE)
def test_results_are_hermitian_and_follow_a_change_of_basis(name, seed):
    rng = np.random.default_rng(seed)
    n, theta, sde = rng.integers(2, 7), rng.uniform(), plain.EQUATIONS[name][0]
    q = unitary_group.rvs(n, random_state=rng)
    u0 = np.eye(n) + 0.1 * plain.hermitian(rng, n, True)
    dws = plain.increments(rng, 8, 2, n, 0.005, "gue")
    options = dict(t_end=0.04, theta=theta)
    u = fs.solve(sde, u0, increments=dws, **options).u
    turned = fs.solve(sde, q @ u0 @ q.conj().T, increments=q @ dws @ q.conj().T, **options).u
    assert np.array_equal(u, u.swapaxes(-1, -2).conj())
    np.testing.assert_allclose(turned, q @ u @ q.conj().T, rtol=0, atol=1e-11)


@pytest.mark.parametrize("name", plain.EQUATIONS)
def test_save_at_never_changes_a_path(name):
    sde, rng = plain.EQUATIONS[name][0], np.random.default_rng(5)
    options = dict(t_end=0.1, steps=10, n=3, paths=2, rng=6)
    everything = fs.solve(sde, 1, save_at=np.linspace(0, 0.1, 11), **options).u
    chosen = np.sort(rng.choice(11, 4, replace=False))
    assert np.array_equal(fs.solve(sde, 1, save_at=chosen / 100, **options).u, everything[chosen])
    assert np.array_equal(fs.solve(sde, 1, **options).u[0], everything[-1])


def test_seed_generator_and_drawn_increments_agree():
    sde, options = fs.models.GeometricII(-1), dict(steps=3, n=10, paths=130, ensemble="GUE")
    seeded = fs.solve(sde, 1, t_end=0.75, rng=7, **options).u
    generator = np.random.default_rng(7)
    assert np.array_equal(seeded, fs.solve(sde, 1, t_end=0.75, rng=generator, **options).u)
    assert not np.allclose(seeded, fs.solve(sde, 1, t_end=0.75, rng=generator, **options).u)
    dws = fs.brownian_increments(h=0.25, rng=7, **options)
    assert np.array_equal(seeded, fs.solve(sde, 1, t_end=0.75, increments=dws).u)


@pytest.mark.parametrize(
    "u0", [2, 2.0, [2, 2], np.float32([2, 2]), [[2, 0], [0, 2]], 2 * np.eye(2, dtype=np.float32)]
)
def test_forms_of_the_start(u0):
    sol = fs.solve(fs.FreeSDE(fs.affine(-1)), u0, t_end=0.3, h=0.1, n=2, save_at=[0, 0.1, 0.3])
    assert sol.u.dtype == np.float64 and sol.t[-1] == 0.3
    np.testing.assert_allclose(sol.eigenvalues[:, 0, 0], 2 / 1.1 ** np.array([0, 1, 3]), 1e-14)
    assert repr(sol) == "Solution(saved=3, paths=1, n=2, last time=0.3)"


def test_inputs_survive_a_callable_that_writes_to_its_argument():
    def negate(u):
        u *= -1
        return u

    u0, dws = np.eye(2), np.zeros((1, 1, 2, 2))
    sol = fs.solve(fs.FreeSDE(negate, [(1, 1)]), u0, t_end=0.5, theta=0, increments=dws)
    assert np.array_equal(sol.u[0, 0], 0.5 * np.eye(2)) and np.array_equal(u0, np.eye(2))


KICKS = np.array([0.0, -3.0, 0.5]).reshape(3, 1, 1, 1)


@pytest.mark.parametrize(
    "policy, final, used", [("clip", -2, "the nearest"), ("abs", -1, "its mirror")]
)
def test_positivity_policies(policy, final, used):
    with pytest.warns(fs.PositivityWarning, match=f"step 2 .*was -2.*used {used}") as caught:
        sol = fs.solve(fs.models.GeometricI(0, policy), 1, t_end=3, increments=KICKS)
    assert len(caught) == 1 and caught[0].filename == __file__
    assert sol.u.item() == pytest.approx(final)
    assert (sol.positivity_loss.first_step, sol.positivity_loss.lowest) == (2, -2)


def test_positivity_can_be_an_error():
    with pytest.raises(fs.SolverError, match="step 2 .*lowest eigenvalue is -2"):
        fs.solve(fs.models.GeometricI(0, "raise"), 1, t_end=3, increments=KICKS)


def test_one_warning_for_all_batches():
    with pytest.warns(fs.PositivityWarning) as caught:
        fs.solve(fs.models.GeometricI(-4), 1, t_end=3, h=1, n=40, paths=20, rng=0)
    assert len(caught) == 1


@pytest.mark.filterwarnings("error")
def test_a_singular_start_is_no_loss_of_positivity():
    assert fs.solve(fs.models.GeometricI(-1), [0, 1], t_end=0.01, steps=4, rng=0).u[0, 0, 0, 0] == 0


@pytest.mark.parametrize(
    "run", [fs.solve, lambda *a, **k: fs.strong_convergence(*a, coarsen=[2, 4], **k)]
)
def test_memory_does_not_grow_with_steps(run):
    def peak(steps):
        tracemalloc.start()
        run(fs.models.GeometricII(-1), 1, t_end=1, steps=steps, n=10, paths=50, rng=0)
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    one_more_stack = 50 * 10 * 10 * 8
    assert peak(400) < peak(40) + one_more_stack
