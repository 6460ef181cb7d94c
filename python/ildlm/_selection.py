"""SciPy's `which`, from searches that know only a target, an end of the spectrum or an interval.

With a shift, `which` ranks w' = offset + gain / (w - pole). Close the real line to a circle at infinity, and
the map keeps or reverses the order on it. So the best w' are the neighbours on that circle of one point: of
the pole, or for 'SM' of the point where w' = 0. The functions here find a set of pairs that holds those
neighbours, and `choose` then applies SciPy's rule to it.
"""

from dataclasses import dataclass

import numpy as np

from ._problem import Pairs, Problem

#: Eigenvalues this close, relative to the size of the spectrum, may be copies of one.
SAME = 1e-9
#: The nearest pairs lie unevenly on the two sides; so many more usually spare a second search.
SPARE_PAIRS = 6


@dataclass(frozen=True)
class Shift:
    pole: float
    gain: float = 1
    offset: float = 0

    def __call__(self, values: np.ndarray) -> np.ndarray:
        with np.errstate(divide="ignore", over="ignore"):
            return self.offset + self.gain / (values - self.pole)


def select(problem: Problem, k: int, which: str, shift: Shift | None) -> Pairs:
    """The k wanted pairs, ascending."""
    if k >= problem.size or problem.is_zero:  # there is nothing to choose
        return problem.smallest(k)
    if shift is None:
        candidates = _unshifted(problem, k, which)
        return candidates[choose(candidates.values, k, which)]
    candidates = _shifted(problem, k, which, shift)
    return candidates[choose(shift(candidates.values), k, which)]


def choose(keys: np.ndarray, k: int, which: str) -> np.ndarray:
    """The ascending indices of the k keys that `which` asks for."""
    rising = np.argsort(np.abs(keys) if which in ("LM", "SM") else keys, kind="stable")
    low, high = _shares(k, which)
    return np.sort(np.concatenate([rising[:low], rising[len(rising) - high :]]))


def _shares(k: int, which: str) -> tuple[int, int]:
    """How many come from the low and from the high end of the ranking."""
    low = k // 2 if which == "BE" else k if which in ("SM", "SA") else 0
    return low, k - low


def _unshifted(problem: Problem, k: int, which: str) -> Pairs:
    if which == "LM":
        return problem.largest_in_magnitude(k)
    if which == "SM":
        return problem.nearest(0, k)
    return _ends(problem, *_shares(k, which))


def _shifted(problem: Problem, k: int, which: str, shift: Shift) -> Pairs:
    if which == "LM":
        return problem.nearest(shift.pole, k) if shift.offset == 0 else _around(problem, shift.pole, k, k)
    if which == "SM":
        if shift.offset == 0:
            return _ends(problem, k, k)
        return _around(problem, shift.pole - shift.gain / shift.offset, k, k)
    low, high = _shares(k, which)
    return _around(problem, shift.pole, *((low, high) if shift.gain > 0 else (high, low)))


def _ends(problem: Problem, low: int, high: int) -> Pairs:
    """At least the `low` smallest and the `high` largest pairs, each once."""
    if low == 0 or high == 0:
        return problem.largest(high) if low == 0 else problem.smallest(low)
    if low + high >= problem.size:
        return problem.smallest(problem.size)
    lower, upper = problem.smallest(low), problem.largest(high)
    cut = lower.values[-1] + SAME * max(abs(lower.values[0]), abs(upper.values[-1]))
    if upper.values[0] > cut:
        return lower.followed_by(upper)
    # Both ends reach one repeated eigenvalue, whose vectors are orthogonal only if one search finds them.
    lower = problem.smallest(low + high)
    return lower[np.flatnonzero(lower.values <= cut)].followed_by(upper[np.flatnonzero(upper.values > cut)])


def _around(problem: Problem, centre: float, below: int, above: int) -> Pairs:
    """At least so many neighbours on each side of the centre; a side that runs out goes on at the far end."""

    def suffice(pairs: Pairs) -> bool:
        return np.sum(pairs.values < centre) >= below and np.sum(pairs.values >= centre) >= above

    count = 2 * max(below, above) + SPARE_PAIRS
    near = problem.nearest(centre, count)
    if suffice(near) or count >= problem.size:
        return near
    ends = _ends(problem, below + above, below + above)
    if not suffice(ends):
        return ends
    # One end may be a huge penalty, which says nothing about the spacing here.
    slack = SAME * max(abs(centre), np.abs(near.values).max(), np.abs(ends.values[[0, -1]]).min())
    low = _reach(problem, centre, -1, below, near, ends.values[0], slack)
    high = _reach(problem, centre, +1, above, near, ends.values[-1], slack)
    return problem.between(low - slack, high + slack)


def _reach(
    problem: Problem, centre: float, side: int, needed: int, near: Pairs, end: float, slack: float
) -> float:
    """How far an interval must extend to one side of the centre to hold so many eigenvalues there.

    Each search is centred on the edge of what is known, so across a gap the steps double.
    """
    if needed == 0:
        return centre
    edge, values, count = centre, near.values, len(near.values)
    known = side * values[(values >= centre) == (side > 0)]
    while len(known) < needed:
        radius = np.abs(values - edge).max()
        if radius <= slack:  # all are copies of one eigenvalue, and hide what lies beyond
            count *= 2
        edge += side * radius
        if side * (end - edge) <= slack:
            return end
        values = problem.nearest(edge, count).values
        known = np.concatenate([known, side * values[side * (values - edge) > slack]])
    return float(side * np.sort(known)[needed - 1])
