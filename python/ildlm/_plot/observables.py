"""Averages over all states of a point. Their errors come from the samples, whose counts may vary."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from .errors import InputError
from .jackknife import Estimate, jackknife
from .run_file import Point, States, listed


def _average(function: Callable[..., np.ndarray], point: Point, *quantities: States) -> Estimate:
    """Estimates function(mean over the states, ...). The quantities belong to the same states."""

    def of_sums(states: np.ndarray, *sums: np.ndarray) -> np.ndarray:
        return function(*(np.transpose(np.transpose(total) / states) for total in sums))

    counts = quantities[0].counts
    used = (counts > 0) | (not counts.any())  # without any state the result is NaN
    sums = (quantity.sums()[used] for quantity in quantities)
    return jackknife(of_sums, point.seeds[used], counts[used], *sums)


def mean_over_states(name: str, point: Point) -> Estimate:
    return _average(np.asarray, point, point.read_states(name))


def gap_ratio(point: Point) -> Estimate:
    ratios = point.read_states("gap_ratio")
    # A threefold level has no ratio, nor have the outermost levels of an interval.
    defined = np.isfinite(ratios.values)
    counts = States(defined.astype(int), ratios.counts).sums().astype(int)
    return _average(np.asarray, point, States(ratios.values[defined], counts))


@dataclass(frozen=True)
class Exponents:
    """Each for all q."""

    tau: Estimate
    alpha: Estimate
    f: Estimate


def exponents(point: Point, q: np.ndarray, boxes: Sequence[int], typical: bool) -> Exponents:
    """tau and alpha are the slopes against ln(lambda) of ln<R> and <S>/<R>; if typical, of <ln R> and <S/R>.

    `boxes` indexes the point's box sizes. With only one, the line runs through the origin, which is the
    whole lattice as a single box.
    """
    x = np.log(point.box_ratios[list(boxes)])
    if len(x) > 1:
        x -= x.mean()
    stored = [point.read_states(name) for name in ("box_moment", "box_log_moment")]
    moment, log_moment = (sums.values[:, list(boxes)] for sums in stored)
    if typical:
        with np.errstate(all="ignore"):
            moment, log_moment = np.log(moment), log_moment / moment

    def slope(by_box: np.ndarray) -> np.ndarray:
        return np.einsum("b,...bq->...q", x, by_box) / (x @ x)

    def tau(r: np.ndarray, _: np.ndarray) -> np.ndarray:
        return slope(r if typical else np.log(r))

    def alpha(r: np.ndarray, s: np.ndarray) -> np.ndarray:
        return slope(s if typical else s / r)

    def f(r: np.ndarray, s: np.ndarray) -> np.ndarray:
        return q * alpha(r, s) - tau(r, s)

    by_state = [States(values, stored[0].counts) for values in (moment, log_moment)]
    return Exponents(*(_average(function, point, *by_state) for function in (tau, alpha, f)))


def _proper_boxes(point: Point) -> np.ndarray:
    boxes = np.flatnonzero(point.box_ratios < 1)
    if len(boxes) == 0:
        raise InputError(f"M = {point.size} has no box smaller than the lattice")
    return boxes


def box_with_ratio(point: Point, ratio: float) -> int:
    boxes = _proper_boxes(point)
    misfit = abs(point.box_ratios[boxes] / ratio - 1)
    if misfit.min() > 0.005:  # so that 0.333 means 1/3
        raise InputError(
            f"M = {point.size} has no box ratio {ratio:g}; choose from {listed(point.box_ratios[boxes])}"
        )
    return int(boxes[misfit.argmin()])


def shared_ratio(points: Sequence[Point]) -> float:
    """The smallest box ratio that all points have, avoiding boxes of one site if possible."""
    first = points[0]
    shared = [
        box
        for box in _proper_boxes(first)
        if all(np.isclose(point.box_ratios, first.box_ratios[box]).any() for point in points)
    ]
    if not shared:
        raise InputError(
            "these sizes share no ratio of box to side: choose with -M sizes that have a common divisor"
        )
    return float(first.box_ratios[min(shared, key=lambda box: (first.box_sizes[box] == 1, box))])


def boxes_to_fit(point: Point, limits: Sequence[float] | None) -> list[int]:
    """Those with sides within the limits. By default all but single sites, whose nodes spoil negative q."""
    boxes = _proper_boxes(point)
    sides = point.box_sizes[boxes]
    low, high = limits or (min(2, sides.max()), np.inf)
    chosen = boxes[(low <= sides) & (sides <= high)]
    if len(chosen) == 0:
        raise InputError(f"M = {point.size} has no box side from {low:g} to {high:g}, only {listed(sides)}")
    return [int(box) for box in chosen]
