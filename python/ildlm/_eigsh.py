"""The eigensolvers, with the conventions of scipy.sparse.linalg.eigsh."""

import math
import warnings
from typing import Literal, overload

import numpy as np
from numpy.typing import ArrayLike

from ._inputs import MatrixLike, real_number, whole_number
from ._problem import Pairs, Problem
from ._selection import Shift, select
from ._watching import Listener

#: SciPy takes the last two for a complex matrix.
WHICH = {"LM": "LM", "SM": "SM", "LA": "LA", "SA": "SA", "BE": "BE", "LR": "LA", "SR": "SA"}
#: A step of ours works on so many vectors, and an iteration of ARPACK on ncv.
VECTORS_A_STEP = 8
MOST_STEPS = 2**31 - 1


@overload
def eigsh(
    A: MatrixLike,
    k: int = ...,
    M: MatrixLike | None = ...,
    sigma: float | None = ...,
    which: str = ...,
    v0: ArrayLike | None = ...,
    ncv: int | None = ...,
    maxiter: int | None = ...,
    tol: float = ...,
    return_eigenvectors: Literal[True] = ...,
    Minv: object = ...,
    OPinv: object = ...,
    mode: str = ...,
    rng: object = ...,
    *,
    verify: bool = ...,
    progress: Listener | None = ...,
) -> tuple[np.ndarray, np.ndarray]: ...
@overload
def eigsh(
    A: MatrixLike,
    k: int = ...,
    M: MatrixLike | None = ...,
    sigma: float | None = ...,
    which: str = ...,
    v0: ArrayLike | None = ...,
    ncv: int | None = ...,
    maxiter: int | None = ...,
    tol: float = ...,
    *,
    return_eigenvectors: Literal[False],
    Minv: object = ...,
    OPinv: object = ...,
    mode: str = ...,
    rng: object = ...,
    verify: bool = ...,
    progress: Listener | None = ...,
) -> np.ndarray: ...
@overload
def eigsh(
    A: MatrixLike,
    k: int = ...,
    M: MatrixLike | None = ...,
    sigma: float | None = ...,
    which: str = ...,
    v0: ArrayLike | None = ...,
    ncv: int | None = ...,
    maxiter: int | None = ...,
    tol: float = ...,
    return_eigenvectors: bool = ...,
    Minv: object = ...,
    OPinv: object = ...,
    mode: str = ...,
    rng: object = ...,
    *,
    verify: bool = ...,
    progress: Listener | None = ...,
) -> tuple[np.ndarray, np.ndarray] | np.ndarray: ...
def eigsh(
    A: MatrixLike,
    k: int = 6,
    M: MatrixLike | None = None,
    sigma: float | None = None,
    which: str = "LM",
    v0: ArrayLike | None = None,
    ncv: int | None = None,
    maxiter: int | None = None,
    tol: float = 0,
    return_eigenvectors: bool = True,
    Minv: object = None,
    OPinv: object = None,
    mode: str = "normal",
    rng: object = None,
    *,
    verify: bool = False,
    progress: Listener | None = None,
) -> tuple[np.ndarray, np.ndarray] | np.ndarray:
    """Find k eigenpairs of A x = w M x, as scipy.sparse.linalg.eigsh does.

    Parameters
    ----------
    A, M
        Real symmetric or complex Hermitian matrices, sparse or dense. M is positive semidefinite, and the
        identity by default.
    k
        The number of pairs.
    sigma, which
        Without sigma, `which` asks for the eigenvalues of the largest or smallest magnitude ('LM', 'SM'),
        the largest or smallest ('LA', 'SA'), or half from each end ('BE'). With sigma it ranks
        1 / (w - sigma): 'LM' gives those nearest sigma, 'LA' those just above, and 'SA' those just below.
    v0
        A vector that joins the random ones at the start.
    ncv, maxiter
        A search gives up after as much work as `maxiter` rounds of `ncv` vectors each.
    tol
        The bound on each pair's backward error. 0 gives eigenvalues to machine precision.
    mode
        With sigma, 'cayley' ranks (w + sigma) / (w - sigma). 'buckling' ranks w / (w - sigma), for a
        positive definite A and any Hermitian M.
    Minv, OPinv, rng
        Ignored: ILDLM makes its own factorizations, and its random vectors are always the same.
    verify
        Prove by counting that no eigenvalue was skipped, at the cost of two exact factorizations.
    progress
        Called with a `Progress` after each step. An exception from it ends the search.

    Returns
    -------
    w
        The k eigenvalues, ascending. With neither sigma nor eigenvectors they are in SciPy's order for
        that case, which has the most wanted one last.
    v
        If `return_eigenvectors`: M-orthonormal columns, of which v[:, i] belongs to w[i].

    Raises
    ------
    NoConvergence
        A kind of SciPy's ArpackNoConvergence, with the pairs that were found.
    TypeError
        For an operator without entries.
    ValueError
        For a matrix that is not Hermitian or not finite, or another bad argument.
    """
    k = whole_number(k, "k")
    if which not in WHICH:
        raise ValueError(f"which must be one of LM SM LA SA BE, not {which!r}")
    which = WHICH[which]
    shift = None if sigma is None else _shift(real_number(sigma, "sigma"), mode)
    is_buckling = shift is not None and mode == "buckling"
    problem = Problem(
        A,
        M,
        tol=tol,
        keeps_vectors=return_eigenvectors,
        verify=verify,
        progress=progress,
        v0=v0,
        most_steps=_most_steps(k, ncv, maxiter),
        is_swapped=is_buckling,
    )
    if k > problem.size:
        warnings.warn(f"k = {k}, but A has only {problem.size} eigenvalues", RuntimeWarning, stacklevel=2)

    pairs = select(problem, k, which, shift)
    keys = problem.eigenvalues(pairs)
    if not return_eigenvectors and shift is None and k < problem.size:
        keys = {"LM": np.abs(keys), "SM": -np.abs(keys), "SA": -keys}.get(which, keys)
    return _result(problem, pairs[np.argsort(keys, kind="stable")])


