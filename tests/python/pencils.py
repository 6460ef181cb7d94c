"""Random problems, and what dense LAPACK says of them."""

import numpy as np
import scipy.linalg
import scipy.sparse as sp

# Beyond 216 rows the sparse methods are used.
ROWS = 260


def hermitian(rng, rows=ROWS, is_complex=False, per_row=3):
    entries = rng.normal(size=per_row * rows)
    if is_complex:
        entries = entries + 1j * rng.normal(size=len(entries))
    half = sp.coo_matrix((entries, rng.integers(rows, size=(2, len(entries)))), shape=(rows, rows))
    return sp.csr_matrix(half + half.conj().T + sp.diags(rng.uniform(-6, 6, rows)))


def definite(rng, rows=ROWS, is_complex=False):
    matrix = hermitian(rng, rows, is_complex, per_row=1)
    return sp.csr_matrix(0.2 * (matrix + sp.diags(np.ravel(abs(matrix).sum(axis=1)) + 2)))


def dense(matrix):
    array = matrix.toarray() if sp.issparse(matrix) else np.asarray(matrix)
    return array.astype(complex if array.dtype.kind == "c" else float)


def spectrum(a, m=None):
    return scipy.linalg.eigh(dense(a), None if m is None else dense(m), eigvals_only=True)


def wanted(values, k, which, key=lambda values: values):
    """By the rule in SciPy's manual, ascending."""
    keys = key(values)
    ranked = values[np.argsort(abs(keys) if which[1] == "M" else keys)]
    if which == "BE":
        return np.sort([*ranked[: k // 2], *ranked[k // 2 - k :]])
    return np.sort(ranked[-k:] if which[0] == "L" else ranked[:k])


def assert_pairs(a, m, pairs, expected, accuracy=1e-10, product=None):
    """`product` is the matrix in which the vectors are orthonormal, if that is not m."""
    w, v = pairs
    a = dense(a)
    m = np.identity(len(a)) if m is None else dense(m)
    product = m if product is None else dense(product)
    scale = max(1, np.abs(expected).max(initial=0))
    assert v.shape == (len(a), len(expected))
    np.testing.assert_allclose(w, expected, rtol=0, atol=accuracy * scale / 10)
    np.testing.assert_allclose(a @ v, m @ v * w, rtol=0, atol=accuracy * scale)
    np.testing.assert_allclose(v.conj().T @ product @ v, np.identity(len(w)), rtol=0, atol=10 * accuracy)
