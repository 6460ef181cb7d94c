"""Averages over the states of each sample, and then over the samples."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .errors import InputError
from .jackknife import Estimate, jackknife
from .run_file import Point, listed


def participation_ratio(point: Point) -> Estimate:
    return jackknife(np.asarray, point.seeds, point.read("participation_ratio").mean(axis=1))


def gap_ratio(point: Point) -> Estimate:
    ratios = point.read("gap_ratio")
    if ratios.shape[1] == 0:
        raise InputError("a gap ratio needs three levels a sample: run anderson with -eps_nev 3 or more")
    # A threefold level has no ratio.
    return jackknife(np.divide, point.seeds, np.nansum(ratios, axis=1), np.isfinite(ratios).sum(axis=1))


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
    moment, log_moment = (point.read(name)[:, :, list(boxes)] for name in ("box_moment", "box_log_moment"))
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

    by_sample = moment.mean(axis=1), log_moment.mean(axis=1)
    return Exponents(*(jackknife(function, point.seeds, *by_sample) for function in (tau, alpha, f)))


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
