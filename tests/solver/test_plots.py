"""Every result draws its own numbers, on given axes or on new ones."""

import matplotlib.pyplot as plt
import numpy as np
import pytest

import freesde_lite as fs

pytestmark = pytest.mark.filterwarnings("error")

OU = fs.models.OrnsteinUhlenbeck(-2, 1)
RUN = dict(t_end=1, steps=16, n=4, paths=200, rng=1)
TIMES = [0.5, 1]

# How to get a result, and the heights of the first line that it draws.
RESULTS = {
    "solve": (lambda: fs.solve(OU, 0, save_at=TIMES, **RUN), lambda r: r.eigenvalues[:, 0, 0]),
    "spectrum": (
        lambda: fs.limit_spectrum(OU, 0, t_end=1, particles=4, save_at=TIMES),
        lambda r: r.eigenvalues[:, 0, 0],
    ),
    "strong": (lambda: fs.strong_convergence(OU, 0, coarsen=[2, 4], **RUN), lambda r: r.error),
    "weak": (
        lambda: fs.weak_convergence(OU, 1, np.square, coarsen=[4, 8], **RUN),
        lambda r: r.error,
    ),
    "mean square": (lambda: fs.mean_square(OU, 0, **RUN), lambda r: r.value[1:]),
    "all zero": (lambda: fs.mean_square(OU, 0, 0, **RUN), lambda r: r.value),
    "edges": (
        lambda: fs.extrapolate_limit(OU, 0, t_end=1, particles=16, save_at=TIMES),
        lambda r: r.edges[:, 0],
    ),
}


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


@pytest.mark.parametrize("name", RESULTS)
def test_curves(name):
    run, heights = RESULTS[name]
    result, given = run(), plt.subplots()[1]
    assert result.plot(given) is given
    ax = result.plot()
    ax.figure.canvas.draw()
    assert ax is not given and ax.get_xlabel() and ax.get_ylabel()
    np.testing.assert_array_equal(ax.lines[0].get_ydata(), heights(result))


def test_a_histogram_and_a_density_share_their_axes():
    ax = fs.solve_spectrum(OU, 0, **RUN).plot()
    assert sum(bar.get_width() * bar.get_height() for bar in ax.patches) == pytest.approx(1)
    x, density = fs.limit_law(OU, 0, t_end=1).plot(ax).lines[0].get_data()
    exact = fs.exact.semicircle_density(x, OU.second_moment(1, 0))
    np.testing.assert_allclose(density, exact, atol=1e-3)  # the root of 1e-6, at the edges
