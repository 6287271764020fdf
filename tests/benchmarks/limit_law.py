"""Error against time for the law at N = infinity: `limit_law`, the particles and diffrax."""

from functools import partial

import numpy as np

import freesde_lite as fs
from tests.benchmarks.competitors import best_time
from tests.benchmarks.solver import one_core, run_diffrax

MODELS = {
    "OU": fs.models.OrnsteinUhlenbeck(-2, 1),
    "GBM I": fs.models.GeometricI(-1),
    "GBM II": fs.models.GeometricII(-1),
    "CIR": fs.models.CoxIngersollRoss(2, 4, 1),
    "sine drift": fs.models.TraceSine(-8, -4, 1),
    "quartic": fs.models.Quartic(1),
}
ORDERS = np.arange(1, 5)


def edges_and_moments(law):
    return np.array(law.support), np.array([law.moment(k) for k in ORDERS])


def truth(name):
    """Closed forms where the solver has them, and otherwise a run with a far smaller tolerance."""
    model = MODELS[name]
    if name == "GBM I":
        moments = [fs.exact.geometric_moment(k, 1, -1) for k in ORDERS]
        return np.array(fs.exact.geometric_support(1, -1)), np.array(moments)
    if name == "OU":
        m = model.mean(1, 1)
        v = model.second_moment(1, 1) - m**2
        moments = [m, m**2 + v, m**3 + 3 * m * v, m**4 + 6 * m**2 * v + 2 * v**2]
        return m + 2 * np.sqrt(v) * np.array([-1, 1]), np.array(moments)
    return edges_and_moments(fs.limit_law(model, 1, t_end=1, rtol=1e-10))


def report(name, method, seconds, edges, moments, target=None):
    true_edges, true_moments = truth(name)
    edge_error = np.abs(edges - true_edges).max() / np.ptp(true_edges)
    moment_error = np.abs(moments / true_moments - 1).max()
    line = f"{name}, {method}: {seconds:.2f} s, edges {edge_error:.0e}, moments {moment_error:.0e}"
    if target is not None:
        error, limit = target
        missed = max(edge_error, moment_error) > error or seconds > limit
        line += f" (target {error:g}{f' in {limit} s' * (limit < np.inf)}{' MISSED' * missed})"
    print(line, flush=True)


def chebyshev(name, rtol, seconds):
    def run():
        return edges_and_moments(fs.limit_law(MODELS[name], 1, t_end=1, rtol=rtol))

    report(name, f"limit_law, rtol={rtol:g}", best_time(run), *run(), target=(rtol, seconds))


def particles(name):
    run = partial(fs.extrapolate_limit, MODELS[name], 1, t_end=1)
    limit = run()
    report(name, "extrapolate_limit", best_time(run), limit.edges[0], limit.moments[0])


def matrices(name, steps=256):
    dw = fs.brownian_increments(steps=2, h=1 / steps, n=500, rng=0)
    run = run_diffrax(name, 500, 1, steps, 1 / steps, dw)
    x = np.array(run["own"][0])
    moments = (x[:, None] ** ORDERS).mean(axis=0)
    report(name, f"diffrax, N=500, {steps} steps", run["seconds"], x[[0, -1]], moments)


def free_sum():
    eigenvalues = np.random.default_rng(0).standard_normal(300)

    def run():
        law = fs.exact.add_semicircle(eigenvalues, 0.5)
        return law.pdf(np.linspace(*law.support, 200))

    print(f"add_semicircle, 300 eigenvalues, 200 points: {best_time(run):.2f} s (target 0.3 s)")


def refusal(name, model, t_end):
    def run():
        try:
            fs.limit_law(model, 1, t_end=t_end)
        except fs.SolverError:
            return
        raise AssertionError(f"{name} was not refused")

    print(f"limit_law refuses {name}: {best_time(run):.1f} s (target about 2 s)")


if __name__ == "__main__":
    with one_core():
        for name in MODELS:
            chebyshev(name, 1e-6, seconds=0.3)
            particles(name)
            if name in ("GBM I", "GBM II", "CIR"):
                matrices(name)
        chebyshev("GBM I", 1e-9, seconds=np.inf)
        free_sum()
        refusal("GBM II to t = 10", MODELS["GBM II"], 10)
