"""Interior eigenpairs and indefinite systems of large sparse Hermitian matrices.

>>> import ildlm
>>> energies, states = ildlm.eigsh(ildlm.anderson(30), k=5, sigma=0)
"""

import importlib
from typing import TYPE_CHECKING, Any

# Each name is imported at its first use, so that anderson-plot needs neither SciPy nor the extension.
_HOMES = {
    "ArpackError": "._errors",
    "ArpackNoConvergence": "._errors",
    "Factor": "._linear",
    "NoConvergence": "._errors",
    "Progress": "._watching",
    "Samples": "._results",
    "SolveError": "._errors",
    "anderson": "._models",
    "eigsh": "._eigsh",
    "eigsh_interval": "._eigsh",
    "factor": "._linear",
    "heisenberg": "._models",
    "read_results": "._results",
    "solve": "._linear",
}

if TYPE_CHECKING:
    from ._eigsh import eigsh as eigsh
    from ._eigsh import eigsh_interval as eigsh_interval
    from ._errors import ArpackError as ArpackError
    from ._errors import ArpackNoConvergence as ArpackNoConvergence
    from ._errors import NoConvergence as NoConvergence
    from ._errors import SolveError as SolveError
    from ._linear import Factor as Factor
    from ._linear import factor as factor
    from ._linear import solve as solve
    from ._models import anderson as anderson
    from ._models import heisenberg as heisenberg
    from ._results import Samples as Samples
    from ._results import read_results as read_results
    from ._watching import Progress as Progress

    __version__: str
else:
    __all__ = list(_HOMES)

    def __getattr__(name: str) -> Any:  # noqa: ANN401
        if name == "__version__":
            return importlib.import_module("._core", __name__).version
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(importlib.import_module(_HOMES[name], __name__), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
