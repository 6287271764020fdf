"""The particle system against exact laws."""

import numpy as np
import pytest
from scipy.special import roots_hermitenorm, roots_jacobi

import freesde_lite as fs
from freesde_lite.limit.equation import Flow
from freesde_lite.limit.particles import follow_particles
from tests.solver import plain
from tests.solver.plain import assert_mean

pytestmark = pytest.mark.filterwarnings("error")

GBM1, BROWNIAN = fs.models.GeometricI(-1), fs.FreeSDE(0, [(1, 1)])


def test_ornstein_uhlenbeck_particles_are_hermite_zeros():
    model = fs.models.OrnsteinUhlenbeck(-2, 1)
    limit = fs.limit_spectrum(model, 3, t_end=1, particles=60, save_at=[0, 0.37, 1])
    assert limit.eigenvalues.shape == (3, 1, 60)
    for t, x in zip(limit.t, limit.eigenvalues[:, 0], strict=True):
        zeros = np.sqrt(-np.expm1(-4 * t) / 4 / 60) * roots_hermitenorm(60)[0]
        np.testing.assert_allclose(x, 3 * np.exp(-2 * t) + zeros, rtol=0, atol=1e-6)


def test_three_moments_of_gbm1_within_one_and_a_half_per_cent():
    limit = fs.limit_spectrum(GBM1, 1, t_end=1, particles=200, save_at=[0.1, 0.5, 1])
    for t, x in zip(limit.t, limit.eigenvalues[:, 0], strict=True):
        exact = np.exp(-t * np.arange(1, 4)) * [1, 1 + t, 1 + 3 * t + 1.5 * t**2]
        np.testing.assert_allclose([np.mean(x**k) for k in (1, 2, 3)], exact, 0.015)


def test_extrapolation_gains_an_order():
    exact = np.array([fs.exact.geometric_moment(k, 1, -1) for k in (2, 3, 4)])
    edge = fs.exact.geometric_support(1, -1)[1]
    coarse, fine = (fs.extrapolate_limit(GBM1, 1, t_end=1, particles=p) for p in (40, 80))
    # Doubling the particles would gain 2 and 2^(2/3) without extrapolation, 4 and 2^(4/3) with.
    assert np.all(np.abs(coarse.moments[0, 1:] - exact) > 3 * np.abs(fine.moments[0, 1:] - exact))
    assert abs(coarse.edges[0, 1] - edge) > 2 * abs(fine.edges[0, 1] - edge)


@pytest.mark.parametrize("u0", [[0, 1, 2, 2], [0.5, 0.5 + 1e-15, 1, 3], np.linspace(0.1, 2, 40)])
@pytest.mark.parametrize("model", [GBM1, fs.models.GeometricII(-1), fs.models.TraceSine(-1, 2, 1)])
def test_vector_starts(model, u0):
    moments = fs.extrapolate_limit(model, u0, t_end=0.5, particles=80).moments[0]
    assert moments[0] == pytest.approx(model.mean(0.5, u0), 1e-5)
    # The error left is second order: about (rate t / p)^2 with p = 40 and rate 4, times a few.
    assert moments[1] == pytest.approx(model.second_moment(0.5, u0), 4 * (2 / 40) ** 2)


def test_cir_leaves_zero_although_its_noise_vanishes_there():
    model = fs.models.CoxIngersollRoss(2, 4, 1)
    x = fs.limit_spectrum(model, 0, t_end=1, particles=50).eigenvalues
    assert x.min() > 0 and x.mean() == pytest.approx(model.mean(1, 0), 1e-6)


