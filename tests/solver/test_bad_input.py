"""Every bad input gets an error that names it."""

import math
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest

import freesde_lite as fs
from freesde_lite._internal import memory

OU, CIR = fs.models.OrnsteinUhlenbeck(-2, 1), fs.models.CoxIngersollRoss(2, 4, 1)
GOOD = dict(sde=OU, u0=1, t_end=1, steps=4, n=2)
ZEROS = np.zeros((4, 1, 2, 2))
SHEAR = np.array([[1.0, 1], [0, 1]])
GROWING_MATRIX = fs.time_dependent(lambda t: np.eye(2 + (t > 0.6)))

pytestmark = pytest.mark.filterwarnings("error")

ARGUMENTS = [
    *((dict(theta=value), "theta was") for value in (-0.1, 1.5, math.nan, "1", None)),
    *(
        ({name: value}, f"{name} was")
        for name in ("steps", "n", "paths")
        for value in (0, -1, 2.5, True, "3", math.inf)
    ),
    *((dict(t_end=value), "t_end was") for value in (-1, 0, math.nan, math.inf)),
    (dict(steps=None, h=0.3), "h was 0.3.*steps=4"),
    (dict(steps=None, h=2), "h was 2"),
    (dict(steps=None, h=-0.5), "h was -0.5"),
    (dict(steps=None), "exactly one"),
    (dict(h=0.25), "exactly one"),
    *((dict(save_at=t), "save_at") for t in ([0.3], [2], [-0.25], [], [1, 0.5], [1, 1], [np.nan])),
    (dict(u0=np.ones((3, 2, 2)), paths=2), "paths was 2 but u0 held 3"),
    (dict(u0=np.array([SHEAR, SHEAR]), paths=2), "u0 was not Hermitian"),
    (dict(ensemble="gse"), "ensemble was 'gse'.*'goe'"),
    (dict(u0=SHEAR), "u0 was not Hermitian"),
    (dict(u0=1e-12 * SHEAR), "u0 was not Hermitian"),
    (dict(u0=[[1, 1j], [1j, 1]]), "u0 was not Hermitian"),
    (dict(u0=1j), "u0 was 1j"),
    (dict(u0=[1, np.nan]), "u0 held nan"),
    (dict(u0=[1, 2, 3]), r"u0 had shape \(3,\) but n was 2"),
    (dict(u0=np.ones((2, 3))), "u0 had shape"),
    (dict(u0=[[1, 2], [3]]), "u0 had rows"),
    (dict(u0="one"), "u0 was 'one'"),
    (dict(n=None), "give the matrix size n"),
    (dict(sde=CIR, u0=[1, -0.5]), "u0 had the eigenvalue -0.5"),
    (dict(sde=fs.FreeSDE(fs.spectral(math.sqrt)), u0=-1), "u0 had the eigenvalue -1"),
    (dict(sde=fs.models.GeometricI), "sde was"),
    (dict(rng=-1), "rng was -1"),
    (dict(rng=0.5), "rng was 0.5"),
    (dict(executor=2), "executor was 2"),
    (dict(scheme="exponential"), "scheme was"),
    (dict(scheme=fs.schemes.Exponential()), "needs models.GeometricI"),
    (dict(scheme=fs.schemes.SquareRoot()), "needs models.CoxIngersollRoss"),
    (dict(sde=CIR, scheme=fs.schemes.SquareRoot(), theta=0.5), "only one"),
    (
        dict(sde=fs.models.CoxIngersollRoss(0.3, 4, 1), scheme=fs.schemes.SquareRoot()),
        "alpha was 0.3.*alpha > 0.375",
    ),
    (dict(sde=fs.models.CoxIngersollRoss(2, -9, 1), scheme=fs.schemes.SquareRoot()), "h was 0.25"),
]


@pytest.mark.parametrize("run", [fs.solve, fs.solve_spectrum, fs.mean_square])
@pytest.mark.parametrize("change, words", ARGUMENTS)
def test_arguments(run, change, words):
    with pytest.raises((ValueError, TypeError), match=words):
        run(**GOOD | change)


@pytest.mark.parametrize(
    "change, words",
    [
        (dict(increments=ZEROS[:, 0]), "increments had shape"),
        (dict(increments=ZEROS[:3]), r"increments had shape.*\(4, 1, 2, 2\)"),
        (dict(increments=ZEROS, paths=2), "increments had shape"),
        (dict(increments=ZEROS, n=3), "increments had shape"),
        (dict(increments=ZEROS + SHEAR), r"increments\[0\] was not Hermitian"),
        (dict(increments=ZEROS + np.nan), r"increments\[0\]"),
        (dict(increments=ZEROS, rng=1), "only one"),
    ],
)
def test_increments(change, words):
    with pytest.raises(ValueError, match=words):
        fs.solve(**GOOD | change)


