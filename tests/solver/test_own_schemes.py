"""Schemes that users write, and the choice of a reference scheme."""

import numpy as np
import pytest

import freesde_lite as fs

GBM1 = fs.models.GeometricI(-1)


def stretch_first_entry(u):
    matrix = u.matrix.copy()
    matrix[:, 0, 0] *= 1.5
    return u.successor(matrix)


class FromScratch(fs.schemes.Scheme):
    def step(self, sde, u, dw, h, correction):
        return stretch_first_entry(fs.schemes.Theta(1).step(sde, u, dw, h, correction))


class FromTheta(fs.schemes.Theta):
    def step(self, sde, u, dw, h, correction):
        return stretch_first_entry(super().step(sde, u, dw, h, correction))


@pytest.mark.parametrize("scheme", [FromScratch(), FromTheta(1)])
def test_a_scheme_that_may_use_the_basis_keeps_its_eigenvectors(scheme):
    options = dict(t_end=0.04, steps=4, paths=2, rng=1, scheme=scheme)
    whole = fs.solve(GBM1, [3, 2, 1], **options).eigenvalues
    np.testing.assert_allclose(fs.solve_spectrum(GBM1, [3, 2, 1], **options).eigenvalues, whole)


def test_the_reference_scheme_is_the_one_that_was_asked_for():
    options = dict(t_end=1, steps=8, coarsen=[2, 4], n=2, paths=2, rng=1)
    sde, explicit = fs.FreeSDE(fs.affine(-1)), fs.schemes.Theta(0)
    expected = np.abs([1.25**-4 - 0.875**8, 1.5**-2 - 0.875**8])
    alone = fs.strong_convergence(sde, 1, theta=1, reference=explicit, **options)
    (together,) = fs.compare_convergence(
        sde, 1, [fs.schemes.Theta(1)], reference=explicit, **options
    )
    np.testing.assert_allclose([alone.error, together.error], [expected, expected])


def test_the_weak_study_uses_its_theta_and_its_reference():
    options = dict(t_end=1, steps=8, coarsen=[2, 4], n=2, paths=2, reference=fs.schemes.Theta(0.5))
    study = fs.weak_convergence(fs.FreeSDE(fs.affine(-1)), 1, lambda x: x, theta=0, **options)
    np.testing.assert_allclose(study.differences[:, 0], np.array([0.75**4, 0.25]) - (15 / 17) ** 8)


def test_a_scheme_checks_the_coarsest_step_of_a_study():
    model, scheme = fs.models.CoxIngersollRoss(2, -5, 1), fs.schemes.SquareRoot()
    with pytest.raises(ValueError, match="h was 0.5"):
        fs.strong_convergence(model, 1, t_end=1, steps=8, coarsen=[2, 4], n=2, scheme=scheme)


class Reversed(fs.schemes.Scheme):
    basis_free = True

    def step(self, sde, u, dw, h, correction):
        return u.with_eigenvalues(1 / u.eigenvalues)


def test_eigenvalues_come_out_ascending_whatever_the_scheme_does():
    sol = fs.solve_spectrum(GBM1, [1, 4, 2], t_end=1, steps=1, save_at=[0, 1], scheme=Reversed())
    assert sol.eigenvalues[:, 0].tolist() == [[1, 2, 4], [0.25, 0.5, 1]]


def test_a_scheme_that_returns_an_array_is_told_what_to_return():
    class Bare(fs.schemes.Scheme):
        def step(self, sde, u, dw, h, correction):
            return u.matrix + dw

    with pytest.raises(TypeError, match=r"u.successor\(new_matrix\)"):
        fs.solve(GBM1, 1, t_end=1, steps=1, n=2, scheme=Bare())


def lopsided(u, dw):
    return u.matrix + u.matrix @ dw


@pytest.mark.parametrize("run", [fs.solve, fs.solve_spectrum, fs.mean_square])
@pytest.mark.parametrize(
    "result",
    [
        lambda u, dw: u.successor(lopsided(u, dw)),
        lambda u, dw: fs.schemes.Matrices(lopsided(u, dw)),
        lambda u, dw: (v := u.successor(lopsided(u, dw))).with_eigenvalues(v.eigenvalues),
        lambda u, dw: u.with_eigenvalues(1j * u.eigenvalues),
    ],
)
def test_a_matrix_that_is_not_hermitian_is_refused(result, run):
    class Careless(fs.schemes.Scheme):
        basis_free = True

        def step(self, sde, u, dw, h, correction):
            return result(u, dw)

    with pytest.raises(fs.SolverError, match="step 1 .*Hermitian"):
        run(GBM1, [1, 2], t_end=0.01, steps=1, rng=1, scheme=Careless())
