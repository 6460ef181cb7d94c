"""Makes a process of anderson-plot, whether CMake or pip installed it."""

import io
import signal
import sys


def start() -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    for ending in (signal.SIGINT, signal.SIGPIPE):
        signal.signal(ending, signal.SIG_DFL)

    try:
        from .command_line import main
    except ModuleNotFoundError as error:
        print(
            f"anderson-plot: {sys.executable} lacks the module {error.name}; it needs NumPy, h5py and "
            "Matplotlib (pip install h5py matplotlib, or on Debian: apt install python3-h5py "
            "python3-matplotlib)",
            file=sys.stderr,
        )
        return 2
    return main()
