"""What reaches Python while a solver runs: signals, progress and its decisions."""

import logging
import threading
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from . import _core

LOG = logging.getLogger("ildlm")


@dataclass(frozen=True)
class Progress:
    """The state of an eigensolver after one of its steps."""

    step: int
    converged: int  #: the pairs that are final
    wanted: int  #: the pairs that this search seeks; for an interval, a guess at their number
    eigenvalues: np.ndarray  #: estimates, the final ones first
    errors: np.ndarray  #: of those estimates, to be compared with the tolerance


Listener = Callable[[Progress], object]


def watcher(progress: Listener | None = None, wanted: int | None = None) -> _core.Watcher:
    def on_step(step: int, converged: int, expected: int, values: list[float], errors: list[float]) -> None:
        assert progress is not None
        progress(Progress(step, converged, wanted or expected, np.array(values), np.array(errors)))

    return _core.Watcher(
        threading.current_thread() is threading.main_thread(),
        None if progress is None else on_step,
        LOG.debug if LOG.isEnabledFor(logging.DEBUG) else None,
    )