def test_a_reader_s_equation_against_matrices():
    cosine = fs.spectral(np.cos)
    sde = fs.FreeSDE(fs.spectral(lambda x: -np.tanh(x)), [(cosine, 0.5), (0.5, cosine)])
    limit = fs.extrapolate_limit(sde, [-1, 1], t_end=0.5, particles=80).moments[0, 1]
    options = dict(t_end=0.5, steps=100, theta=0.5, paths=20, ensemble="gue", rng=1)
    x = fs.solve_spectrum(sde, np.repeat([-1, 1], 15), **options).eigenvalues[0]
    assert_mean((x**2).mean(axis=1), limit, bias=limit * (0.005 + 1 / 30**2))  # O(h) + O(1/n^2)


@pytest.mark.parametrize(
    "sde, u0, error, words",
    [
        (fs.FreeSDE(lambda u: -u, [(1, 1)]), 0, TypeError, "plain callable.*spectral"),
        (fs.FreeSDE(0, [(fs.affine(1), 1)]), [1, 2], fs.SolverError, "not self-adjoint"),
        (fs.FreeSDE(fs.spectral(np.square), [(1, 1)]), 2, fs.SolverError, "t = 0.[0-4].*explodes"),
        (fs.models.CoxIngersollRoss(-1, 0, 1), 0.2, fs.SolverError, "lost positivity"),
        (fs.FreeSDE(0, [(np.eye(2), 1), (1, np.eye(2))]), 0, TypeError, "constant matrix"),
        (fs.FreeSDE(1j, [(1, 1)]), 0, ValueError, "drift was complex"),
        (GBM1, -1, ValueError, "u0.*square root"),
    ],
)
def test_equations_that_cannot_be_treated(sde, u0, error, words):
    with pytest.raises(error, match=words):
        fs.limit_spectrum(sde, u0, t_end=1, particles=10)


def test_a_start_at_which_the_drift_is_very_fast():
    # Without noise, 1/x^2 = (1/x0^2 + g) exp(t) - g.
    sde = fs.FreeSDE(fs.models.Quartic(1).drift)
    x = fs.limit_spectrum(sde, 1e4, t_end=1, particles=2).eigenvalues
    np.testing.assert_allclose(x, ((1e-8 + 1) * np.e - 1) ** -0.5, 1e-5)


def test_a_change_of_the_unit_of_time_changes_nothing():
    slow, fast = (fs.models.CoxIngersollRoss(2 * c, 4 * c, c**0.5) for c in (1, 1e8))
    x, y = (fs.limit_spectrum(sde, 1, t_end=10, particles=10).eigenvalues for sde in (slow, fast))
    np.testing.assert_allclose(x, y, 1e-5)


def test_relative_accuracy_survives_a_long_decay():
    limit = fs.limit_spectrum(fs.models.GeometricI(-4), 1, t_end=10, particles=10, save_at=[1, 10])
    np.testing.assert_allclose(limit.eigenvalues.mean(axis=(1, 2)), np.exp(-4 * limit.t), 1e-5)


def test_equal_particles_spread_once_noise_reaches_them():
    # The drift carries 0 to 1 by t = 1; a noise of size (x - 1)+ then gives a semicircle.
    sde = fs.FreeSDE(1, [(fs.trace_dependent(lambda m: np.maximum(m - 1, 0)), 1)])
    x = fs.limit_spectrum(sde, 0, t_end=2, particles=10).eigenvalues[0, 0]
    np.testing.assert_allclose(x, 2 + roots_hermitenorm(10)[0] / np.sqrt(30), 1e-5)


EXPLOSIVE = fs.FreeSDE(0, [(fs.affine(1), fs.affine(1))])


@pytest.mark.parametrize("run", [fs.limit_spectrum, fs.extrapolate_limit])
@pytest.mark.parametrize("t_end, particles", [(0.8, 200), (1.2, 200), (0.8, 10), (2, 20)])
def test_particles_that_are_far_from_the_limit_are_refused(run, t_end, particles):
    with pytest.raises(fs.SolverError, match="cannot tell where it ends.*explodes"):
        run(EXPLOSIVE, 1, t_end=t_end, particles=particles, save_at=[0.05, t_end])


