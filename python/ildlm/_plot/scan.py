"""An observable against the disorder, for several sizes, and the crossing of these curves."""

import itertools
from argparse import Namespace
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from . import observables
from .crossing import Crossing, Datum, NoCrossing, find_crossing
from .errors import InputError, tell
from .jackknife import Estimate
from .output import Outputs, Table, bars, points_to_average, series_style, with_error, write_csv
from .run_file import Point, Run, listed

# Mean gap ratios: 2 ln 2 - 1 for independent levels; large real and complex random matrices.
GAP_RATIO_LIMITS = {"Poisson": 2 * np.log(2) - 1, "GOE": 0.5307, "GUE": 0.5996}


@dataclass(frozen=True)
class Observable:
    name: str
    label: str
    estimate: Callable[[Point], Estimate]


def _exponent(run: Run, points: Sequence[Point], options: Namespace) -> Observable:
    kind = options.observable
    q = options.q if options.q is not None else 2.0 if kind in ("tau", "f") else 0.0
    matches = np.flatnonzero(np.isclose(run.q, q))
    if len(matches) == 0:
        raise InputError(f"there is no q = {q:g}; choose with -q from {listed(run.q)}")
    ratio = options.box_ratio or observables.shared_ratio(points)
    boxes = {point: observables.box_with_ratio(point, ratio) for point in points}
    fraction = Fraction(ratio).limit_denominator(100)
    ratio_text = str(fraction) if np.isclose(float(fraction), ratio) else f"{ratio:.3g}"
    symbol = "f" if kind == "f" else f"\\{kind}"

    def estimate(point: Point) -> Estimate:
        exponents = observables.exponents(point, run.q, [boxes[point]], options.typical)
        return getattr(exponents, kind)[int(matches[0])]

    return Observable(
        f"{'typical ' if options.typical else ''}{kind}({q:g}) at box ratio {ratio_text}",
        rf"${symbol}_{{{q:g}}}{'^{typ}' if options.typical else ''}$ at $\lambda = {ratio_text}$",
        estimate,
    )


def _observable(run: Run, points: Sequence[Point], options: Namespace) -> Observable:
    if options.observable in ("alpha", "tau", "f"):
        return _exponent(run, points, options)
    if options.q is not None or options.box_ratio or options.typical:
        raise InputError("-q, --box-ratio and --typical apply only to alpha, tau and f")
    if options.observable == "gap-ratio":
        if all(point.read_states("gap_ratio").counts.max() < (3 if run.interval else 1) for point in points):
            remedy = "a wider -eps_interval" if run.interval else "-eps_nev 3 or more"
            raise InputError(f"a gap ratio needs three levels a sample: run anderson with {remedy}")
        return Observable("gap ratio", r"Mean gap ratio $\langle r \rangle$", observables.gap_ratio)
    return Observable("participation ratio", "Participation ratio", observables.participation_ratio)


def _report_crossing(data: Sequence[Datum], degree: int | None) -> Crossing | None:
    sizes = f"M = {listed([datum.size for datum in data])}" if data else "no points"
    try:
        crossing = find_crossing(data, degree)
    except NoCrossing as reason:
        print(f"No crossing found for {sizes}: {reason}.")
        return None
    print(
        f"Crossing of {sizes}: W = {with_error(crossing.disorder, crossing.error)}, "
        f"at {crossing.value:.4g} (degree {crossing.degree}, chi^2 = {crossing.chi_square:.1f} "
        f"for {crossing.freedom} degrees of freedom)."
    )
    if crossing.fits_poorly:
        print(
            "  The fit is poor, so its error is too small: narrow --fit, raise --degree or drop small sizes."
        )
    return crossing


