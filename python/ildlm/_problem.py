"""An eigenproblem with its settings, and the searches that the extension can make in it."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from . import _core
from ._errors import NoConvergence
from ._inputs import MatrixLike, entries_of, finite_array, real_number
from ._watching import Listener, watcher

#: The backward error for tol=0. An eigenvalue's error goes with its square, and is then down to rounding.
DEFAULT_TOLERANCE = 1e-11
#: Rounding errors keep a smaller one out of reach.
LEAST_TOLERANCE = 3e-14
#: ARPACK's tolerance is relative to |w - sigma|, so that a loose one still gives accurate pairs.
LOOSEST_TOLERANCE = 1e-8


@dataclass(frozen=True)
class Pairs:
    values: np.ndarray
    vectors: np.ndarray | None  # one a row

    def __getitem__(self, chosen: np.ndarray) -> "Pairs":
        """By an array of indices. The vectors are large, so they are copied only if they move."""
        if np.array_equal(chosen, np.arange(len(self.values))):
            return self
        return Pairs(self.values[chosen], None if self.vectors is None else self.vectors[chosen])

    def followed_by(self, other: "Pairs") -> "Pairs":
        values = np.concatenate([self.values, other.values])
        if self.vectors is None or other.vectors is None:
            return Pairs(values, None)
        return Pairs(values, np.concatenate([self.vectors, other.vectors]))


class Problem:
    """A x = w M x. Each search returns ascending pairs, or raises NoConvergence."""

    def __init__(
        self,
        A: MatrixLike,
        M: MatrixLike | None,
        *,
        tol: float,
        keeps_vectors: bool,
        verify: bool,
        progress: Listener | None,
        v0: ArrayLike | None = None,
        most_steps: int | None = None,
        is_swapped: bool = False,
    ) -> None:
        """With `is_swapped` the searches see M x = (1/w) A x, and only `result` gives w."""
        given = [entries_of(A, "A")] + ([] if M is None else [entries_of(M, "M")])
        self.size = given[0].size
        if M is None and is_swapped:
            given.append(entries_of(sp.identity(self.size), "M"))
        if given[-1].size != self.size:
            raise ValueError(f"M has {given[-1].size} rows, but A has {self.size}")
        if progress is not None and not callable(progress):
            raise TypeError(f"progress must be a function, such as print, not {progress!r}")
        tol = real_number(tol, "tol")

        is_single = given[0].dtype.char in "fF"
        self._value_type = np.float32 if is_single else np.float64
        self._vector_type = np.dtype(self._value_type)
        if any(entries.dtype.kind == "c" for entries in given):
            self._vector_type = np.result_type(self._value_type, np.complex64)
        is_complex = any(entries.is_complex for entries in given)
        self._initial = _start_vectors(v0, self.size, is_complex)
        self._tolerance = min(max(tol, LEAST_TOLERANCE), LOOSEST_TOLERANCE) if tol > 0 else DEFAULT_TOLERANCE
        self._most_steps = most_steps
        self._keeps_vectors = bool(keeps_vectors)
        self._verify = bool(verify)
        self._progress = progress
        self._is_swapped = is_swapped
        self.is_zero = not given[0].values.any()
        self._matrices = [entries.compiled(is_complex) for entries in given][:: -1 if is_swapped else 1]

    def nearest(self, target: float, count: int) -> Pairs:
        return self._search(_core.Kind.nearest, count, target=target)

    def smallest(self, count: int) -> Pairs:
        return self._search(_core.Kind.smallest, count)

    def largest(self, count: int) -> Pairs:
        return self._search(_core.Kind.largest, count)

    def largest_in_magnitude(self, count: int) -> Pairs:
        return self._search(_core.Kind.largest_magnitude, count)

    def between(self, low: float, high: float) -> Pairs:
        return self._search(_core.Kind.nearest, 1, interval=(low, high))

    def result(self, pairs: Pairs) -> tuple[np.ndarray, np.ndarray | None]:
        """In SciPy's shapes, and in the precision of the caller's matrix."""
        values = self.eigenvalues(pairs).astype(self._value_type)
        if pairs.vectors is None:
            return values, None
        return values, pairs.vectors.astype(self._vector_type, copy=False).T

    def eigenvalues(self, pairs: Pairs) -> np.ndarray:
        with np.errstate(divide="ignore"):
            return 1 / pairs.values if self._is_swapped else pairs.values

    def _search(
        self, kind: _core.Kind, count: int, target: float = 0, interval: tuple[float, float] | None = None
    ) -> Pairs:
        count = min(count, self.size)
        values, vectors, failure = self._matrices[0].eigenpairs(
            mass=self._matrices[1] if len(self._matrices) > 1 else None,
            kind=kind,
            target=target,
            wanted=count,
            interval=interval,
            initial=self._initial,
            tolerance=self._tolerance,
            most_steps=self._most_steps,
            verifies=self._verify,
            keeps_vectors=self._keeps_vectors,
            watcher=watcher(self._progress, None if interval else count),
        )
        rows = vectors.reshape(len(values), self.size) if self._keeps_vectors else None
        pairs = Pairs(np.array(values, dtype=float), rows)
        if failure is not None:
            share = f"{len(values)}" if interval else f"{len(values)} of {count}"
            raise NoConvergence(f"No convergence ({share} pairs were found): {failure}", *self.result(pairs))
        return pairs


def _start_vectors(v0: ArrayLike | None, size: int, is_complex: bool) -> np.ndarray:
    """One a row. A real search takes both parts of a complex one."""
    if v0 is None:
        return np.empty((0, size), complex if is_complex else float)
    vector = finite_array(v0, "v0").ravel()
    if len(vector) != size:
        raise ValueError(f"v0 has {len(vector)} entries, but A has {size} rows")
    if not vector.any():
        raise ValueError("v0 must not be zero")
    parts = [vector.astype(complex)] if is_complex else [vector.real, vector.imag]
    return np.array([part for part in parts if part.any()])