@pytest.mark.parametrize(
    "sde, t_end, edges",
    [
        (BROWNIAN, 1, [-2, 2]),
        (GBM1, 1, fs.exact.geometric_support(1, -1)),
        (EXPLOSIVE, 0.6, (1 + np.sqrt(0.6) * np.array([1, -1])) ** -2),
    ],
)
def test_each_edge_lies_between_a_particle_and_its_scout(sde, t_end, edges):
    (x,) = follow_particles(
        Flow(sde, int(sde is not BROWNIAN), t_end, None), 64, np.r_[t_end], True
    )
    assert x[0] < edges[0] < x[1] and x[-2] < edges[1] < x[-1]


def test_a_stiff_opening_is_no_stall():
    # Between hard walls the particles settle at Lobatto's points. The soft walls give a little.
    walled = fs.FreeSDE(fs.spectral(lambda x: -1e4 * (x - np.clip(x, -1, 1))), [(1, 1)])
    x = fs.limit_spectrum(walled, [-1, 1], t_end=20, particles=120).eigenvalues[0, 0]
    lobatto = np.r_[-1, roots_jacobi(118, 1, 1)[0], 1]
    assert np.abs(x - lobatto).max() <= x[-1] - 1 + 1e-6 < 0.01


def test_no_eigenvalue_of_the_start_is_dropped():
    start = np.r_[np.linspace(-1, 1, 332), 1.45]
    limit = fs.limit_spectrum(BROWNIAN, start, t_end=0.1, save_at=[0, 0.1])
    assert np.array_equal(limit.eigenvalues[0, 0], start)
    # An outlier x moves to x + t G(x), where G is the Cauchy transform of the others.
    moved = 1.45 + 0.1 * np.sum(1 / (1.45 - start[:-1])) / 333
    assert limit.eigenvalues[1, 0, -1] == pytest.approx(moved, abs=0.1 / 333 / 0.3)  # t / (p gap)


@pytest.mark.parametrize(
    "start, asked, used", [([0, 0, 5], 10, 12), ([0] * 50 + [1] * 50, 10, 10), (range(7), 2, 7)]
)
def test_each_eigenvalue_gets_exactly_its_share(start, asked, used):
    x = fs.limit_spectrum(BROWNIAN, start, t_end=1, particles=asked).eigenvalues
    assert x.shape == (1, 1, used) and x.var() == pytest.approx(np.var(start) + 1 - 1 / used, 1e-5)


def test_ordinary_runs_are_not_refused():
    assert (
        fs.limit_spectrum(BROWNIAN, [0] * 79 + [50], t_end=1, particles=80).eigenvalues.max() > 50
    )
    for particles in (2, 25, 200):
        x = fs.limit_spectrum(
            fs.models.GeometricII(-1), 1, t_end=1, particles=particles
        ).eigenvalues
        assert x.mean() == pytest.approx(np.exp(-1), 1e-5)


def test_particles_with_two_brownian_motions_and_with_time():
    wishart = fs.extrapolate_limit(plain.wishart(2), 1, t_end=1, particles=40).moments[0]
    assert wishart[:2] == pytest.approx([3, 13], 1e-3)  # m1' = 2 and m2' = 6 m1
    bridge = fs.FreeSDE(fs.time_dependent(lambda t: fs.affine(-1 / (2 - t))), [(1, 1)])
    x = fs.limit_spectrum(bridge, 0, t_end=1, particles=10, max_step=0.1).eigenvalues[0, 0]
    np.testing.assert_allclose(x, np.sqrt(0.5 / 10) * roots_hermitenorm(10)[0], 1e-6)


@pytest.mark.parametrize("g, t_end", [(-0.085, 100), (-0.5, 1.56)])
def test_particles_that_would_outlive_the_solution_are_refused(g, t_end):
    with pytest.raises(fs.SolverError, match="explodes"):
        fs.limit_spectrum(fs.models.Quartic(g), 0, t_end=t_end, particles=64)


