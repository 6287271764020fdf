"""`exact.add_semicircle` against closed forms, a second method and quadrature."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.integrate import fixed_quad

import freesde_lite as fs
from freesde_lite.exact import add_semicircle

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("start", [3, [3, 3], 3 * np.eye(2)])
def test_from_a_number_it_is_the_semicircle(start):
    law, x = add_semicircle(start, 4), np.linspace(-2.1, 8, 30)
    np.testing.assert_allclose(law.intervals, [(-1, 7)], 1e-14)
    np.testing.assert_allclose(law.pdf(x), fs.exact.semicircle_density(x, 4, 3), atol=1e-13)
    np.testing.assert_allclose(law.cdf(x), fs.exact.semicircle_cdf(x, 4, 3), atol=1e-13)
    assert law.ppf(0.5) == pytest.approx(3, 1e-13) and np.ndim(law.pdf(3)) == 0


@pytest.mark.parametrize("t", [1e-8, 0.5, 0.999, 1, 1.001, 2, 1e6])
def test_the_coin(t):
    # The edges are the turning points of w + t w / (w^2 - 1).
    excess = t / 2 + np.array([-1, 1]) * np.sqrt(t**2 / 4 + 2 * t)
    inner, outer = np.sqrt(np.maximum(1 + excess, 0)) * (1 + t / excess)
    law = add_semicircle([-1, 1], t)
    expected = [(-outer, -inner), (inner, outer)] if t < 1 else [(-outer, outer)]
    np.testing.assert_allclose(law.intervals, expected, rtol=1e-12, atol=1e-13)
    moments = [law.moment(k) for k in range(5)]
    np.testing.assert_allclose(moments, [1, 0, 1 + t, 0, 1 + 4 * t + 2 * t**2], 1e-14)
    x = outer * np.linspace(-1.1, 1.1, 24)
    density = [np.roots([1, -z, t - 1, z]).imag.max() / (np.pi * t) for z in x]
    np.testing.assert_allclose(law.pdf(x), density, rtol=1e-10)


def test_across_a_gap_the_quantile_is_its_lower_end():
    law = add_semicircle([-1, 1, 1], 0.1)
    (a, b), (c, d) = law.intervals
    assert law.ppf([0, 1 / 3, 1]).tolist() == pytest.approx([a, b, d], 1e-14)
    assert law.ppf(1 / 3 + 1e-9) == pytest.approx(c, 1e-5)
    assert law.cdf([-np.inf, a, 0, d, np.inf]) == pytest.approx([0, 0, 1 / 3, 1, 1], abs=1e-14)
    assert not law.pdf([-np.inf, 0, np.inf]).any()


@pytest.mark.parametrize("t", [1e-4, 0.1, 3])
def test_three_hundred_eigenvalues_to_ten_digits(t):
    atoms = np.random.default_rng(1).standard_t(3, 300)
    law, q = add_semicircle(atoms, t), np.linspace(0.0123, 0.9871, 12)
    x = law.ppf(q)
    np.testing.assert_allclose(law.cdf(x), q, atol=1e-12)
    # Subordination, as an eigenvalue problem: w + t G(w) = x has one root above the axis.
    border = np.sqrt(t / 300) * np.ones((1, 300))
    for point in x[::4]:
        roots = np.linalg.eigvals(np.block([[point, -border], [border.T, np.diag(atoms)]]))
        assert law.pdf(point) == pytest.approx(roots.imag.max() / (np.pi * t), 1e-10)
    assert law.moment(2) == pytest.approx(np.mean(atoms**2) + t, 1e-13)


def test_the_distribution_function_integrates_the_density():
    law = add_semicircle([0, 0, 1, 2.5], 2)
    assert law.cdf(2) - law.cdf(-0.5) == pytest.approx(
        fixed_quad(law.pdf, -0.5, 2, n=200)[0], abs=1e-9
    )


def test_a_far_and_narrow_spectrum_keeps_its_digits():
    far, near = add_semicircle(2.0**20 + np.array([0, 0.5]), 0.25), add_semicircle([0, 0.5], 0.25)
    assert far.pdf(2.0**20 + 0.125) == pytest.approx(near.pdf(0.125), 1e-13)


def test_it_draws_a_density_of_mass_one():
    ax = add_semicircle([-1, 1, 4], 0.2).plot(Figure().subplots())
    x, density = ax.lines[0].get_data()
    assert np.trapezoid(density, x) == pytest.approx(1, 1e-4)  # a few hundred points on each part


@pytest.mark.parametrize(
    "start, variance",
    [([], 1), ([1, np.nan], 1), ([1j], 1), (np.ones((2, 3)), 1), ([1], 0), ([1], -1)],
)
def test_bad_arguments(start, variance):
    with pytest.raises(ValueError, match="eigenvalues|variance"):
        add_semicircle(start, variance)
