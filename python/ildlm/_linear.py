"""Indefinite linear systems, and the factorization as a preconditioner."""

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike
from scipy.sparse.linalg import LinearOperator

from ._errors import SolveError
from ._inputs import MatrixLike, entries_of, finite_array, in_double, real_number, whole_number
from ._watching import watcher

DEFAULT_RTOL = 1e-10


class Factor(LinearOperator):
    """The inverse of a multilevel incomplete LDLᴴ factorization of A, which `factor` makes.

    It keeps a copy of A. Threads that share one take turns.
    """

    def __init__(
        self, A: MatrixLike, *, drop_tolerance: float | None = None, memory_budget: float | None = None
    ) -> None:
        if drop_tolerance is not None:
            drop_tolerance = real_number(drop_tolerance, "drop_tolerance")
        if memory_budget is not None:
            memory_budget = real_number(memory_budget, "memory_budget")
        entries = entries_of(A, "A")
        super().__init__(complex if entries.dtype.kind == "c" else float, (entries.size, entries.size))
        self._is_complex = entries.is_complex
        self._factor = entries.compiled(self._is_complex).factor(drop_tolerance, memory_budget, watcher())

    @property
    def drop_tolerance(self) -> float:
        return self._factor.facts().drop_tolerance

    @property
    def nnz(self) -> int:
        """The entries of the factors."""
        return self._factor.facts().entries

    @property
    def nbytes(self) -> int:
        """The memory of the factors."""
        return self._factor.facts().bytes

    def solve(
        self,
        b: ArrayLike,
        *,
        x0: ArrayLike | None = None,
        rtol: float = DEFAULT_RTOL,
        maxiter: int | None = None,
    ) -> np.ndarray:
        """Solve A x = b as `ildlm.solve` does. If the iteration stalls, the factor is made more accurate."""
        sides = self._vectors(b, "b")
        guesses = None if x0 is None else self._vectors(x0, "x0")
        if guesses is not None and guesses.shape != sides.shape:
            raise ValueError(f"x0 has the shape {guesses.shape}, but b has {sides.shape}")
        if not real_number(rtol, "rtol") > 0:
            raise ValueError(f"rtol must be positive, not {rtol!r}")
        steps = None if maxiter is None else whole_number(maxiter, "maxiter")

        rows = self._as_rows(sides)
        starts = None
        if guesses is not None:  # for a real system, the imaginary part of a guess is pure error
            starts = self._as_rows(
                guesses.astype(complex) if self._is_complex or _has_parts(sides) else guesses.real
            )
        solutions = np.empty_like(rows)
        failures = []
        for i, row in enumerate(rows):
            start = None if starts is None else starts[i]
            solutions[i], failure = self._factor.solve(row, start, float(rtol), steps, watcher())
            if failure is not None:
                failures.append(failure)
        x = self._from_rows(solutions, sides)
        if failures:
            raise SolveError(f"No solution to rtol={rtol:g}: {failures[0]}", x)
        return x

    def _matmat(self, X: np.ndarray) -> np.ndarray:
        columns = in_double(X.toarray() if sp.issparse(X) else np.asarray(X), "x")
        return self._from_rows(self._factor.apply(self._as_rows(columns)), columns)

    def _matvec(self, x: np.ndarray) -> np.ndarray:
        return self._matmat(x)

    def _adjoint(self) -> "Factor":
        return self

    def __reduce__(self) -> str:
        raise TypeError("a Factor cannot be pickled; pass the matrix, and factor it in the other process")

    def _vectors(self, given: MatrixLike, name: str) -> np.ndarray:
        array = finite_array(given.toarray() if sp.issparse(given) else given, name)
        if array.ndim not in (1, 2) or len(array) != self.shape[0]:
            raise ValueError(f"{name} has the shape {array.shape}, but A has {self.shape[0]} rows")
        return array

    def _as_rows(self, columns: np.ndarray) -> np.ndarray:
        """One vector a row. A real factor gets the real parts of complex ones, and then the imaginary."""
        rows = np.atleast_2d(columns.T)
        if self._is_complex:
            return np.ascontiguousarray(rows, complex)
        return np.ascontiguousarray(np.concatenate([rows.real, rows.imag]) if _has_parts(rows) else rows)

    def _from_rows(self, rows: np.ndarray, like: np.ndarray) -> np.ndarray:
        if _has_parts(like) and not self._is_complex:
            real, imaginary = np.split(rows, 2)
            rows = real + 1j * imaginary
        return rows.T.reshape(like.shape).astype(np.result_type(self.dtype, like), copy=False)


def _has_parts(array: np.ndarray) -> bool:
    return array.dtype.kind == "c"


def factor(
    A: MatrixLike, *, drop_tolerance: float | None = None, memory_budget: float | None = None
) -> Factor:
    """An approximate inverse of the Hermitian matrix A, as the preconditioner `M` of SciPy's solvers.

    It is indefinite if A is, so it suits gmres and bicgstab, but not cg or minres.

    Parameters
    ----------
    drop_tolerance
        From 0, which factors exactly, to 1. By default it follows the matrix.
    memory_budget
        In megabytes. By default it follows the free memory.
    """
    return Factor(A, drop_tolerance=drop_tolerance, memory_budget=memory_budget)


def solve(
    A: MatrixLike,
    b: ArrayLike,
    *,
    x0: ArrayLike | None = None,
    rtol: float = DEFAULT_RTOL,
    maxiter: int | None = None,
) -> np.ndarray:
    """Solve A x = b for a real symmetric or complex Hermitian A, which may be indefinite.

    b is a vector, or a matrix with one right-hand side a column. x has its shape, in double precision, and
    each column has ‖b - A x‖ <= rtol ‖b‖. Otherwise SolveError is raised, a kind of NumPy's LinAlgError.
    For further systems with the same A, keep `factor(A)` and call its `solve`.
    """
    return Factor(A).solve(b, x0=x0, rtol=rtol, maxiter=maxiter)
