"""Of several solutions of an implicit step, the solver takes the one that small steps lead to."""

import numpy as np
import pytest
from scipy.linalg import sinm
from scipy.optimize import brentq

import freesde_lite as fs
from tests.solver.plain import assert_mean

pytestmark = pytest.mark.filterwarnings("error")

CUBES = [
    fs.spectral(lambda x: x**3),
    fs.trace_dependent(lambda m: m**3),
    lambda u: u @ u @ u,
]


def one_step(drift, previous, y, h=1.0):
    kick = np.diag(np.subtract(y, previous, dtype=float))[None, None]
    sol = fs.solve(fs.FreeSDE(drift, [(1, 1)]), previous, t_end=h, increments=kick)
    return sol.u[0, 0].diagonal()


@pytest.mark.parametrize("cube", CUBES)
def test_an_explosion_is_not_stepped_over(cube):
    # x - h x^3 = y has a root that continues from y only up to y = 2 / (3 sqrt(3 h)).
    x, last_step = 1.0, 1
    while x <= 2 / (3 * np.sqrt(3 * 0.02)):
        x, last_step = np.sort(np.roots([-0.02, 0, 1, -x]).real)[1], last_step + 1
    options = dict(t_end=2, steps=100, n=2)
    for run in (fs.solve, fs.solve_spectrum):
        with pytest.raises(fs.SolverError, match=f"step {last_step} .*may explode"):
            run(fs.FreeSDE(cube), 1, **options)
    result = fs.mean_square(fs.FreeSDE(cube), 1, paths=2, **options)
    assert result.blow_up_step == last_step
    assert result.value[-1] == pytest.approx(x**2, 1e-9)


def test_a_quartic_that_opens_downwards_explodes():
    options = dict(t_end=10, steps=100, n=10, rng=1)
    with pytest.raises(fs.SolverError, match="may explode"):
        fs.solve(fs.models.Quartic(-0.5), 1, **options)
    assert fs.mean_square(fs.models.Quartic(-0.5), 1, **options).blow_up_step < 100


def test_one_exploding_eigenvalue_among_many_quiet_ones():
    with pytest.raises(fs.SolverError, match="step 1 .*may explode"):
        fs.solve(fs.FreeSDE(CUBES[2]), [0.1, -0.2, 0.3, 0.5, 2.8], t_end=0.02, steps=1)


GROWTH = {
    "affine": lambda n: fs.affine(5),
    "spectral": lambda n: fs.spectral(lambda x: 5 * x),
    "trace": lambda n: fs.trace_dependent(np.zeros_like, slope=5),
    "mean": lambda n: fs.trace_dependent(lambda m: 6 * m, slope=-1),
    "lyapunov": lambda n: fs.lyapunov(2.5 * np.eye(n)),
    "multiple": lambda n: -fs.lyapunov(-2.5 * np.eye(n)),
    "plain": lambda n: lambda u: 5 * u,
    "on_array": lambda n: fs.on_array(lambda u: 5 * u),
}


@pytest.mark.parametrize("n", [2, 12])
@pytest.mark.parametrize("kind", GROWTH)
def test_a_step_too_long_for_linear_growth_is_refused(kind, n):
    sde = fs.FreeSDE(GROWTH[kind](n))
    with pytest.raises(fs.SolverError, match="step 1 .*step"):
        fs.solve(sde, 1, t_end=1.5, h=0.5, n=n)
    assert fs.mean_square(sde, 1, t_end=1.5, h=0.5, n=n).blow_up_step == 1
    np.testing.assert_allclose(fs.solve(sde, 1, t_end=0.15, h=0.15, n=n).eigenvalues, 4)


@pytest.mark.parametrize("n", [3, 15])
@pytest.mark.parametrize("cubic", [0, 1e-9])
def test_one_small_growing_mode_among_stiff_ones_is_refused(n, cubic):
    a, start = np.diag(np.r_[2.5, -np.geomspace(1, 300, n - 1)]), np.r_[1e-3, np.ones(n - 1)]
    for drift in (fs.lyapunov(a), lambda u: a @ u + u @ a + cubic * u @ u @ u):
        with pytest.raises(fs.SolverError, match="step 1 "):
            fs.solve(fs.FreeSDE(drift), start, t_end=0.5, steps=1)