@overload
def eigsh_interval(
    A: MatrixLike,
    a: float,
    b: float,
    M: MatrixLike | None = ...,
    *,
    tol: float = ...,
    return_eigenvectors: Literal[True] = ...,
    verify: bool = ...,
    progress: Listener | None = ...,
) -> tuple[np.ndarray, np.ndarray]: ...
@overload
def eigsh_interval(
    A: MatrixLike,
    a: float,
    b: float,
    M: MatrixLike | None = ...,
    *,
    tol: float = ...,
    return_eigenvectors: Literal[False],
    verify: bool = ...,
    progress: Listener | None = ...,
) -> np.ndarray: ...
@overload
def eigsh_interval(
    A: MatrixLike,
    a: float,
    b: float,
    M: MatrixLike | None = ...,
    *,
    tol: float = ...,
    return_eigenvectors: bool,
    verify: bool = ...,
    progress: Listener | None = ...,
) -> tuple[np.ndarray, np.ndarray] | np.ndarray: ...
def eigsh_interval(
    A: MatrixLike,
    a: float,
    b: float,
    M: MatrixLike | None = None,
    *,
    tol: float = 0,
    return_eigenvectors: bool = True,
    verify: bool = False,
    progress: Listener | None = None,
) -> tuple[np.ndarray, np.ndarray] | np.ndarray:
    """Find all eigenpairs of A x = w M x with a <= w <= b, ascending. There may be none.

    An end may be infinite. The other arguments, the results and the exceptions are those of `eigsh`. Without
    eigenvectors, the memory does not grow with the number of pairs.
    """
    low, high = real_number(a, "a", may_be_infinite=True), real_number(b, "b", may_be_infinite=True)
    if low > high:
        raise ValueError(f"a must not exceed b, but the interval is [{low}, {high}]")
    problem = Problem(A, M, tol=tol, keeps_vectors=return_eigenvectors, verify=verify, progress=progress)
    return _result(problem, problem.between(low, high))


def _result(problem: Problem, pairs: Pairs) -> tuple[np.ndarray, np.ndarray] | np.ndarray:
    values, vectors = problem.result(pairs)
    return values if vectors is None else (values, vectors)


def _shift(sigma: float, mode: str) -> Shift:
    if mode == "normal":
        return Shift(sigma)
    if mode not in ("cayley", "buckling"):
        raise ValueError(f"mode must be 'normal', 'cayley' or 'buckling', not {mode!r}")
    if sigma == 0:
        raise ValueError(f"mode={mode!r} maps every eigenvalue to 1 if sigma is 0; use mode='normal'")
    if mode == "cayley":
        return Shift(sigma, gain=2 * sigma, offset=1)
    return Shift(1 / sigma, gain=-1 / sigma)  # w / (w - sigma) as a function of 1 / w


def _most_steps(k: int, ncv: int | None, maxiter: int | None) -> int | None:
    if maxiter is None:
        return None
    vectors = max(2 * k + 1, 20) if ncv is None else whole_number(ncv, "ncv")
    return min(whole_number(maxiter, "maxiter") * math.ceil(vectors / VECTORS_A_STEP), MOST_STEPS)
