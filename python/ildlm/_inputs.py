"""Turns what callers pass into what the extension takes. Nothing here changes its argument."""

import math
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike
from scipy.sparse.linalg import LinearOperator

from . import _core

#: A SciPy sparse matrix or array, a dense array, or anything with a method tocsr(). They share no base class.
MatrixLike: TypeAlias = Any


def real_number(value: complex, name: str, *, may_be_infinite: bool = False) -> float:
    array = np.asarray(value)
    if array.size != 1 or array.dtype.kind in "SU" or value is None:
        raise TypeError(f"{name} must be a number, not {value!r}")
    number = complex(array.item())
    if number.imag != 0 or math.isnan(number.real) or (math.isinf(number.real) and not may_be_infinite):
        raise ValueError(f"{name} must be a {'' if may_be_infinite else 'finite '}real number, not {value!r}")
    return number.real


def whole_number(value: int, name: str, least: int = 1, most: int = 2**63 - 1) -> int:
    if not real_number(value, name).is_integer() or int(value) < least:
        raise ValueError(f"{name} must be a whole number of at least {least}, not {value!r}")
    if int(value) > most:
        raise ValueError(f"{name} must be at most {most}, not {value!r}")
    return int(value)


def in_double(values: np.ndarray, name: str) -> np.ndarray:
    """As float64 or complex128."""
    if values.dtype.kind not in "biufc":
        raise TypeError(f"{name} must hold numbers, not {values.dtype}")
    return values.astype(complex if values.dtype.kind == "c" else float, copy=False)


def finite_array(values: ArrayLike, name: str) -> np.ndarray:
    array = in_double(np.asarray(values), name)
    if not np.isfinite(array).all():
        raise ValueError(f"{name} holds NaN or infinity")
    return array


@dataclass(frozen=True)
class Entries:
    """A square matrix in compressed rows, which may be unsorted and share memory with the caller's."""

    name: str
    dtype: np.dtype  # the caller's
    starts: np.ndarray
    columns: np.ndarray
    values: np.ndarray  # float64, unless an imaginary part is not zero

    @property
    def size(self) -> int:
        return len(self.starts) - 1

    @property
    def is_complex(self) -> bool:
        return self.values.dtype.kind == "c"

    def compiled(self, as_complex: bool) -> "_core._Matrix":
        narrow = self.starts.dtype == self.columns.dtype == np.int32
        index = np.int32 if narrow else np.int64
        epsilon = max(np.finfo(self.dtype if self.dtype.kind in "fc" else float).eps, np.finfo(float).eps)
        return (_core.ComplexMatrix if as_complex else _core.RealMatrix)(
            np.ascontiguousarray(self.starts, index),
            np.ascontiguousarray(self.columns, index),
            np.ascontiguousarray(self.values, complex if as_complex else float),
            float(epsilon),
            self.name,
        )


def _with_entries(matrix: MatrixLike, name: str) -> MatrixLike:
    """A SciPy sparse matrix or a NumPy array."""
    if sp.issparse(matrix):
        return matrix
    if hasattr(matrix, "tocsr"):
        return matrix.tocsr()
    if isinstance(matrix, LinearOperator) and type(matrix).__name__ == "MatrixLinearOperator":
        return _with_entries(matrix.A, name)  # from aslinearoperator
    if hasattr(matrix, "matvec"):
        raise TypeError(
            f"{name} is an operator without entries, and ILDLM must factor it: "
            "pass a sparse matrix, or use SciPy's solvers"
        )
    return np.asarray(matrix)


def entries_of(matrix: MatrixLike, name: str) -> Entries:
    matrix = _with_entries(matrix, name)
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1] or matrix.shape[0] == 0:
        raise ValueError(f"{name} must be a square matrix with at least one row, not of shape {matrix.shape}")
    if not sp.issparse(matrix):
        rows = sp.csr_array(in_double(matrix, name))
    elif matrix.format == "coo":
        # Repeated entries are summed in double precision. SciPy's astype would sum them first, in place.
        rows = sp.csr_array((in_double(matrix.data, name), (matrix.row, matrix.col)), shape=matrix.shape)
    else:
        rows = matrix.tocsr()
    values = in_double(rows.data, name)
    if values.dtype.kind == "c" and not values.imag.any():
        values = values.real
    return Entries(name, matrix.dtype, rows.indptr, rows.indices, values)
