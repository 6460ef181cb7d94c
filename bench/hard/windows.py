"""Requests for many pairs, by their count or by an interval, and the faults that an answer can have."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp
from numpy.random import Generator

from .lattices import LATTICES
from .models import MODELS, Array, Kind, Model
from .problems import Problem, choose_target, disguised

LEAST_PAIRS, MOST_PAIRS = 9, 700
DISGUISE_RATE = 0.5
# Shares of |λ| + unit: levels that tie, and how far a value may lie from its level.
TIE, SLACK = 1e-13, 1e-9
# The solver is asked for a backward error of 1e-10, by weights that differ somewhat from those used here.
RESIDUAL, COSINE = 1e-8, 1e-8


@dataclass
class Window:
    name: str
    model: Model
    low: float
    high: float

    def options(self) -> list[str]:
        return ["-eps_interval", f"{self.low!r},{self.high!r}"]

    def distances(self, values: Array) -> Array:
        return values

    def places_at(self, end: float, sign: int) -> range:
        """Where the levels inside may begin (sign -1) or stop (+1). Ties with the end are inside."""
        size = 0 if np.isinf(end) else abs(end) + self.model.unit
        places = np.searchsorted(self.model.levels, end + sign * size * np.array([TIE, SLACK]))
        return range(places.min(), places.max() + 1)

    def is_solved_by(self, eigenvalues: list[float]) -> bool:
        values, levels = np.sort(eigenvalues), self.model.levels
        return any(
            first + len(values) in self.places_at(self.high, 1)
            and np.allclose(values, levels[first : first + len(values)], SLACK, SLACK * self.model.unit)
            for first in self.places_at(self.low, -1)
        )


def fault_of_values(case: Problem | Window, eigenvalues: list[float]) -> str | None:
    if not case.is_solved_by(eigenvalues):
        return f"its {len(eigenvalues)} values are not the wanted levels"
    return (
        "the values are out of order" if (np.diff(case.distances(np.array(eigenvalues))) < 0).any() else None
    )


def fault_of_vectors(model: Model, values: Array, vectors: Array) -> str | None:
    """The vectors are the columns. Residuals are taken after an equilibration of |A| + |λ||B|."""
    b = sp.eye(model.a.shape[0]) if model.b is None else model.b
    sizes = sp.csr_matrix(abs(model.a) + max(abs(values).max(), model.unit) * abs(b))
    scale = np.ones(sizes.shape[0])
    for _ in range(60):
        largest = scale * (sizes @ sp.diags(scale)).max(axis=1).toarray().ravel()
        scale /= np.sqrt(np.where(largest > 0, largest, 1))
    masses = b @ vectors
    residuals = scale[:, None] * (model.a @ vectors - masses * values)
    error = (np.linalg.norm(residuals, axis=0) / np.linalg.norm(vectors / scale[:, None], axis=0)).max()
    if not error <= RESIDUAL:
        return f"a residual is {error:.1e}"
    products = abs(vectors.conj().T @ masses)
    lengths = np.sqrt(products.diagonal())
    cosine = abs(products / np.outer(lengths, lengths) - np.eye(len(values))).max()
    return None if cosine <= COSINE else f"two vectors have the cosine {cosine:.1e}"


def choose_interval(
    levels: Array, unit: float, pairs: int, has_top: bool, random: Generator
) -> tuple[str, float, float]:
    """`has_top` says whether the levels end with the largest."""
    starts = np.flatnonzero(np.r_[True, np.diff(levels) > TIE * (abs(levels[1:]) + unit)])
    copies = np.diff(np.r_[starts, len(levels)])
    values = np.repeat(np.add.reduceat(levels, starts) / copies, copies)  # ties lose their scatter
    span = levels[-1] - levels[0]

    def level(place: int) -> float:
        return float(values[np.clip(place, 0, len(values) - 1)])

    def below(place: int) -> float:
        """Some way into the gap below a level."""
        lower = np.searchsorted(values, level(place)) - 1
        gap = level(place) - level(lower) if lower >= 0 else span / len(values)
        return level(place) - random.uniform(0.05, 0.95) * gap

    first = int(random.integers(len(levels) - pairs))
    most_copies = int(starts[np.argmax(copies + random.random(len(copies)))])
    zero, widest = int(np.searchsorted(levels, 0)), int(np.argmax(np.diff(levels))) + 1
    gap = np.sort([below(widest), below(widest)])
    intervals = {
        "anywhere": (below(first), below(first + pairs)),
        "about zero": (below(zero - pairs // 2), below(zero + pairs // 2)),
        "on two levels": (level(first), level(first + pairs)),
        "from the most repeated level": (level(most_copies), below(most_copies + copies.max() + pairs)),
        "up to the most repeated level": (below(most_copies - pairs), level(most_copies)),
        "just short of the most repeated level": (
            below(most_copies - pairs),
            level(most_copies) - 1e-7 * (abs(level(most_copies)) + unit),
        ),
        "across the widest gap": (below(widest - pairs // 2), below(widest + pairs // 2)),
        "from the widest gap": (gap[0], below(widest + pairs)),
        "in the widest gap": (gap[0], gap[1]),
        "between two levels": tuple(np.sort([below(first), below(first)])),
        "below all": (random.choice([-np.inf, levels[0] - 3 * span]), below(0)),
        "from below all": (random.choice([-np.inf, levels[0] - 3 * span]), below(pairs)),
    }
    if has_top:
        top = random.choice([np.inf, levels[-1] + 3 * span])
        intervals["above all"] = (levels[-1] + 0.01 * span, top)
        intervals["to above all"] = (below(len(levels) - pairs), top)
    names = [name for name, (low, high) in intervals.items() if low < high]
    weights = np.array([{"anywhere": 5, "about zero": 3, "on two levels": 2}.get(name, 1) for name in names])
    name = str(random.choice(names, p=weights / weights.sum()))
    return name, float(intervals[name][0]), float(intervals[name][1])


def make_case(seed: int, is_complex: bool, least_rows: int, most_rows: int) -> Problem | Window:
    random = np.random.default_rng([seed, 1])

    def between(low: int, high: int) -> int:
        return round(low * (high / low) ** random.random())

    models = [*LATTICES, *MODELS]
    kind = Kind(is_complex, between(least_rows, most_rows))
    model, names = disguised(models[seed % len(models)], random, kind, DISGUISE_RATE)
    levels = model.levels[: len(model.levels) // 2 + 1] if model.only_lowest else model.levels
    # For more than a third of all pairs the solver turns to dense LAPACK. Most requests need several windows.
    most = max(min(MOST_PAIRS, model.a.shape[0] * 3 // 10, len(levels) // 2), 1)
    pairs = between(min(int(random.choice([LEAST_PAIRS, 100])), most), most)
    has_top = not model.only_lowest and "with walls" not in names
    name = f"{', '.join(names)}; {model.a.shape[0]} rows"
    if random.random() < 0.6:
        place, low, high = choose_interval(levels, model.unit, pairs, has_top, random)
        count = np.count_nonzero((model.levels >= low) & (model.levels <= high))
        return Window(f"{name}, an interval of about {count} levels, {place}", model, low, high)
    place, target = choose_target(levels[:pairs] if model.only_lowest else levels, model.unit, random)
    selection = "nearest"
    if random.random() < 0.15:
        place = selection = "largest" if has_top and random.random() < 0.5 else "smallest"
    return Problem(f"{name}, {pairs} pairs, {place}", model, pairs, target, selection)
