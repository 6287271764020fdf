"""`limit_law` against exact laws, and its error estimate against its true error."""

import re
import warnings
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import quad

import freesde_lite as fs
from freesde_lite.limit.transport import Follower
from tests.solver import plain

pytestmark = pytest.mark.filterwarnings("error")

OU, GBM1 = fs.models.OrnsteinUhlenbeck, fs.models.GeometricI
EXPLOSIVE = fs.FreeSDE(0, [(fs.affine(1), fs.affine(1))])
BRIDGE = fs.FreeSDE(fs.time_dependent(lambda t: fs.affine(-1 / (2 - t))), [(1, 1)])
LATE_NOISE = fs.FreeSDE(1, [(fs.trace_dependent(lambda m: np.maximum(m - 1, 0)), 1)])
PULSE = fs.FreeSDE(0, [(fs.time_dependent(lambda t: 2.0 if 0.5 < t < 0.6 else 1.0), 1)])


def semicircle(mean, variance):
    return mean + 2 * np.sqrt(variance) * np.array([-1, 1])


def explosive_edges(t):
    """The inverse of the solution is a Marchenko-Pastur law."""
    return (1 + np.sqrt(t) * np.array([1, -1])) ** -2.0


QUARTIC_EDGE = 2 * np.sqrt((np.sqrt(13) - 1) / 6)  # 3 a^4 + a^2 = 1, and the edge is 2 a

EDGES = {
    "ou": (OU(-2, 1), 1, 1, semicircle(np.exp(-2), (1 - np.exp(-4)) / 4)),
    "narrow": (OU(-2, 1e-4), 1, 1, semicircle(np.exp(-2), 1e-8 * (1 - np.exp(-4)) / 4)),
    "far away": (OU(0, 1), 1e4, 1, semicircle(1e4, 1)),
    "fast": (OU(-2e8, 2e4), 1, 10, semicircle(0, 1)),
    "gbm1": (GBM1(-1), 1, 1, fs.exact.geometric_support(1, -1)),
    "long decay": (GBM1(-4), 1, 10, fs.exact.geometric_support(10, -4)),
    "growth": (GBM1(3), 1, 4, fs.exact.geometric_support(4, 3)),
    "quartic": (fs.models.Quartic(1), 0, 40, [-QUARTIC_EDGE, QUARTIC_EDGE]),
    "before the explosion": (EXPLOSIVE, 1, 0.8, explosive_edges(0.8)),
    "wishart": (plain.wishart(2), 0, 1, (np.sqrt(2) + np.array([-1, 1])) ** 2),
    "jacobi": (plain.jacobi(), 0.5, 30, 0.5 + np.sqrt(3) / 4 * np.array([-1, 1])),
    "bridge": (BRIDGE, 0, 1.5, semicircle(0, 0.375)),
    "late noise": (LATE_NOISE, 0, 2, semicircle(2, 1 / 3)),
    "short push": (
        fs.FreeSDE(fs.time_dependent(lambda t: 100.0 * (0.9 < t < 0.91)), [(1, 1)]),
        0,
        1,
        semicircle(1, 1),
    ),
    "ramp": (
        fs.FreeSDE(0, [(fs.time_dependent(lambda t: max(t - 0.5, 0)), 1)]),
        1,
        1,
        semicircle(1, 1 / 24),
    ),
    "switch": (
        fs.FreeSDE(0, [(fs.time_dependent(lambda t: float(t > 0.5)), 1)]),
        0,
        1,
        semicircle(0, 0.5),
    ),
    "slow start": (
        fs.FreeSDE(-1, [(fs.time_dependent(lambda t: t * t), 1)]),
        1,
        1,
        semicircle(0, 0.2),
    ),
    "jacobi from its wall": (plain.jacobi(), 1, 30, 0.5 + np.sqrt(3) / 4 * np.array([-1, 1])),
    "pulse": (PULSE, 0, 1, semicircle(0, 1.3)),
}


@pytest.mark.parametrize("rtol", [1e-3, 1e-7])
@pytest.mark.parametrize("name", EDGES)
def test_the_error_estimate_is_honest(name, rtol):
    sde, u0, t_end, edges = EDGES[name]
    law = fs.limit_law(
        sde, u0, t_end=t_end, rtol=rtol, max_step=0.01 if sde.depends_on_time else None
    )
    assert np.abs(np.subtract(law.support, edges)).max() / np.ptp(edges) <= law.error <= rtol


def test_a_short_push_needs_max_step_and_is_then_felt():
    sde = fs.FreeSDE(fs.time_dependent(lambda t: 1000.0 * (0.5 <= t < 0.501)), [(1, 1)])
    with pytest.raises(ValueError, match="depends on time.*max_step"):
        fs.limit_law(sde, 0, t_end=1)
    law = fs.limit_law(sde, 0, t_end=1, max_step=0.001)
    assert law.moment(1) == pytest.approx(1, abs=4 * law.error)


def test_the_error_counts_the_gap_between_two_runs(monkeypatch):
    follow, shifts = Follower.follow, iter([0.4, 0.0, 0.0])

    def with_a_bad_first_run(self, start, tolerance):
        end = follow(self, start, tolerance)
        return replace(end, origin=end.origin + next(shifts) * tolerance**0.5)

    monkeypatch.setattr(Follower, "follow", with_a_bad_first_run)
    law = fs.limit_law(OU(0, 1), 0, t_end=1)
    assert list(shifts) == [] and law.support == pytest.approx((-2, 2), abs=4 * law.error)


