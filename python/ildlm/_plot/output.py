"""The pictures' common style, and the writing of pictures and tables."""

import csv
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from .errors import InputError, tell
from .run_file import Point, shortfalls

PICTURES = (".pdf", ".png", ".svg")
COLUMN_INCHES = 3.4  # of a two-column journal
STYLE: dict[Any, Any] = {
    "font.size": 9,
    "font.family": "STIXGeneral",
    "mathtext.fontset": "stix",
    "text.usetex": False,
    "axes.linewidth": 0.6,
    "axes.titlesize": "medium",
    "figure.titlesize": "medium",
    "xtick.direction": "in",
    "ytick.direction": "in",
    "xtick.top": True,
    "ytick.right": True,
    "lines.linewidth": 0.9,
    "lines.markersize": 3.5,
    "legend.frameon": False,
    "legend.fontsize": 8,
    "pdf.fonttype": 42,  # journals refuse type 3
    "svg.hashsalt": "ildlm",
}
# Okabe and Ito's colours, which stay distinct for colour-blind readers; the markers do so in grey.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
MARKERS = "osD^vPX<"


@dataclass(frozen=True)
class Table:
    columns: Sequence[str]
    rows: Iterable[Sequence[float]]  # numbers alone, so no cell can act as a spreadsheet formula


@dataclass(frozen=True)
class Outputs:
    paths: Sequence[Path]
    title: str | None
    dpi: int

    def write(self, table: Callable[[], Table], draw: Callable[[Figure], str]) -> None:
        """`draw` fills a figure and returns its default title. Neither is called unless a path needs it."""
        pictures = [path for path in self.paths if path.suffix.lower() in PICTURES]
        for path in self.paths:
            if path not in pictures:
                write_csv(path, table())
        if not pictures:
            return
        with matplotlib.rc_context(STYLE):
            figure = Figure(figsize=(COLUMN_INCHES, 2.7), layout="constrained")
            default_title = draw(figure)
            if title := default_title if self.title is None else self.title:
                figure.suptitle(title, parse_math=self.title is None)
            for path in pictures:
                with _writing(path):
                    figure.savefig(path, dpi=self.dpi)


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from error


def write_csv(path: Path, table: Table) -> None:
    with _writing(path), path.open("w", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(table.columns)
        writer.writerows([cell if math.isfinite(cell) else "" for cell in row] for row in table.rows)


def series_style(index: int) -> dict[str, Any]:
    return {
        "color": COLOURS[index % len(COLOURS)],
        "marker": MARKERS[index % len(MARKERS)],
        "markerfacecolor": "white",
        "markeredgewidth": 0.8,
        "elinewidth": 0.7,
        "capsize": 1.5,
    }


def bars(errors: np.ndarray) -> np.ndarray | None:
    """For errorbar(), which warns if no error is defined, as with single samples."""
    return errors if np.isfinite(errors).any() else None


def with_error(value: float | np.ndarray, error: float | np.ndarray) -> str:
    """Both to the error's second digit."""
    if not 1e-12 < error < math.inf:
        return f"{value:.6g}"
    decimals = max(0, 1 - math.floor(math.log10(error)))
    return f"{value:.{decimals}f} ± {error:.{decimals}f}"


def points_to_average(points: Sequence[Point]) -> list[Point]:
    """Those with a finished sample that has a state. Tells the user of every sample that is left out."""
    if not points[0].is_lattice:
        raise InputError("this is the run of a matrix file, which has no lattice; only 'wave' applies")
    finished = [point for point in points if len(point.seeds) > 0]
    if not finished:
        failed = sum(point.failed for point in points)
        raise InputError(f"no sample has finished yet, and {failed} failed; run anderson again to resume")
    for point in points:
        if notes := shortfalls(point):
            tell(f"{point}: {len(point.seeds)} samples averaged; {'; '.join(notes)}")
    filled = [point for point in finished if point.read_states("eigenvalues").counts.any()]
    if not filled:
        raise InputError("no sample has a level in the interval: run anderson with a wider -eps_interval")
    for point in finished:
        if point not in filled:
            tell(f"{point}: no sample has a level in the interval, so the point is left out")
    return filled
