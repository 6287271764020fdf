"""Seeded runs, whose results the earlier releases pickled.

a360b7a.pickle holds each of MODELS with its `runs`. So does e5102b7.pickle, followed by a second
dump: the equation of `every_kind` with its `later_runs`.
"""

import warnings

import numpy as np

import freesde_lite as fs

MODELS = [
    fs.models.OrnsteinUhlenbeck(-2, 1),
    fs.models.GeometricI(-1),
    fs.models.GeometricII(-1),
    fs.models.CoxIngersollRoss(2, 4, 1),
    fs.models.TraceSine(-8, -4, 1),
    fs.models.Quartic(1),
]


def runs(model):
    grid = dict(t_end=0.5, steps=8, n=3, paths=2, rng=1)
    with warnings.catch_warnings(action="ignore", category=fs.PositivityWarning):
        return [
            fs.solve(model, 1, theta=0.5, save_at=[0.25, 0.5], **grid),
            fs.solve(model, 1, t_end=2, steps=2, n=4, ensemble="gue", rng=2),
            fs.solve_spectrum(model, [1, 2, 3], **grid),
            fs.strong_convergence(model, 1, coarsen=[2, 4], **grid),
            fs.mean_square(model, 1, 2, **grid),
            fs.extrapolate_limit(model, 1, t_end=0.1, particles=8),
        ]


def every_kind():
    a, root = np.array([[-1.0, 2], [0, -1]]), fs.spectral(np.sqrt, "abs")
    factors = [np.linalg.inv, fs.trace_dependent(np.cos), fs.time_dependent(np.cos), 2 * root]
    mirrored = [(c / 9 if c is not np.linalg.inv else c, 0.1) for c in factors]
    mirrored += [pair[::-1] for pair in mirrored]
    return fs.FreeSDE(fs.lyapunov(a), [(a / 4, a.T / 4), *mirrored], [(root, 0.1j), (-0.1j, root)])


def later_runs(sde):
    grid, model = dict(t_end=0.1, steps=8, paths=4, rng=1), MODELS[0]
    return [
        fs.solve(sde, [1, 2], scheme=fs.schemes.Theta(0.5), **grid),
        fs.weak_convergence(model, 9, np.square, coarsen=[2, 4], n=2, **grid),
        fs.limit_law(model, 1, t_end=1),
        fs.estimate([1, 2, 6]),
    ]