def test_quantiles():
    law, q = fs.limit_law(GBM1(-1), 1, t_end=1, rtol=1e-9), np.array([[0.001, 0.3], [0.5, 0.99]])
    np.testing.assert_allclose(law.cdf(law.ppf(q)), q, atol=1e-12)
    assert law.ppf(0.5) == pytest.approx(np.exp(-1.5), 1e-8)  # log U is symmetric
    assert law.intervals == [law.support] == [tuple(law.ppf([0, 1]))]
    with pytest.raises(ValueError, match="q was 1.5"):
        law.ppf(1.5)


def test_gbm1_to_ten_digits():
    law = fs.limit_law(GBM1(-1), 1, t_end=1, rtol=1e-10)
    np.testing.assert_allclose(law.support, fs.exact.geometric_support(1, -1), rtol=0, atol=2e-10)
    for k in range(1, 6):
        assert law.moment(k) == pytest.approx(fs.exact.geometric_moment(k, 1, -1), k * 1e-9)
    x = np.linspace(-0.5, 2, 41)
    np.testing.assert_allclose(law.pdf(x), fs.exact.geometric_density(x, 1, -1), atol=1e-7)
    mass = quad(lambda x: fs.exact.geometric_density([x], 1, -1)[0], 0.2, 0.9)[0]
    assert law.cdf(0.9) - law.cdf(0.2) == pytest.approx(mass, abs=1e-9)
    assert law.cdf([-1, *law.support, 5]).tolist() == [0, 0, 1, 1] and law.moment(
        0
    ) == pytest.approx(1)


@pytest.mark.parametrize("model", [fs.models.GeometricII(-1), fs.models.TraceSine(-1, 2, 0.7)])
def test_moments_of_the_models(model):
    law = fs.limit_law(model, 1, t_end=1)
    shift = law.error * np.ptp(law.support)  # no quantile is further off than this
    assert law.moment(1) == pytest.approx(model.mean(1, 1), abs=shift)
    second = model.second_moment(1, 1)
    assert law.moment(2) == pytest.approx(second, abs=2 * np.sqrt(second) * shift)


def test_without_noise_the_law_is_a_point():
    law = fs.limit_law(fs.FreeSDE(fs.affine(-1)), 2, t_end=1)
    assert law.support == pytest.approx([2 / np.e] * 2) and law.moment(2) == pytest.approx(
        4 / np.e**2
    )
    assert law.cdf([0.7, 0.8]).tolist() == [0, 1] and not law.pdf([0.7, law.support[0]]).any()


def additive(drift, sigma=1):
    return fs.FreeSDE(fs.spectral(drift), [(sigma, 1)])


@pytest.mark.parametrize(
    "sde, u0, t_end, words",
    [
        (EXPLOSIVE, 1, 1.5, r"t = 0.9\d.*explodes"),
        (EXPLOSIVE, 2, 1, r"t = 0.2[34].*explodes"),
        (additive(np.square, 1e-3), 2, 1, r"t = 0.(5|499).*explodes"),
        (fs.FreeSDE(fs.spectral(np.square)), 2, 1, r"t = 0.5\b.*explodes"),
        (fs.FreeSDE(fs.trace_dependent(np.square), [(1, 1)]), 1, 2, r"t = 1\b.*explodes"),
        (additive(lambda x: (3 * x - x**3) / 2), 0, 4, "splits"),
        (additive(lambda x: -np.sign(x)), 0, 1, "not smooth. Simulate"),
        (additive(lambda x: -1 / x, 0.1), 1, 2, "not smooth"),
        (additive(np.log), 1, 1, "not defined at"),
        (fs.models.CoxIngersollRoss(0.1, 4, 1), 1, 2, "lost positivity"),
        (fs.models.GeometricII(-1), 1, 10, "long tail"),
        (plain.wishart(0.5), 0, 1, "lost positivity.*Simulate"),
        (plain.wishart(1), 0, 1, "not smooth. Simulate"),
    ],
)
def test_it_reports_the_facts_and_its_advice_works(sde, u0, t_end, words):
    with pytest.raises(fs.SolverError, match=words) as caught:
        fs.limit_law(sde, u0, t_end=t_end)
    if advice := re.search(r"t_end well below (\S+),", str(caught.value)):
        assert fs.limit_law(sde, u0, t_end=float(advice[1]) / 3).error <= 1e-6
    else:
        with warnings.catch_warnings(action="ignore", category=fs.PositivityWarning):
            assert fs.solve_spectrum(sde, u0, t_end=t_end, steps=50, n=8, rng=1).t == [t_end]


def test_noise_that_is_not_self_adjoint_is_named():
    with pytest.raises(fs.SolverError, match="not self-adjoint"):
        fs.limit_law(fs.FreeSDE(0, [(fs.affine(1), 1)]), 1, t_end=1)


@pytest.mark.parametrize(
    "change, words",
    [
        (dict(u0=[1, 2]), "starts from a number.*limit_spectrum"),
        (dict(u0=-1), "square root"),
        (dict(rtol=1e-14), "rtol was 1e-14"),
        (dict(rtol=0), "rtol was 0"),
        (dict(t_end=0), "t_end was 0"),
        (dict(sde=fs.FreeSDE(lambda u: -u)), "plain callable"),
        (dict(sde=fs.FreeSDE(fs.lyapunov([[1]]))), "lyapunov"),
    ],
)
def test_arguments(change, words):
    with pytest.raises((ValueError, TypeError), match=words):
        fs.limit_law(**dict(sde=GBM1(-1), u0=1, t_end=1) | change)