@pytest.mark.parametrize("particles", [20, 200])
def test_a_well_that_is_just_too_shallow_explodes_and_a_deeper_one_does_not(particles):
    def run(a):
        sde = fs.FreeSDE(fs.spectral(lambda x: a - x * x), [(1, 1)])
        return fs.extrapolate_limit(sde, [0.9, 1.1], t_end=50, particles=particles)

    # An equilibrium fills c -+ 2 / sqrt(4 c), where c^2 + 1 / (2 c) = a. That needs a > 1.1905.
    with pytest.raises(fs.SolverError, match="explodes"):
        run(1.18)
    limit = run(1.5)
    assert np.all(np.abs(limit.edges[0] - [0, 2]) < limit.edge_error[0])


@pytest.mark.parametrize("run", [fs.limit_spectrum, fs.extrapolate_limit])
def test_particles_feel_a_short_push_of_which_they_are_told(run):
    sde = fs.FreeSDE(fs.time_dependent(lambda t: 100.0 * (0.9 <= t < 0.91)), [(1, 1)])
    with pytest.raises(ValueError, match="max_step"):
        run(sde, 0, t_end=1)
    limit = run(sde, 0, t_end=1, particles=4, max_step=0.01)
    mean = limit.moments[0, 0] if run is fs.extrapolate_limit else limit.eigenvalues.mean()
    assert mean == pytest.approx(1)


ROOT = fs.spectral(np.sqrt)
DOUBLE_WELL = fs.FreeSDE(fs.spectral(lambda x: (3 * x - x**3) / 2), [(1, 1)])
KNOWN_EDGES = {
    "semicircle": (BROWNIAN, 0, 1, [-2, 2]),
    "gbm1": (GBM1, 1, 1, fs.exact.geometric_support(1, -1)),
    "explosive": (EXPLOSIVE, 1, 0.25, [4 / 9, 4]),
    "coin": (BROWNIAN, [-1, 1], 0.3, fs.exact.add_semicircle([-1, 1], 0.3).support),
    "five atoms": (BROWNIAN, range(5), 0.01, fs.exact.add_semicircle(range(5), 0.01).support),
    "double well": (DOUBLE_WELL, 0, 12, [-np.sqrt(5), np.sqrt(5)]),
    # The inverse of this equilibrium is a Marchenko-Pastur law with rate 1.2 and scale 1/2.
    "long tail": (
        fs.FreeSDE(fs.affine(-0.1, 1), [(ROOT, ROOT)]),
        1,
        400,
        2 / (np.sqrt(1.2) + np.array([1, -1])) ** 2,
    ),
}


@pytest.mark.parametrize("particles", [70, 200])
@pytest.mark.parametrize("name", KNOWN_EDGES)
def test_the_error_of_the_extrapolated_edges_is_honest_and_not_empty(name, particles):
    sde, u0, t_end, edges = KNOWN_EDGES[name]
    limit = fs.extrapolate_limit(sde, u0, t_end=t_end, particles=particles)
    error = np.abs(limit.edges[0] - edges)
    assert np.all(error <= limit.edge_error[0]) and "support" not in repr(limit)
    assert limit.edge_error.max() < 10 * error.max() + 0.002 * np.ptp(edges)


def test_the_error_of_the_extrapolated_moments_is_honest():
    limit = fs.extrapolate_limit(GBM1, 1, t_end=1, particles=80)
    error = np.abs(limit.moments[0] - [fs.exact.geometric_moment(k, 1, -1) for k in (1, 2, 3, 4)])
    assert np.all(error <= limit.moment_error[0]) and np.all(
        limit.moment_error < limit.moments / 20
    )


@pytest.mark.parametrize("particles", [4, 8, 16])
def test_few_particles_claim_no_accuracy_that_they_lack(particles):
    limit = fs.extrapolate_limit(fs.models.GeometricII(-1), 1, t_end=1, particles=particles)
    assert abs(limit.edges[0, 1] - 9.15861) <= limit.edge_error[0, 1]
