"""The observable that the options name, as a curve for each size against the disorder or the energy."""

import itertools
from argparse import Namespace
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial

import numpy as np

from . import observables
from .errors import InputError, tell
from .jackknife import Estimate
from .run_file import Point, Run, listed


@dataclass(frozen=True)
class Observable:
    name: str
    label: str
    estimate: Callable[[Point], Estimate]
    extended: float  # what it moves towards as a metal grows


@dataclass(frozen=True)
class Axis:
    symbol: str
    attribute: str  # of a Point, and the name of a column
    label: str


DISORDER = Axis("W", "disorder", "Disorder $W$")


def energy_axis(points: Sequence[Point]) -> Axis:
    return Axis("E", "target", "Energy density" if points[0].target_is_density else "Energy $E$")


@dataclass(frozen=True)
class Datum:
    size: int
    position: float  # on the axis
    estimate: Estimate


def _exponent(run: Run, points: Sequence[Point], options: Namespace) -> Observable:
    kind = options.observable
    q = options.q if options.q is not None else 2.0 if kind in ("tau", "f") else 0.0
    matches = np.flatnonzero(np.isclose(run.q, q))
    if len(matches) == 0:
        raise InputError(f"there is no q = {q:g}; choose with -q from {listed(run.q)}")
    if points[0].has_geometry:
        ratio = options.box_ratio or observables.shared_ratio(points)
        boxes = {point: observables.box_with_ratio(point, ratio) for point in points}
        fraction = Fraction(ratio).limit_denominator(100)
        ratio_text = str(fraction) if np.isclose(float(fraction), ratio) else f"{ratio:.3g}"
    elif options.box_ratio:
        raise InputError("--box-ratio needs a lattice, and this model has no geometry")
    else:
        boxes, ratio_text = dict.fromkeys(points, 0), "1/N"
    symbol = "f" if kind == "f" else f"\\{kind}"

    def estimate(point: Point) -> Estimate:
        exponents = observables.exponents(point, run.q, [boxes[point]], options.typical)
        return getattr(exponents, kind)[int(matches[0])]

    return Observable(
        f"{'typical ' if options.typical else ''}{kind}({q:g}) at box ratio {ratio_text}",
        rf"${symbol}_{{{q:g}}}{'^{typ}' if options.typical else ''}$ at $\lambda = {ratio_text}$",
        estimate,
        points[0].dimension * (q - 1 if kind == "tau" else 1),
    )


def chosen_observable(run: Run, points: Sequence[Point], options: Namespace) -> Observable:
    if options.observable in ("alpha", "tau", "f"):
        return _exponent(run, points, options)
    if options.q is not None or options.box_ratio or options.typical:
        raise InputError("-q, --box-ratio and --typical apply only to alpha, tau and f")
    if options.observable == "gap-ratio":
        if all(point.read_states("gap_ratio").counts.max() < (3 if run.interval else 1) for point in points):
            raise InputError(f"a gap ratio needs three levels a sample: run anderson with {run.more_levels}")
        return Observable("gap ratio", r"Mean gap ratio $\langle r \rangle$", observables.gap_ratio, 1)
    name = options.observable.replace("-", " ")
    if name.endswith("entropy") and not points[0].is_spin_chain:
        raise InputError(f"only a run with -spins has the {name}")
    return Observable(
        name, name.capitalize(), partial(observables.mean_over_states, name.replace(" ", "_")), 1
    )


def axis_of(points: Sequence[Point]) -> Axis:
    disorders, targets = {point.disorder for point in points}, {point.target for point in points}
    if len(targets) == 1:
        return DISORDER
    if len(disorders) == 1:
        return energy_axis(points)
    raise InputError(
        f"choose one energy with -E ({listed(targets)}) or one disorder with -W ({listed(disorders)}); "
        "'phase' shows both axes"
    )


def measure(points: Sequence[Point], observable: Observable, axis: Axis) -> list[Datum]:
    return [Datum(point.size, getattr(point, axis.attribute), observable.estimate(point)) for point in points]


def by_size(data: Sequence[Datum]) -> Iterator[tuple[int, list[Datum]]]:
    """The data must be in the order of their sizes."""
    return ((size, list(curve)) for size, curve in itertools.groupby(data, lambda datum: datum.size))


def why_unweighable(estimate: Estimate, fewest_samples: int) -> str:
    """Empty if its error bar can weigh it in a fit."""
    if len(estimate.seeds) < fewest_samples:
        return f"it has {len(estimate.seeds)} of the {fewest_samples} samples that it needs"
    if not 1e-13 * max(1, abs(float(estimate.value))) < estimate.error < np.inf:
        return "it has no error bar to weigh it by"
    return ""


def data_to_fit(
    data: Sequence[Datum],
    axis: Axis,
    limits: Sequence[float] | None,
    samples_needed: Callable[[int], int],
    fewest_points: int,
) -> list[Datum]:
    """Those within the limits that can be weighed. Tells the user of the others.

    The samples that a point needs may depend on how many points its size has.
    """
    low, high = limits or (-np.inf, np.inf)
    kept = []
    for size, curve in by_size([datum for datum in data if low <= datum.position <= high]):
        for datum in sorted(curve, key=lambda datum: len(datum.estimate.seeds)):
            if reason := why_unweighable(datum.estimate, samples_needed(max(len(curve), fewest_points))):
                tell(f"M = {size}, {axis.symbol} = {datum.position:g} is left out of the fit: {reason}")
                curve = [other for other in curve if other is not datum]
        if len(curve) >= fewest_points:
            kept += curve
        elif curve:
            tell(f"M = {size} is left out of the fit: it needs {fewest_points} values of {axis.symbol}")
    return kept