def _report_crossings(data: Sequence[Datum], options: Namespace) -> Crossing | None:
    """Returns that of all sizes. Those of neighbouring sizes show whether it drifts."""
    sizes = sorted({datum.size for datum in data})
    groups = [tuple(sizes), *(itertools.pairwise(sizes) if len(sizes) > 2 else [])]
    crossings = [_report_crossing([d for d in data if d.size in group], options.degree) for group in groups]
    if options.crossings:
        columns = "smallest_size largest_size disorder error value degree chi_square degrees_of_freedom"
        rows = [
            (group[0], group[-1], c.disorder, c.error, c.value, c.degree, c.chi_square, c.freedom)
            for group, c in zip(groups, crossings, strict=True)
            if c is not None
        ]
        write_csv(options.crossings, Table(columns.split(), rows))
    return crossings[0]


def _draw_gap_ratio_limits(axes: Axes) -> None:
    low, high = axes.get_ylim()
    for name, limit in GAP_RATIO_LIMITS.items():
        if low - 0.02 < limit < high + 0.02:
            axes.axhline(limit, color="0.4", linestyle=":", linewidth=0.7, zorder=1)
            right = axes.get_yaxis_transform()
            axes.text(1.015, limit, name, transform=right, rotation=90, va="center", color="0.3", size=8)


def _use_logarithmic_scale(axes: Axes) -> None:
    axes.set_yscale("log")
    low, high = axes.get_ylim()
    if high < 50 * low:  # whole decades would leave hardly a label
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.yaxis.set_major_formatter("{x:g}")
        axes.yaxis.set_minor_formatter(NullFormatter())


def _draw(axes: Axes, data: Sequence[Datum], fitted: Sequence[Datum], crossing: Crossing | None) -> None:
    for index, (size, group) in enumerate(itertools.groupby(data, lambda datum: datum.size)):
        disorder, value, error = np.array([(d.disorder, d.estimate.value, d.estimate.error) for d in group]).T
        style = series_style(index)
        line = "none" if crossing else "-"
        axes.errorbar(disorder, value, bars(error), linestyle=line, label=f"$M = {size}$", **style)
        if crossing and (ends := [datum.disorder for datum in fitted if datum.size == size]):
            smooth = np.linspace(min(ends), max(ends), 100)
            axes.plot(smooth, crossing.curve(size, smooth), color=style["color"], zorder=1.5)
    title = None
    if crossing:
        axes.axvspan(
            crossing.disorder - crossing.error,
            crossing.disorder + crossing.error,
            color="0.88",
            lw=0,
            zorder=0,
        )
        title = f"$W_c$ = {with_error(crossing.disorder, crossing.error)}"
        title += " (poor fit)" if crossing.fits_poorly else ""
    axes.legend(title=title)


def scan(run: Run, options: Namespace, outputs: Outputs) -> None:
    points = points_to_average(run.select(options.sizes, options.disorders))
    observable = _observable(run, points, options)
    data = [Datum(point.size, point.disorder, observable.estimate(point)) for point in points]
    print(f"{'M':>6} {'W':>8} {'samples':>8}  {observable.name}")
    for point, datum in zip(points, data, strict=True):
        number = with_error(datum.estimate.value, datum.estimate.error)
        print(f"{point.size:6} {point.disorder:8g} {len(point.seeds):8}  {number}")
        if not np.isfinite(datum.estimate.value):
            tell(f"{point}: {observable.name} is undefined, and is left out")
    defined = [datum for datum in data if np.isfinite(datum.estimate.value)]
    low, high = options.fit or (-np.inf, np.inf)
    fitted = [datum for datum in defined if low <= datum.disorder <= high]
    crossing = None if options.no_fit else _report_crossings(fitted, options)

    def table() -> Table:
        column = options.observable.replace("-", "_")
        rows = [
            (p.size, p.disorder, len(p.seeds), p.failed, float(d.estimate.value), float(d.estimate.error))
            for p, d in zip(points, data, strict=True)
        ]
        return Table(("size", "disorder", "samples", "failed", column, f"{column}_error"), rows)

    def draw(figure: Figure) -> str:
        axes = figure.add_subplot(xlabel="Disorder $W$", ylabel=observable.label)
        _draw(axes, defined, fitted, crossing)
        if options.observable == "gap-ratio":
            _draw_gap_ratio_limits(axes)
        elif options.observable == "participation-ratio":
            _use_logarithmic_scale(axes)
        return ""

    outputs.write(table, draw)