@pytest.mark.parametrize("coarsen", [[3, 2], [2], 2, [2, 2], [1, 2], [2, 2.5], [], [2, 8]])
def test_coarsening_factors(coarsen):
    with pytest.raises(ValueError, match="coarsen was"):
        fs.strong_convergence(**GOOD, coarsen=coarsen)


def test_studies_refuse_what_would_give_nan():
    with pytest.raises(ValueError, match="paths was 1"):
        fs.strong_convergence(**GOOD, coarsen=[2, 4], paths=1)
    with pytest.raises(fs.SolverError, match="no order to fit"):
        fs.strong_convergence(**GOOD | dict(sde=fs.FreeSDE(0)), coarsen=[2, 4])


@pytest.mark.parametrize(
    "build, words",
    [
        (lambda: fs.FreeSDE(np.sin, []), r"drift was <ufunc 'sin'>.*spectral\(sin\)"),
        (lambda: fs.FreeSDE(0, [(1, np.sqrt)]), r"noise\[0\]\[1\] was.*spectral"),
        (lambda: fs.FreeSDE(0, (1, 1)), "list of pairs"),
        (lambda: fs.FreeSDE(0, 1), "list of pairs"),
        (lambda: fs.FreeSDE(np.ones(2), []), r"drift had shape \(2,\).*np.diag"),
        (lambda: fs.FreeSDE(0, [(1, 1)], (1, 1)), r"more_noise\[0\] was.*list of pairs"),
        (lambda: fs.lyapunov(np.ones((2, 3))), "a had shape"),
        (lambda: fs.lyapunov([[math.inf]]), "a held inf"),
        (lambda: fs.solve(**GOOD | dict(sde=fs.FreeSDE(np.eye(3)))), "size 3 but n was 2"),
        (lambda: fs.FreeSDE(lambda t, u: -t * u), r"function of \(t, u\).*time_dependent"),
        (lambda: fs.spectral(lambda t, x: -t * x), r"function of \(t, x\).*time_dependent"),
        (lambda: fs.time_dependent(lambda t, u: -t * u), "function of t alone"),
        (lambda: fs.time_dependent(2), "f was 2"),
        (lambda: fs.solve(**GOOD | dict(sde=fs.FreeSDE(fs.time_dependent(str)))), "at t = 0"),
        (lambda: fs.trace(np.ones((1, 2, 3))), r"shape \(1, 2, 3\).*square"),
        (lambda: fs.squared_norm(np.ones((1, 2, 3))), r"shape \(1, 2, 3\).*square"),
        (lambda: fs.squared_norm([1, 2]), "square"),
        (lambda: fs.FreeSDE(math.nan, []), "drift was nan"),
        (lambda: fs.spectral(3), "f was 3"),
        (lambda: fs.on_array(3), "f was 3"),
        *(
            (lambda ends=ends: fs.spectral(np.sin, domain=ends), "domain was")
            for ends in (1, (1, 0), (0, 0), (0, np.nan), (0, 1, 2), (0, 1j))
        ),
        (lambda: fs.solve(**GOOD | dict(sde=fs.FreeSDE(GROWING_MATRIX))), "size 3 but n was 2"),
        (lambda: fs.models.GeometricI(-1, "drop"), "negative was 'drop'"),
        (lambda: fs.models.OrnsteinUhlenbeck(-1, math.nan), "sigma was nan"),
        (lambda: fs.solve(**GOOD | dict(sde=fs.FreeSDE(np.trace))), "returned shape"),
        (lambda: fs.solve(**GOOD | dict(sde=fs.FreeSDE(fs.spectral(lambda x: 1j * x)))), "real"),
    ],
)
def test_equations(build, words):
    with pytest.raises((ValueError, TypeError), match=words):
        build()


def late_shear(u):
    return np.eye(2) if u[0, 0] < 1.4 else SHEAR


