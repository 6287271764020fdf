"""A second implementation of the theta method: one path, no structure, no shared code."""

import numpy as np
from scipy.linalg import cosm, sqrtm

import freesde_lite as fs


def tr(u):
    return np.trace(u).real / len(u)


def eye(u):
    return np.eye(len(u))


def increments(rng, steps, paths, n, h, ensemble):
    g = rng.standard_normal((steps, paths, n, n))
    if ensemble == "gue":
        g = (g + 1j * rng.standard_normal(g.shape)) / np.sqrt(2)
    return np.sqrt(h / (2 * n)) * (g + g.swapaxes(-1, -2).conj())


def theta_method(drift, noise, u, dws, h, theta):
    """Fixed-point iteration solves the implicit step, so h must be small."""
    for dw in dws:
        known = u + (1 - theta) * h * drift(u) + noise(u, dw)
        for _ in range(40):
            u = known + theta * h * drift(u)
    return u


def hermitian(rng, n, is_complex=False):
    return increments(rng, 1, 1, n, 1, "gue" if is_complex else "goe")[0, 0]


def anticommutator(a, b):
    return a @ b + b @ a


A = np.array([[1, 2, 0], [0, 1, -1], [0.5, 0, 0.3]]) / 3
COSINE = fs.spectral(np.cos)

# name: (the solver's equation, plain drift, plain noise). The last three are for n = 3.
EQUATIONS = {
    "ou": (fs.models.OrnsteinUhlenbeck(-2, 0.7), lambda u: -2 * u, lambda u, dw: 0.7 * dw),
    "gbm1": (fs.models.GeometricI(-1), lambda u: -u, lambda u, dw: sqrtm(u) @ dw @ sqrtm(u)),
    "gbm2": (fs.models.GeometricII(0.5), lambda u: 0.5 * u, anticommutator),
    "cir": (
        fs.models.CoxIngersollRoss(2, 4, 0.8),
        lambda u: 2 * eye(u) - 4 * u,
        lambda u, dw: 0.4 * anticommutator(sqrtm(u), dw),
    ),
    "sine": (
        fs.models.TraceSine(-3, -4, 0.6),
        lambda u: -3 * u - 4 * np.sin(tr(u)) * eye(u),
        lambda u, dw: 0.6 * anticommutator(u, dw),
    ),
    "quartic": (fs.models.Quartic(1.5), lambda u: -(u + 1.5 * u @ u @ u) / 2, lambda u, dw: dw),
    "constants": (fs.FreeSDE(3, [(2, 0.25), (1, -1)]), lambda u: 3 * eye(u), lambda u, dw: -dw / 2),
    "no noise": (fs.FreeSDE(COSINE, []), cosm, lambda u, dw: 0 * u),
    "four terms": (
        fs.FreeSDE(
            fs.trace_dependent(np.tanh, slope=-1),
            [
                (COSINE, fs.affine(1, 2)),
                (fs.trace_dependent(np.cos), fs.trace_dependent(np.cos)),
                (fs.affine(1, 2), fs.spectral(lambda x: np.cos(x))),
                (0.5, 1),
            ],
        ),
        lambda u: -u + np.tanh(tr(u)) * eye(u),
        lambda u, dw: (
            cosm(u) @ dw @ (u + 2 * eye(u))
            + (u + 2 * eye(u)) @ dw @ cosm(u)
            + (np.cos(tr(u)) ** 2 + 0.5) * dw
        ),
    ),
    "callables": (
        fs.FreeSDE(
            lambda u: A @ u @ A.T - np.trace(u) * u @ u / 9,
            [(lambda u: A @ u, lambda u: u @ A.T)],
        ),
        lambda u: A @ u @ A.T - np.trace(u) * u @ u / 9,
        lambda u, dw: A @ u @ dw @ u @ A.T,
    ),
    "complex drift": (
        fs.FreeSDE(lambda u: 1j * ((A + A.T) @ u - u @ (A + A.T)), [(1, 1)]),
        lambda u: 1j * ((A + A.T) @ u - u @ (A + A.T)),
        lambda u, dw: dw,
    ),
}
BASIS_FREE = [name for name in EQUATIONS if name not in ("callables", "complex drift")]


def wishart(ratio):
    root, half = fs.spectral(np.sqrt), np.sqrt(0.5)
    return fs.FreeSDE(ratio, [(root, half), (half, root)], [(root, 1j * half), (-1j * half, root)])


def jacobi():
    """The free Jacobi process dU = (1/2 - U) dt + (r dZ s + s dZ* r) / 2, with a complex Z.

    Here r and s are the square roots of U and 1 - U.
    """
    r = fs.spectral(lambda x: np.sqrt(x / 8), domain=(0, 1))
    s = fs.spectral(lambda x: np.sqrt(1 - x), domain=(0, 1))
    return fs.FreeSDE(fs.affine(-1, 0.5), [(r, s), (s, r)], [(1j * r, s), (s, -1j * r)])


def assert_mean(samples, expected, bias=0.0):
    """Four standard errors, plus any known bias."""
    stderr = np.std(samples, ddof=1) / np.sqrt(len(samples))
    assert abs(np.mean(samples) - expected) <= 4 * stderr + bias
