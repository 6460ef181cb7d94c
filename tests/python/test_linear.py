"""solve and factor."""

import itertools
import pickle

import numpy as np
import pytest
import scipy.sparse as sp
import scipy.sparse.linalg as sla
from pencils import ROWS, hermitian

import ildlm


@pytest.mark.parametrize(
    ("seed", "case"),
    list(enumerate(itertools.product(["real", "complex", "real as complex"], [float, complex, int]))),
    ids=str,
)
def test_solutions_agree_with_lapack(seed, case):
    kind, dtype = case
    rng = np.random.default_rng(seed)
    a = hermitian(rng, is_complex=kind == "complex").astype(float if kind == "real" else complex)
    for shape in ([ROWS], [ROWS, 1], [ROWS, 3], [ROWS, 0]):
        b = rng.integers(-9, 9, shape).astype(dtype)
        if dtype is complex:
            b += 1j * rng.normal(size=shape)
        before = b.copy()
        x = ildlm.solve(a, b, x0=rng.normal(size=shape) if seed % 2 else None)
        assert np.array_equal(b, before)
        assert (x.shape, x.dtype) == (b.shape, np.result_type(a.dtype, b))
        assert np.all(np.linalg.norm(a @ x - b, axis=0) <= 1e-10 * np.linalg.norm(b, axis=0))
        np.testing.assert_allclose(x, np.linalg.solve(a.toarray(), b), atol=1e-6)


def test_zero_and_sparse_right_hand_sides():
    a = hermitian(np.random.default_rng(1))
    assert not ildlm.solve(a, np.zeros(ROWS)).any()
    np.testing.assert_allclose(ildlm.solve(a, a[:, :2]), np.eye(ROWS, 2), atol=1e-7)


def test_a_failure_raises_with_the_last_iterate():
    with pytest.raises(np.linalg.LinAlgError):
        ildlm.solve(sp.diags([1.0, 0, 2]), np.ones(3))
    a, b = ildlm.anderson(10), np.ones(1000)
    with pytest.raises(ildlm.SolveError) as caught:
        ildlm.factor(a, drop_tolerance=0.01).solve(b, maxiter=2)
    x = pickle.loads(pickle.dumps(caught.value)).x
    assert 1e-10 < np.linalg.norm(a @ x - b) / np.linalg.norm(b) < 1


@pytest.mark.parametrize("solver", [sla.gmres, sla.bicgstab, sla.bicg, sla.lgmres])
@pytest.mark.parametrize("phases", [0, 1])
def test_the_factor_preconditions_scipys_solvers(solver, phases):
    a = ildlm.anderson(10, phase_disorder=phases)
    b = np.random.default_rng(1).normal(size=1000).astype(a.dtype)
    x, info = solver(a, b, M=ildlm.factor(a), maxiter=20, atol=0)
    assert info == 0
    assert np.linalg.norm(a @ x - b) <= 1e-4 * np.linalg.norm(b)


@pytest.mark.parametrize("is_complex", [False, True])
def test_an_exact_factor_is_the_inverse(is_complex):
    rng = np.random.default_rng(2)
    a = hermitian(rng, is_complex=is_complex)
    exact, loose = ildlm.factor(a, drop_tolerance=0), ildlm.factor(a, drop_tolerance=0.1)
    x = rng.normal(size=(ROWS, 11)) + 1j * rng.normal(size=(ROWS, 11))
    for given in (x, x.real, x[:, 0], x[:, :1]):
        np.testing.assert_allclose(exact @ (a @ given), given, atol=1e-8)
        np.testing.assert_allclose(exact.H @ (a @ given), given, atol=1e-8)
        np.testing.assert_allclose(exact.T @ (a.T @ given), given, atol=1e-8)
    assert loose.drop_tolerance == 0.1
    assert 0 < loose.nnz < exact.nnz < exact.nbytes


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"b": np.ones(4)}, "b has the shape"),
        ({"b": [1, np.nan, 1]}, "b holds"),
        ({"b": np.ones(3), "x0": np.ones((3, 2))}, "x0 has"),
        ({"b": np.ones(3), "rtol": 0}, "rtol must"),
        ({"b": np.ones(3), "maxiter": 0}, "maxiter must"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(ValueError, match=message):
        ildlm.solve(np.identity(3), **options)


def test_a_bad_drop_tolerance():
    with pytest.raises(ValueError, match="drop tolerance"):
        ildlm.factor(np.identity(3), drop_tolerance=2)