@pytest.mark.parametrize("n", [3, 12])
def test_a_stable_drift_that_is_far_from_normal_is_not_refused(n):
    a = -np.eye(n) + 1.5 * np.eye(n, k=1)
    plain, declared = (
        fs.solve(fs.FreeSDE(drift), 1, t_end=3, steps=1, n=n).u
        for drift in (lambda u: a @ u + u @ a.T, fs.lyapunov(a))
    )
    np.testing.assert_allclose(plain, declared, rtol=0, atol=1e-10 * declared.max())


def two_poles(x):
    return 0.25 / x + 0.25 / (x - 0.2) - x


def two_poles_of_a_matrix(u):
    return 0.25 * np.linalg.inv(u) + 0.25 * np.linalg.inv(u - 0.2 * np.eye(len(u))) - u


def root_between(lower, upper, y):
    return brentq(lambda x: x - 0.01 * two_poles(x) - y, lower + 1e-9, upper - 1e-9, xtol=1e-15)


@pytest.mark.parametrize("other", [1, 100, 1e4])
@pytest.mark.parametrize("drift", [fs.spectral(two_poles), two_poles_of_a_matrix])
def test_a_far_eigenvalue_does_not_hide_a_pole(drift, other):
    x = one_step(drift, [0.02, other], [-0.1, other], 0.01)
    assert x[0] == pytest.approx(root_between(0, 0.2, -0.1), 1e-7) == pytest.approx(0.0188, 1e-2)


@pytest.mark.parametrize("f", [lambda x: 1 / (np.exp(x) - 1), lambda x: 1 / (1 - (1 - x) ** 2)])
def test_a_pole_whose_formula_cancels(f):
    expected = brentq(lambda x: x - 0.05 * f(x) + 0.4, 1e-6, 1, xtol=1e-15)
    assert one_step(fs.spectral(f), [0.1], [-0.4], 0.05) == pytest.approx(expected, 1e-9)


def test_each_path_keeps_its_side_of_both_poles():
    rng = np.random.default_rng(1)
    previous = np.r_[rng.uniform(-0.3, 0.5, 300), 100, -1e6]
    y = previous + rng.normal(0, 0.3, len(previous))
    kicks = (y - previous).reshape(1, -1, 1, 1)
    sde = fs.FreeSDE(fs.spectral(two_poles), [(1, 1)])
    x = fs.solve(sde, previous.reshape(-1, 1, 1), t_end=0.01, increments=kicks).u.ravel()
    walls = np.array([-1e7, 0, 0.2, 1e7])
    sides = np.searchsorted(walls, previous)
    expected = [root_between(*walls[k - 1 : k + 1], one) for k, one in zip(sides, y, strict=True)]
    np.testing.assert_allclose(x, expected, 1e-9)


@pytest.mark.parametrize("seed", range(5))
def test_the_root_is_the_first_in_the_direction_of_the_drift(seed):
    rng = np.random.default_rng(seed)
    a, b, h = rng.uniform(1, 3, 3)
    y = np.sort(rng.uniform(-4, 4, 12))

    def f(x):
        return a * np.sin(b * x)

    for start, root in zip(y, one_step(fs.spectral(f), y, y, h), strict=True):
        way = start + np.sign(f(start)) * np.linspace(0, 4, 400_001)
        first = way[np.argmax((way - h * f(way) - start) * f(start) >= 0)]
        assert root == pytest.approx(first, abs=1e-5)


def test_a_plain_function_finds_that_root_too():
    y = [-2.5, 0.3, 1.0, 3.0]
    expected = one_step(fs.spectral(lambda x: 4 * np.sin(x)), y, y, 2)
    np.testing.assert_allclose(
        one_step(fs.on_array(lambda u: 4 * sinm(u)), y, y, 2), expected, 1e-10
    )


