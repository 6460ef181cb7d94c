"""eigsh and eigsh_interval against dense LAPACK, and against SciPy's conventions."""

import inspect
import itertools
import pickle

import numpy as np
import pytest
import scipy.sparse as sp
import scipy.sparse.linalg as sla
from pencils import ROWS, assert_pairs, definite, hermitian, spectrum, wanted

import ildlm

WHICH = ["LM", "SM", "LA", "SA", "BE"]
FLAGS = [False, True]


@pytest.mark.parametrize(
    ("seed", "case"), list(enumerate(itertools.product(WHICH, FLAGS, FLAGS, FLAGS))), ids=str
)
def test_every_selection(seed, case):
    which, is_shifted, is_complex, is_generalized = case
    rng = np.random.default_rng(seed)
    a = hermitian(rng, is_complex=is_complex)
    m = definite(rng, is_complex=is_complex) if is_generalized else None
    k, sigma = int(rng.integers(1, 12)), rng.uniform(-4, 4) if is_shifted else None
    expected = wanted(spectrum(a, m), k, which, lambda w: 1 / (w - sigma) if is_shifted else w)
    assert_pairs(a, m, ildlm.eigsh(a, k, m, sigma, which), expected)


@pytest.mark.parametrize("seed", range(30))
def test_one_side_of_a_shift_in_gaps_and_beyond_the_ends(seed):
    """Bands, lone levels and repeated ones, so that the wanted pairs are seldom the nearest."""
    rng = np.random.default_rng(seed)
    bands = [rng.uniform(-9, 9) + rng.uniform(0, 0.1, rng.integers(1, 40)) for _ in range(3)]
    values = np.sort([*np.concatenate(bands), *np.repeat(rng.uniform(-9, 9, 2), rng.integers(1, 30, 2))])
    rotation = np.linalg.qr(rng.normal(size=(len(values),) * 2))[0]
    a = rotation * values @ rotation.T
    for which in WHICH:
        k, sigma = int(rng.integers(1, 9)), rng.choice(values) + rng.choice([-3, -0.2, 0.01, 0.2, 3])
        expected = wanted(values, k, which, lambda w, sigma=sigma: 1 / (w - sigma))
        assert_pairs(a, None, ildlm.eigsh(a, k, sigma=sigma, which=which), expected)


@pytest.mark.parametrize(("seed", "case"), list(enumerate(itertools.product(WHICH, [-1.5, 2]))), ids=str)
def test_cayley_and_buckling(seed, case):
    which, sigma = case
    rng = np.random.default_rng(seed)
    indefinite, positive = hermitian(rng, 60), definite(rng, 60)
    expected = wanted(spectrum(indefinite, positive), 5, which, lambda w: (w + sigma) / (w - sigma))
    pairs = ildlm.eigsh(indefinite, 5, positive, sigma, which, mode="cayley")
    assert_pairs(indefinite, positive, pairs, expected)
    expected = wanted(1 / spectrum(indefinite, positive), 5, which, lambda w: w / (w - sigma))
    pairs = ildlm.eigsh(positive, 5, indefinite, sigma, which, mode="buckling")
    assert_pairs(positive, indefinite, pairs, expected, product=positive)


@pytest.mark.parametrize("sigma", [None, 0.5])
@pytest.mark.parametrize("which", WHICH)
def test_the_order_is_scipys(which, sigma):
    a = hermitian(np.random.default_rng(1), 40)
    options = {"k": 5, "sigma": sigma, "which": which, "v0": np.ones(40)}
    np.testing.assert_allclose(ildlm.eigsh(a, **options)[0], sla.eigsh(a, **options)[0])
    options["return_eigenvectors"] = False
    np.testing.assert_allclose(ildlm.eigsh(a, **options), sla.eigsh(a, **options))


def test_the_signature_begins_with_scipys():
    ours, theirs = (list(inspect.signature(f).parameters.values()) for f in (ildlm.eigsh, sla.eigsh))
    assert [(p.name, p.default) for p in ours[: len(theirs)]] == [(p.name, p.default) for p in theirs]


@pytest.mark.parametrize("which", WHICH)
def test_tiny_and_wholly_degenerate_matrices(which):
    for values in ([2.0], [1, 1], [-3, 1, 2], [1] * 13, [0] * 9, [-4, 1, 1, 1, 1, 1, 1, 1, 5]):
        a = sp.diags(np.array(values, float))
        for k, sigma in itertools.product(range(1, len(values) + 1), [None, 0.25]):
            key = (lambda w: w) if sigma is None else (lambda w: 1 / (w - 0.25))
            expected = wanted(np.array(values, float), k, which, key)
            assert_pairs(a, None, ildlm.eigsh(a, k, sigma=sigma, which=which), expected)


