"""The pictures' common style, and the writing of pictures and tables."""

import csv
import json
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.container import ErrorbarContainer
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

from .errors import InputError, tell
from .run_file import Point, shortfalls

PICTURES = (".pdf", ".png", ".svg")
COLUMN_INCHES = 3.4  # of a two-column journal
AXIS_LABEL_INCHES = 0.55
MOST_LEGEND_COLUMNS = 6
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
    "legend.borderaxespad": 0.1,
    "legend.columnspacing": 0.9,
    "legend.handlelength": 1.5,
    "legend.handletextpad": 0.3,
    "legend.labelspacing": 0.35,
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

    def with_targets(self, points: Sequence[Point]) -> "Table":
        """Adds a last column for the point of each row, if the run has several targets."""
        if not points[0].among_targets:
            return self
        rows = [(*row, point.target) for row, point in zip(self.rows, points, strict=True)]
        return Table((*self.columns, "target"), rows)


@dataclass(frozen=True)
class Outputs:
    paths: Sequence[Path]
    title: str | None
    title_has_maths: bool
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
                heading = figure.suptitle(title, parse_math=self.title is None or self.title_has_maths)
                try:
                    heading.get_window_extent()
                except ValueError as error:
                    cause = str(error).strip().splitlines()[-1]
                    raise InputError(f"--math cannot typeset the title: {cause}") from error
            for path in pictures:
                with writing(path):
                    figure.savefig(path, dpi=self.dpi)


@contextmanager
def writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from error


def write_csv(path: Path, table: Table) -> None:
    with writing(path), path.open("w", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(table.columns)
        writer.writerows([cell if math.isfinite(cell) else "" for cell in row] for row in table.rows)


def write_json(path: Path, content: dict[str, Any]) -> None:
    plain = json.loads(json.dumps(content), parse_constant=lambda _: None)  # JSON has no NaN
    with writing(path):
        path.write_text(json.dumps(plain, indent=2) + "\n")


def legend_above(axes: Axes, of: Axes | None = None) -> None:
    """Where it hides nothing, in as many columns as fit. The figure grows by its height."""
    figure = axes.figure
    assert isinstance(figure, Figure)
    entries = list(zip(*(of or axes).get_legend_handles_labels(), strict=True))
    entries.sort(key=lambda entry: not isinstance(entry[0], ErrorbarContainer))  # the data first
    room = (figure.get_figwidth() - AXIS_LABEL_INCHES) * figure.dpi
    for columns in range(min(len(entries), MOST_LEGEND_COLUMNS), 0, -1):
        by_rows = [entry for column in range(columns) for entry in entries[column::columns]]
        legend = axes.legend(
            *zip(*by_rows, strict=True), loc="lower center", bbox_to_anchor=(0.5, 1), ncols=columns
        )
        if (box := legend.get_window_extent()).width <= room:
            break
    figure.set_figheight(figure.get_figheight() + box.height / figure.dpi)


def labels_of(points: Sequence[Point]) -> tuple[list[str], str]:
    """What tells each point from the others, and what they share."""
    if not points[0].is_drawn:
        return ["the matrix"], ""
    parts = [[f"${part}$" for part in str(point).split(", ")] for point in points]
    shared = [part for part in parts[0] if len(points) > 1 and all(part in own for own in parts)]
    return [", ".join(part for part in own if part not in shared) for own in parts], ", ".join(shared)


def use_logarithmic_scale(axes: Axes) -> None:
    axes.set_yscale("log")
    low, high = axes.get_ylim()
    if high >= 1000 * low:
        return
    # Whole decades would leave hardly a label.
    axes.yaxis.set_major_locator(
        LogLocator(subs=(1, 2, 5)) if high > 8 * low else MaxNLocator(5, steps=[1, 2, 5, 10])
    )
    axes.yaxis.set_major_formatter(lambda x, _: np.format_float_positional(x, 6, fractional=False, trim="-"))
    axes.yaxis.set_minor_formatter(NullFormatter())
    if high <= 8 * low:
        axes.minorticks_off()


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


def points_to_average(points: Sequence[Point], needs_model: bool = True) -> list[Point]:
    """Those with a finished sample that has a state. Tells the user of every sample that is left out."""
    if needs_model and not points[0].is_drawn:
        raise InputError(
            "this is the run of a matrix file, which has no lattice; only 'wave' and 'spacings' apply"
        )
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