@pytest.mark.parametrize(
    "sde, theta, words",
    [
        (fs.FreeSDE(late_shear), 0, r"step 3 \(t = 0.75.*drift is not self-adjoint"),
        (fs.FreeSDE(late_shear), 1, "step 2 .*drift is not self-adjoint"),
        (fs.FreeSDE(0, [(fs.affine(1), 1)]), 0, "step 2 .*noise.*not self-adjoint"),
        (fs.FreeSDE(0, [(lambda u: u, 1)]), 0, "step 2 .*noise.*not self-adjoint"),
        (fs.FreeSDE(fs.affine(4)), 1, r"step 1 \(t = 0.25.*singular"),
        (fs.FreeSDE(fs.trace_dependent(np.sin, 8)), 0.5, "step 1 .*singular"),
        (fs.FreeSDE(fs.spectral(lambda x: 4 * x)), 1, "step 1 .*found no x"),
        (fs.FreeSDE(fs.spectral(lambda x: 2 * x * x)), 1, "step 1 .*found no x"),
        (fs.FreeSDE(fs.lyapunov(np.diag([1, 3]))), 1, "step 1 .*singular"),
        (fs.FreeSDE(SHEAR), 0, "step 1 .*drift is not self-adjoint"),
        (fs.FreeSDE(SHEAR), 1, "step 1 .*drift is not self-adjoint"),
        (fs.FreeSDE(1j), 0, "step 1 .*drift is not self-adjoint"),
        (fs.FreeSDE(0, [(1j, 1)]), 0, "step 1 .*noise.*not self-adjoint"),
        (fs.FreeSDE(0, [(SHEAR, SHEAR)]), 0, "step 1 .*noise.*not self-adjoint"),
        (fs.FreeSDE(0, [(SHEAR, 1)], [(1, SHEAR.T)]), 0, "step 1 .*not self-adjoint.*same list"),
        (fs.FreeSDE(fs.time_dependent(lambda t: 1 / (1 - t))), 1, "step 4 .*ZeroDivisionError"),
        (fs.FreeSDE(fs.trace_dependent(lambda m: 2 * m * m)), 1, "step 1 .*found no x"),
        (fs.FreeSDE(lambda u: 2 * u @ u), 1, "step 1 .*not solved"),
        (fs.FreeSDE(lambda u: 4 * u), 1, "step 1 .*not solved"),
        (fs.FreeSDE(fs.affine(1e200)), 0, r"step 2 \(t = 0.5.*overflowed"),
        (fs.FreeSDE(fs.spectral(lambda x: 1e4 * np.exp(x))), 0, "step 2 .*overflowed"),
        (fs.FreeSDE(lambda u: 1e200 * u @ u), 0, "step 2 .*overflowed"),
        (fs.FreeSDE(fs.spectral(lambda x: np.log(x) - 8)), 0, "step 2 .*not defined at -1"),
        (fs.FreeSDE(lambda u: np.nan * u), 0, "step 1 .*NaN"),
        (fs.FreeSDE(lambda u: np.linalg.inv(0 * u)), 0, "step 1 .*matrix routine failed"),
    ],
)
def test_failures_during_a_run_give_the_step(sde, theta, words):
    with pytest.raises(fs.SolverError, match=words):
        fs.solve(sde, 1, t_end=1, steps=4, n=2, theta=theta, rng=0)


@pytest.mark.parametrize(
    "request_",
    [
        lambda: fs.solve(OU, 1, t_end=1, steps=4, n=10**6),
        lambda: fs.solve(OU, 1, t_end=1, steps=4, n=100, paths=10**10),
        lambda: fs.solve_spectrum(CIR, 1, t_end=1, steps=4, n=10**6),
        lambda: fs.strong_convergence(OU, 1, t_end=1, steps=4, coarsen=[2, 4], n=10**6),
        lambda: fs.mean_square(OU, 1, t_end=1, steps=10**13, n=2),
        lambda: fs.limit_spectrum(OU, 1, t_end=1, particles=10**7),
        lambda: fs.brownian_increments(steps=10**9, h=1, n=100),
    ],
)
def test_oversized_requests_are_refused_before_allocating(request_):
    tracemalloc.start()
    with pytest.raises(ValueError, match="needs about .* GB"):
        request_()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1e6


TWO_GIGABYTES = dict(sde=OU, u0=1, t_end=1, steps=1, n=100, paths=25_000)


@pytest.mark.skipif(sys.platform != "linux", reason="control groups and ulimit -v")
@pytest.mark.parametrize("limit", ["memory.max", "pod/memory.max", "memory/memory.limit_in_bytes"])
def test_a_container_s_limit_counts(limit, tmp_path, monkeypatch):
    (tmp_path / limit).parent.mkdir(exist_ok=True)
    (tmp_path / limit).write_bytes(b"1000000000\n")
    (tmp_path / "cgroup").write_bytes(b"0::/pod/kernel\n")
    monkeypatch.setattr(memory, "CGROUPS", tmp_path)
    monkeypatch.setattr(memory, "PROCESS", tmp_path)
    with pytest.raises(ValueError, match="about 2.0 GB.*may use 1.0 GB"):
        fs.solve(**TWO_GIGABYTES)


@pytest.mark.skipif(sys.platform != "linux", reason="control groups and ulimit -v")
@pytest.mark.parametrize(
    "limit", ["ulimit -v 1900000", "ulimit -d 1900000", "export MEM_LIMIT=1900000000"]
)
def test_a_shell_s_limit_counts(limit):
    call = "fs.solve(fs.FreeSDE(0), 1, t_end=1, steps=1, n=100, paths=25_000)"
    command = f'{limit}; "{sys.executable}" -c "import freesde_lite as fs; {call}"'
    result = subprocess.run(command, shell=True, capture_output=True, encoding="utf-8")
    assert "ValueError: n=100, paths=25000" in result.stderr
