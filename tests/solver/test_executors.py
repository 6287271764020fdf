"""Threads, processes and Dask give the bits of a serial run."""

import multiprocessing
import os
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from distributed import Client, LocalCluster
from threadpoolctl import threadpool_limits

import freesde_lite as fs

CIR = fs.models.CoxIngersollRoss(2, 4, 1)


def processes():
    return ProcessPoolExecutor(2, multiprocessing.get_context("spawn"))


@pytest.fixture(scope="module", params=["threads", "processes", "dask"])
def executor(request):
    if request.param == "dask":
        options = dict(host="127.0.0.1", dashboard_address="127.0.0.1:0", threads_per_worker=1)
        with LocalCluster(n_workers=2, **options) as cluster, Client(cluster) as client:
            yield client.get_executor()
    else:
        with ThreadPoolExecutor(2) if request.param == "threads" else processes() as pool:
            yield pool


@pytest.mark.parametrize("model", [CIR, fs.models.TraceSine(-8, -4, 1), fs.models.Quartic(1)])
def test_same_bits(executor, model):
    options = dict(t_end=0.1, steps=8, n=10, paths=300, rng=1)
    for run, field, extra in [
        (fs.solve, "u", dict(save_at=[0.05, 0.1], ensemble="gue")),
        (fs.solve_spectrum, "eigenvalues", {}),
        (fs.strong_convergence, "squared_errors", dict(coarsen=[2, 4])),
        (fs.mean_square, "value", {}),
    ]:
        serial, shared = (run(model, 1, executor=e, **options, **extra) for e in (None, executor))
        assert np.array_equal(getattr(serial, field), getattr(shared, field))


def test_same_bits_when_workers_start_with_another_thread_count(executor):
    options = dict(t_end=0.02, steps=2, n=260, paths=2, rng=2)
    with threadpool_limits(2):
        serial, shared = (fs.solve(CIR, 1, executor=e, **options).u for e in (None, executor))
    assert np.array_equal(serial, shared)


def test_warnings_and_solver_errors_cross_over(executor):
    with pytest.warns(fs.PositivityWarning, match="step 1"):
        fs.solve(fs.models.GeometricI(-4), 1, t_end=1, h=1, n=20, rng=3, executor=executor)
    with pytest.raises(fs.SolverError, match="^At step 1 .*singular"):
        fs.solve(fs.FreeSDE(fs.affine(1)), 1, t_end=1, h=1, n=2, executor=executor)


def test_a_coefficient_that_cannot_be_sent():
    with processes() as pool, pytest.raises(fs.SolverError, match="worker.*pickled"):
        fs.solve(fs.FreeSDE(lambda u: -u), 1, t_end=1, steps=2, n=2, executor=pool)


def test_a_worker_that_dies():
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, context, initializer=os._exit, initargs=(1,)) as pool:
        with pytest.raises(fs.SolverError, match="worker.*BrokenProcessPool.*executor=None"):
            fs.solve(CIR, 1, t_end=1, steps=2, n=2, executor=pool)


INTERRUPTED = """
import os, signal, sys, threading
from concurrent import futures
import freesde_lite as fs

if __name__ == "__main__":
    try:
        with getattr(futures, sys.argv[1])(2) as pool:
            threading.Timer(1, os.kill, [os.getpid(), signal.SIGINT]).start()
            model = fs.models.GeometricII(-1)
            fs.solve(model, 1, t_end=1, steps=10**9, n=10, paths=1000, executor=pool)
    except KeyboardInterrupt:
        print("stopped")
"""


@pytest.mark.skipif(os.name != "posix", reason="sends SIGINT")
@pytest.mark.parametrize("pool", ["ThreadPoolExecutor", "ProcessPoolExecutor"])
@pytest.mark.usefixtures("ctrl_c_works")
def test_an_interrupt_ends_batches_that_would_run_for_days(pool, tmp_path):
    environment = os.environ | {"TMPDIR": str(tmp_path)}
    command = [sys.executable, "-c", INTERRUPTED, pool]
    result = subprocess.run(
        command, env=environment, capture_output=True, encoding="utf-8", timeout=120
    )
    assert result.stdout == "stopped\n", result.stderr
    assert not list(tmp_path.iterdir())


def test_the_new_equations_cross_over(executor):
    sde = fs.FreeSDE(fs.lyapunov(-np.eye(10, k=1)), [(np.eye(10), 1)], [(1j, 1j)])
    options = dict(t_end=1, steps=8, coarsen=[2, 4], paths=300, rng=1)
    serial, shared = (
        fs.weak_convergence(sde, 1, np.square, executor=e, **options) for e in (None, executor)
    )
    assert np.array_equal(serial.differences, shared.differences)


def test_a_stack_and_a_refusal_cross_over(executor):
    start = fs.solve(CIR, 1, t_end=0.1, steps=2, n=10, paths=300, rng=1).u[-1]
    options = dict(t_start=0.1, t_end=0.2, steps=2, rng=1)
    serial, shared = (fs.solve(CIR, start, executor=e, **options).u for e in (None, executor))
    assert np.array_equal(serial, shared)
    with pytest.raises(TypeError, match="on_array"):
        fs.solve(fs.FreeSDE(np.cumsum), 1, t_end=1, steps=1, n=2, executor=executor)
