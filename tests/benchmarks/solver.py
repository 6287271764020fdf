"""Time the solver against a plain loop and diffrax, all on one core and in float64."""

import json
import os
import subprocess
import tempfile
import tracemalloc
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

import freesde_lite as fs
from book._tools.notebooks import ROOT
from freesde_lite.core.algebra import newton_schulz_root
from tests.benchmarks import competitors
from tests.benchmarks.competitors import best_time, plain_loop

MODELS = {
    "GBM II": fs.models.GeometricII(-1),
    "GBM I": fs.models.GeometricI(-1),
    "CIR": fs.models.CoxIngersollRoss(2, 4, 1),
}
# model, n, paths, steps, h, targets against diffrax and against the loop
WORK = [
    ("GBM II", 10, 250, 1024, 2**-10, 5, 5),
    ("CIR", 10, 250, 512, 2**-9, 1.3, None),
    ("GBM I", 500, 1, 64, 2**-10, 2, 6),
    ("CIR", 500, 1, 64, 2**-10, 2, None),
]


def ratio(theirs, ours, target):
    verdict = "" if target is None else f", target {target}{' MISSED' * (theirs < target * ours)}"
    return f"{theirs:.2f} s ({theirs / ours:.1f}x{verdict})"


def run_diffrax(name, n, paths, steps, h, dw):
    """Its time, its eigenvalues on the increments dw, and those of a run with its own noise."""
    with tempfile.TemporaryDirectory() as folder:
        np.save(file := Path(folder, "increments.npy"), dw)
        arguments = json.dumps([name, n, paths, steps, h, str(file)])
        command = [ROOT / ".venv-peers/bin/python", competitors.__file__, arguments]
        return json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)


def compare(name, n, paths, steps, h, diffrax_target, loop_target):
    few = min(paths, 40)
    dw = fs.brownian_increments(steps=4, h=h, n=n, paths=few, rng=0)
    diffrax = run_diffrax(name, n, paths, steps, h, dw)
    expected = fs.solve(MODELS[name], 1, t_end=4 * h, theta=0, increments=dw).eigenvalues[0]
    for eigenvalues in (diffrax["eigenvalues"], plain_loop(name, n, few, 4, h, dw)):
        np.testing.assert_allclose(eigenvalues, expected, rtol=0, atol=1e-11)

    solve = fs.solve if paths > 1 else fs.solve_spectrum
    options = dict(t_end=steps * h, steps=steps, theta=0, n=n, paths=paths, rng=0)
    ours = best_time(lambda: solve(MODELS[name], 1, **options).eigenvalues)
    loop = best_time(lambda: plain_loop(name, n, paths, steps, h))
    print(
        f"{name}, N={n}, {paths} path(s), {steps} steps: ours {ours:.2f} s; "
        f"diffrax {ratio(diffrax['seconds'], ours, diffrax_target)}; "
        f"plain loop {ratio(loop, ours, loop_target)}",
        flush=True,
    )


def scaling():
    for steps in (1000, 10_000):
        run = partial(fs.solve, MODELS["GBM II"], 1, t_end=1, steps=steps, n=10, paths=128, rng=0)
        seconds = best_time(run)
        tracemalloc.start()
        run()
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        print(f"GBM II, N=10, 128 paths, {steps} steps: {seconds:.2f} s, {peak / 1e6:.2f} MB")


def by_decomposition(u):
    state = fs.schemes.Matrices(u).diagonalise()
    return state.rebuild(np.sqrt(state.eigenvalues))


def square_roots():
    for n, paths in ((10, 128), (500, 1)):
        u = fs.solve(MODELS["CIR"], 1, t_end=1, steps=16, n=n, paths=paths, rng=0).u[0]
        by_eigh = best_time(partial(by_decomposition, u), 20)
        by_products = best_time(partial(newton_schulz_root, u), 20)
        print(
            f"square roots, N={n}, {paths} path(s): decomposition {by_eigh * 1e3:.2f} ms, "
            f"Newton-Schulz {by_products * 1e3:.2f} ms"
        )


def particles():
    for name, model in MODELS.items():
        seconds = best_time(partial(fs.limit_spectrum, model, 1, t_end=1, particles=200))
        print(f"limit_spectrum, {name}, 200 particles: {seconds:.2f} s (target 1 s)")


def lyapunov():
    a = np.random.default_rng(0).standard_normal((30, 30)) / np.sqrt(30) - 2 * np.eye(30)
    options = dict(t_end=1, steps=50, n=30, paths=4, rng=0)
    declared, plain = (
        partial(fs.solve, fs.FreeSDE(drift, [(1, 1)]), 1, **options)
        for drift in (fs.lyapunov(a), lambda u: a @ u + u @ a.T)
    )
    np.testing.assert_allclose(declared().u, plain().u, rtol=0, atol=1e-10)
    ours = best_time(declared)
    print(
        f"implicit lyapunov, N=30, 4 paths, 50 steps: {ours:.3f} s; "
        f"as a plain function {best_time(plain):.3f} s"
    )


@contextmanager
def one_core():
    if hasattr(os, "sched_setaffinity"):  # XLA has no thread setting, but children inherit this
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    else:
        print("This system cannot pin a process to one core, so diffrax may use several.")
    with threadpool_limits(1):
        yield


if __name__ == "__main__":
    with one_core():
        for work in WORK:
            compare(*work)
        scaling()
        square_roots()
        particles()
        lyapunov()
