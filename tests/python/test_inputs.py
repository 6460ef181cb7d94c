"""Every way to hand over a matrix gives its eigenpairs, and leaves it as it was."""

import itertools
import pickle

import numpy as np
import pytest
import scipy.sparse as sp
import scipy.sparse.linalg as sla
from pencils import ROWS, assert_pairs, definite, dense, hermitian, spectrum, wanted

import ildlm

FORMATS = ["csr", "csc", "coo", "bsr", "lil", "dok", "dia"]
DTYPES = [bool, np.int8, np.uint16, np.int64, np.float32, float, np.longdouble, np.complex64, complex]


def check(given, truth, accuracy=1e-10):
    before = pickle.dumps(given)
    pairs = ildlm.eigsh(given, 4, sigma=0.37)
    assert pickle.dumps(given) == before
    assert_pairs(truth, None, pairs, wanted(spectrum(truth), 4, "SM", lambda w: w - 0.37), accuracy)
    return pairs


@pytest.mark.filterwarnings("ignore::scipy.sparse.SparseEfficiencyWarning")
@pytest.mark.parametrize(("seed", "case"), list(enumerate(itertools.product(FORMATS, DTYPES))), ids=str)
def test_formats_and_types(seed, case):
    layout, dtype = case[0], np.dtype(case[1])
    rng = np.random.default_rng(seed)
    a = dense(hermitian(rng, int(rng.choice([30, ROWS])), is_complex=dtype.kind == "c"))
    a = (abs(a) if dtype.kind == "u" else a).astype(dtype)
    container = getattr(sp, f"{layout}_{rng.choice(['matrix', 'array'])}")
    is_single = dtype.char in "fF"
    given = container(a)
    if dtype == np.longdouble:  # its padding bytes are arbitrary, but do not change in place
        given = sp.csr_array(given)
    w, v = check(given, a, 1e-5 if is_single else 1e-10)
    assert w.dtype == (np.float32 if is_single else float)
    assert v.dtype == (dtype if dtype.char in "fFD" else float)


@pytest.mark.parametrize("index", [np.int32, np.int64])
@pytest.mark.parametrize("layout", ["csr", "csc", "coo"])
@pytest.mark.parametrize("is_complex", [False, True])
def test_unsorted_repeated_strided_and_read_only_entries(is_complex, layout, index):
    rng = np.random.default_rng(1)
    a = hermitian(rng, is_complex=is_complex).tocoo()
    shares = rng.uniform(size=a.nnz)
    values = np.concatenate([a.data * shares, a.data * (1 - shares), np.zeros(a.nnz)])
    rows, columns = np.tile(a.row, 3), np.concatenate([a.col, a.col, rng.integers(ROWS, size=a.nnz)])
    major, minor = (columns, rows) if layout == "csc" else (rows, columns)
    order = np.lexsort((rng.uniform(size=len(values)), major))
    if layout == "coo":
        given = sp.coo_matrix((values, (rows, columns)), shape=a.shape)
        names = ["row", "col"]
    else:
        starts = np.searchsorted(major[order], np.arange(ROWS + 1))
        given = getattr(sp, f"{layout}_matrix")((values[order], minor[order], starts), shape=a.shape)
        names = ["indptr", "indices"]
    for name in names:
        setattr(given, name, getattr(given, name).astype(index))
    given.data = np.repeat(given.data, 2)[::2]
    for name in [*names, "data"]:
        getattr(given, name).flags.writeable = False
    check(given, a)


def test_repeated_small_integers_do_not_overflow():
    a = sp.coo_array((np.array([100, 100, 1], np.int8), ([0, 0, 1], [0, 0, 1])))
    assert ildlm.eigsh(a, 1, return_eigenvectors=False) == pytest.approx([200])


def test_dense_and_wrapped_matrices():
    a = hermitian(np.random.default_rng(2), 30)
    array = a.toarray()
    for given in (array, np.asfortranarray(array), array.astype(">f8"), array.tolist(), a.todense()):
        check(given, a)
    check(array.astype(np.float16), array.astype(np.float16))
    assert ildlm.eigsh(sla.aslinearoperator(a))[0] == pytest.approx(wanted(spectrum(a), 6, "LM"))


def test_real_values_of_a_complex_type_take_the_real_solver():
    a = hermitian(np.random.default_rng(3))
    w, v = check(a.astype(complex).tocoo(), a)
    real_w, real_v = ildlm.eigsh(a, 4, sigma=0.37)
    assert v.dtype == complex
    assert np.array_equal(w, real_w)
    assert np.array_equal(v, real_v)


@pytest.mark.parametrize("complex_one", [0, 1])
def test_one_real_and_one_complex_matrix(complex_one):
    rng = np.random.default_rng(4)
    a, m = hermitian(rng, is_complex=complex_one == 0), definite(rng, is_complex=complex_one == 1)
    assert_pairs(a, m, ildlm.eigsh(a, 4, m, 0), wanted(spectrum(a, m), 4, "SM"))


def with_bad_column():
    a = sp.csr_matrix(np.identity(3))
    a.indices[1] = 7
    return a


@pytest.mark.parametrize("solver", [lambda a: ildlm.eigsh(a, 1), ildlm.factor], ids=["eigsh", "factor"])
@pytest.mark.parametrize(
    ("matrix", "error", "message"),
    [
        (sla.LinearOperator((3, 3), lambda x: x), TypeError, "without entries"),
        (np.ones((2, 3)), ValueError, "square"),
        (np.ones(3), ValueError, "square"),
        (np.ones((0, 0)), ValueError, "square"),
        (None, ValueError, "square"),
        ([["a"]], TypeError, "numbers"),
        (np.tri(3), ValueError, "symmetric|Hermitian"),
        (1j * np.ones((3, 3)), ValueError, "Hermitian|real"),
        (np.diag([1, np.nan]), ValueError, "finite|NaN"),
        (np.diag([1, np.inf]), ValueError, "finite|NaN"),
        (with_bad_column(), ValueError, "column"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_matrices(solver, matrix, error, message):
    with pytest.raises(error, match=message):
        solver(matrix)
