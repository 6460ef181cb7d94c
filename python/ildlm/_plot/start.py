"""Makes a process of anderson-plot, whether CMake or pip installed it."""

import io
import signal
import sys
from typing import TYPE_CHECKING, TextIO

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer


class _Stream(io.FileIO):
    """Drops what its reader no longer wants, as after `| head -1`, so that the files still get written."""

    def write(self, data: "ReadableBuffer") -> int:
        try:
            return super().write(data)
        except BrokenPipeError:
            return memoryview(data).nbytes


def _outliving_its_reader(stream: TextIO) -> TextIO:
    if not isinstance(stream, io.TextIOWrapper):
        return stream
    raw = _Stream(stream.fileno(), "w", closefd=False)
    return io.TextIOWrapper(io.BufferedWriter(raw), stream.encoding, "replace", line_buffering=True)


def start(version: str | None = None) -> int:
    sys.stdout, sys.stderr = _outliving_its_reader(sys.stdout), _outliving_its_reader(sys.stderr)
    signal.signal(signal.SIGINT, signal.SIG_DFL)

    try:
        from .command_line import main

        return main(version=version)
    except ModuleNotFoundError as error:
        print(
            f"anderson-plot: {sys.executable} lacks the module {error.name}; it needs NumPy, h5py, "
            "Matplotlib and, for 'fit', SciPy (pip install h5py matplotlib scipy, or on Debian: "
            "apt install python3-h5py python3-matplotlib python3-scipy)",
            file=sys.stderr,
        )
        return 2