@pytest.mark.parametrize("which", WHICH)
@pytest.mark.parametrize("value", [0, 2])
def test_two_searches_never_return_one_vector_twice(which, value):
    a = value * sp.identity(ROWS)
    for sigma in (None, 1):
        assert_pairs(a, None, ildlm.eigsh(a, sigma=sigma, which=which), [value] * 6)


def test_more_pairs_than_rows_give_all_with_a_warning():
    with pytest.warns(RuntimeWarning, match="only 3"):
        assert ildlm.eigsh(np.diag([3, 1, 2]))[0] == pytest.approx([1, 2, 3])


def test_a_shift_that_is_an_eigenvalue_and_a_singular_mass():
    a = sp.diags(np.arange(float(ROWS)))
    assert_pairs(a, None, ildlm.eigsh(a, 3, sigma=100), [99, 100, 101])
    m = sp.diags(1.0 - np.arange(ROWS) % 2)
    assert_pairs(a, m, ildlm.eigsh(a, 3, m, sigma=100.5), [98, 100, 102])


@pytest.mark.parametrize("tol", [0, 1e-17, np.finfo(float).eps, 1e-10, 0.1, -1])
def test_any_tolerance_gives_the_right_eigenvalues(tol):
    a = hermitian(np.random.default_rng(2))
    w, _ = ildlm.eigsh(a, sigma=0.1, tol=tol, verify=True)
    assert w == pytest.approx(wanted(spectrum(a), 6, "SM", lambda w: w - 0.1), abs=1e-13)


def test_start_vectors_and_scipys_other_arguments():
    rng = np.random.default_rng(3)
    a = hermitian(rng)
    expected = wanted(spectrum(a), 6, "SM")
    far = np.linalg.eigh(a.toarray())[1][:, 0]
    for v0 in (far, 1j * far, rng.normal(size=(ROWS, 1)), [1] * ROWS):
        pairs = ildlm.eigsh(a, 6.0, None, 0j, "LM", v0, 20, 50, 0, True, None, object(), "normal", rng)
        assert_pairs(a, None, pairs, expected)


def test_no_convergence_is_scipys_exception_and_holds_true_pairs():
    a = ildlm.anderson(12)
    partial = []
    for maxiter in itertools.count(1):
        try:
            ildlm.eigsh(a, 8, sigma=0, ncv=8, maxiter=maxiter)
            break
        except sla.ArpackNoConvergence as error:
            partial.append(pickle.loads(pickle.dumps(error)))
    assert any(len(error.eigenvalues) for error in partial)
    for error in partial:
        w, v = error.eigenvalues, error.eigenvectors
        assert f"{len(w)} of 8" in str(error)
        np.testing.assert_allclose(a @ v, v * w, atol=1e-10)


@pytest.mark.parametrize(("seed", "case"), list(enumerate(itertools.product(FLAGS, FLAGS))), ids=str)
def test_intervals(seed, case):
    is_complex, is_generalized = case
    rng = np.random.default_rng(seed)
    a = hermitian(rng, is_complex=is_complex)
    m = definite(rng, is_complex=is_complex) if is_generalized else None
    values = spectrum(a, m)
    start = rng.uniform(-3, 3)
    for low, high in ((start, start + 1), (-np.inf, values[3:5].mean()), (100, 200)):
        expected = values[(low <= values) & (values <= high)]
        assert_pairs(a, m, ildlm.eigsh_interval(a, low, high, m), expected)
    found = ildlm.eigsh_interval(a, -1, 1, m, return_eigenvectors=False, verify=True)
    assert found == pytest.approx(values[abs(values) <= 1], abs=1e-11)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"k": 0}, ValueError, "k must"),
        ({"k": 2.5}, ValueError, "k must"),
        ({"which": "XX"}, ValueError, "which must"),
        ({"sigma": 1j}, ValueError, "sigma must"),
        ({"sigma": np.nan}, ValueError, "sigma must"),
        ({"sigma": "1"}, TypeError, "sigma must"),
        ({"sigma": 1, "mode": "other"}, ValueError, "mode must"),
        ({"sigma": 0, "mode": "cayley"}, ValueError, "sigma is 0"),
        ({"maxiter": 0}, ValueError, "maxiter must"),
        ({"v0": np.ones(3)}, ValueError, "v0 has 3"),
        ({"v0": np.zeros(20)}, ValueError, "v0 must"),
        ({"v0": np.full(20, np.nan)}, ValueError, "v0 holds"),
        ({"M": np.identity(3)}, ValueError, "M has 3"),
        ({"M": -np.identity(20)}, ValueError, "definite"),
        ({"M": np.tri(20)}, ValueError, r"\bM\b"),
        ({"progress": True}, TypeError, "progress must"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_arguments(options, error, message):
    with pytest.raises(error, match=message):
        ildlm.eigsh(np.identity(20), **options)


@pytest.mark.parametrize("ends", [(1, 0), (0, np.nan)])
def test_bad_intervals(ends):
    with pytest.raises(ValueError, match="must"):
        ildlm.eigsh_interval(np.identity(3), *ends)