@pytest.mark.parametrize("pole, strength", [(0, 0.25), (0, 1e-4), (1.7, 0.25), (-40, 1e-3)])
def test_eigenvalues_stay_on_their_side_of_a_pole(pole, strength):
    drift = fs.spectral(lambda x: strength / (x - pole) - (x - pole))
    previous, y = np.array([-1, -0.05, 0.02, 1]), np.array([-0.9, -0.3, -0.1, 1.2])
    # (1 + h) x^2 - y x - h strength = 0 has one root on each side.
    expected = (y + np.sign(previous) * np.sqrt(y**2 + 4 * 1.01 * 0.01 * strength)) / 2.02
    x = one_step(drift, previous + pole, y + pole, 0.01)
    np.testing.assert_allclose(x - pole, expected, rtol=1e-8, atol=1e-13)


def test_a_plain_function_stays_on_its_side_of_a_pole():
    previous, y = np.array([0.03, 1]), np.array([-0.1, 1.1])
    x = one_step(lambda u: 0.25 * np.linalg.inv(u) - u, previous, y, 0.01)
    np.testing.assert_allclose(x, (y + np.sqrt(y**2 + 0.0101)) / 2.02, 1e-10)


@pytest.mark.parametrize("run", [fs.solve, fs.solve_spectrum])
def test_a_repelling_pole_keeps_the_spectrum_positive(run):
    sde = fs.FreeSDE(fs.spectral(lambda x: 0.25 / x - x), [(1, 1)])
    options = dict(t_end=5, h=0.01, n=20, paths=16, rng=1, save_at=np.arange(1, 501) / 100)
    x = run(sde, 1, **options).eigenvalues
    assert x.min() > 0
    # Backward Euler written out, with the positive root of its quadratic equation.
    u = np.tile(np.eye(20), (16, 1, 1))
    for dw in fs.brownian_increments(steps=500, h=0.01, n=20, paths=16, rng=2):
        y, v = np.linalg.eigh(u + dw)
        u = (v * ((y + np.sqrt(y**2 + 0.0101)) / 2.02)[:, None]) @ v.swapaxes(1, 2)
    assert_mean(x[-1].mean(axis=1) - fs.trace(u), 0)


def test_an_attracting_pole_is_named():
    with pytest.raises(fs.SolverError, match="ended at x = 0, where the drift has a pole"):
        fs.solve(fs.FreeSDE(fs.spectral(lambda x: -1 / x)), 1, t_end=1, steps=100, n=2)


@pytest.mark.parametrize("jump", [0, 0.3])
def test_a_jump_gives_the_soft_threshold(jump):
    y = np.array([-2, -0.5, -0.2, 0, 0.1, 0.49, 3])
    x = one_step(fs.spectral(lambda x: -np.sign(x - jump)), np.ones(7), y + jump, 0.5)
    np.testing.assert_allclose(x - jump, np.sign(y) * np.maximum(np.abs(y) - 0.5, 0), atol=1e-15)


@pytest.mark.parametrize("theta", [0, 1])
def test_a_function_that_ends_above_zero_is_not_told_to_clip(theta):
    root = fs.spectral(lambda x: np.sqrt(1 - x), negative="clip")
    for start, kick in [(2, 0), (0.5, 3)]:
        kicks = np.full((2, 1, 1, 1), kick)
        with pytest.raises(fs.SolverError, match="not defined at|domain ends") as caught:
            fs.solve(fs.FreeSDE(root, [(1, 1)]), start, t_end=1, theta=theta, increments=kicks)
        assert "clip" not in str(caught.value)


def test_an_unsorted_start_keeps_its_eigenvalues_on_their_sides():
    sde = fs.FreeSDE(fs.spectral(lambda x: 1 / x))
    x = fs.solve_spectrum(sde, [3, -1, 1], t_end=2, steps=1).eigenvalues[0, 0]
    np.testing.assert_allclose(x, [-2, 2, (3 + np.sqrt(17)) / 2])
