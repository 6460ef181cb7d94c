"""An observable against the disorder or the energy, for several sizes, and the crossing of these curves."""

import itertools
from argparse import Namespace
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .crossing import FEWEST_SAMPLES, Crossing, NoCrossing, find_crossing
from .curves import Axis, Datum, axis_of, by_size, chosen_observable, data_to_fit, measure
from .errors import tell
from .output import (
    Outputs,
    Table,
    bars,
    legend_above,
    points_to_average,
    series_style,
    use_logarithmic_scale,
    with_error,
    write_csv,
)
from .run_file import Run, listed

# Mean gap ratios: 2 ln 2 - 1 for independent levels; large real, complex and quaternion random matrices.
GAP_RATIO_LIMITS = {"Poisson": 2 * np.log(2) - 1, "GOE": 0.5307, "GUE": 0.5996, "GSE": 0.6744}


def _report_crossing(data: Sequence[Datum], axis: Axis, degree: int | None) -> Crossing | None:
    if not data:
        print("No crossing found: no point is left to fit.")
        return None
    sizes = f"M = {listed([datum.size for datum in data])}"
    try:
        crossing = find_crossing(data, degree, axis.symbol)
    except NoCrossing as reason:
        print(f"No crossing found for {sizes}: {reason}.")
        return None
    print(
        f"Crossing of {sizes}: {axis.symbol} = {with_error(crossing.position, crossing.error)}, "
        f"at {crossing.value:.4g} (degree {crossing.degree}, chi^2 = {crossing.chi_square:.1f} "
        f"for {crossing.freedom} degrees of freedom)."
    )
    if crossing.fits_poorly:
        print(
            "  The fit is poor, so its error is too small: narrow --fit, raise --degree or drop small sizes."
        )
    return crossing


def _report_crossings(data: Sequence[Datum], axis: Axis, options: Namespace) -> Crossing | None:
    """Returns that of all sizes. Those of neighbouring sizes show whether it drifts."""
    sizes = sorted({datum.size for datum in data})
    groups = [tuple(sizes), *(itertools.pairwise(sizes) if len(sizes) > 2 else [])]
    crossings = [
        _report_crossing([d for d in data if d.size in group], axis, options.degree) for group in groups
    ]
    if options.crossings:
        columns = (
            f"smallest_size largest_size {axis.attribute} error value degree chi_square degrees_of_freedom"
        )
        rows = [
            (group[0], group[-1], c.position, c.error, c.value, c.degree, c.chi_square, c.freedom)
            for group, c in zip(groups, crossings, strict=True)
            if c is not None
        ]
        write_csv(options.crossings, Table(columns.split(), rows))
    return crossings[0]


def _crossing_of(
    data: Sequence[Datum], axis: Axis, options: Namespace
) -> tuple[list[Datum], Crossing | None]:
    """Also returns the data that were fitted."""
    if options.no_fit:
        return [], None
    if len({datum.size for datum in data}) > 1 and len({datum.position for datum in data}) > 1:
        data = data_to_fit(data, axis, options.fit, lambda _: FEWEST_SAMPLES, (options.degree or 1) + 1)
    return list(data), _report_crossings(data, axis, options)


def _draw_gap_ratio_limits(axes: Axes) -> None:
    low, high = axes.get_ylim()
    for name, limit in GAP_RATIO_LIMITS.items():
        if low - 0.02 < limit < high + 0.02:
            axes.axhline(limit, color="0.4", linestyle=":", linewidth=0.7, zorder=1)
            right = axes.get_yaxis_transform()
            axes.text(1.015, limit, name, transform=right, rotation=90, va="center", color="0.3", size=8)


def _draw(
    axes: Axes, data: Sequence[Datum], fitted: Sequence[Datum], crossing: Crossing | None, symbol: str
) -> None:
    for index, (size, curve) in enumerate(by_size(data)):
        position, value, error = np.array([(d.position, d.estimate.value, d.estimate.error) for d in curve]).T
        style = series_style(index)
        ends = [datum.position for datum in fitted if datum.size == size]
        line = "none" if crossing and ends else "-"
        axes.errorbar(position, value, bars(error), linestyle=line, label=f"${symbol} = {size}$", **style)
        if crossing and ends:
            smooth = np.linspace(min(ends), max(ends), 100)
            axes.plot(smooth, crossing.curve(size, smooth), color=style["color"], zorder=1.5)


def _draw_band(axes: Axes, crossing: Crossing, axis: Axis) -> None:
    label = f"${axis.symbol}_c$ = {with_error(crossing.position, crossing.error)}"
    label += " (poor fit)" if crossing.fits_poorly else ""
    ends = crossing.position - crossing.error, crossing.position + crossing.error
    axes.axvspan(*ends, color="0.88", lw=0, zorder=0, label=label)


def scan(run: Run, options: Namespace, outputs: Outputs) -> None:
    points = points_to_average(run.select(options))
    axis, observable = axis_of(points), chosen_observable(run, points, options)
    data = measure(points, observable, axis)
    print(f"{points[0].size_symbol:>6} {axis.symbol:>8} {'samples':>8}  {observable.name}")
    for point, datum in zip(points, data, strict=True):
        number = with_error(datum.estimate.value, datum.estimate.error)
        print(f"{point.size:6} {datum.position:8g} {len(point.seeds):8}  {number}")
        if not np.isfinite(datum.estimate.value):
            tell(f"{point}: {observable.name} is undefined, and is left out")
    defined = [datum for datum in data if np.isfinite(datum.estimate.value)]
    fitted, crossing = _crossing_of(defined, axis, options)

    def table() -> Table:
        column = options.observable.replace("-", "_")
        rows = [
            (p.size, p.disorder, len(p.seeds), p.failed, float(d.estimate.value), float(d.estimate.error))
            for p, d in zip(points, data, strict=True)
        ]
        return Table(("size", "disorder", "samples", "failed", column, f"{column}_error"), rows).with_targets(
            points
        )

    def draw(figure: Figure) -> str:
        axes = figure.add_subplot(xlabel=axis.label, ylabel=observable.label)
        _draw(axes, defined, fitted, crossing, points[0].size_symbol)
        if crossing:
            _draw_band(axes, crossing, axis)
        if options.observable == "gap-ratio":
            _draw_gap_ratio_limits(axes)
        elif options.observable == "participation-ratio":
            use_logarithmic_scale(axes)
        if defined:
            legend_above(axes)
        if not points[0].among_targets:
            return ""
        return f"$E = {points[0].target:g}$" if axis.symbol == "W" else f"$W = {points[0].disorder:g}$"

    outputs.write(table, draw)
