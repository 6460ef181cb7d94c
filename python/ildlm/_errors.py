"""What a search or a solve raises when it falls short. Both can be pickled, and so leave a worker process."""

import numpy as np
from scipy.sparse.linalg import ArpackError, ArpackNoConvergence

__all__ = ["ArpackError", "ArpackNoConvergence", "NoConvergence", "SolveError"]


class NoConvergence(ArpackNoConvergence):
    """Not all the wanted pairs were found. Code that catches SciPy's ArpackNoConvergence catches this.

    `eigenvalues` and `eigenvectors` hold the pairs that met the tolerance. They are true pairs, but need
    not be among the wanted ones. With return_eigenvectors=False, `eigenvectors` is None.
    """

    def __init__(self, message: str, eigenvalues: np.ndarray, eigenvectors: np.ndarray | None) -> None:
        super().__init__(message, eigenvalues, eigenvectors)
        self.args = (message,)  # SciPy's text blames ARPACK

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return type(self), (*self.args, self.eigenvalues, self.eigenvectors)


class SolveError(np.linalg.LinAlgError):
    """A linear system was not solved to the tolerance. `x` holds the last iterate."""

    def __init__(self, message: str, x: np.ndarray) -> None:
        super().__init__(message)
        self.x = x

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return type(self), (*self.args, self.x)
