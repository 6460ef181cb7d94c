"""A model in disguise, with a request and its right answer."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import scipy.io
import scipy.sparse as sp
from numpy.random import Generator

from .models import MODELS, Array, Kind, Model, Sparse


def congruent(model: Model, transformation: Sparse) -> Model:
    b = None if model.b is None else transformation.conj().T @ model.b @ transformation
    return replace(model, a=transformation.conj().T @ model.a @ transformation, b=b)


def with_walls(model: Model, random: Generator) -> Model:
    """Adds rows that a penalty pins to zero. They move the levels by less than rounding."""
    size = model.a.shape[0]
    walls = int(size * random.choice([0.02, 0.3, 1.5])) + 1
    has_mass = np.ones(size) if model.b is None else model.b.diagonal() > 0
    places = (np.arange(walls), random.choice(np.flatnonzero(has_mass), walls))
    unit = abs(model.a).max()
    bonds = sp.csr_matrix((np.full(walls, min(unit, model.unit)), places), shape=(walls, size))
    penalty = unit * 10 ** random.uniform(16, 30) * sp.eye(walls)
    b = None if model.b is None else sp.block_diag([model.b, model.b.max() * sp.eye(walls)]).tocsr()
    return replace(model, a=sp.bmat([[model.a, bonds.T], [bonds, penalty]]).tocsr(), b=b)


def with_scaled_rows(model: Model, random: Generator) -> Model:
    size = model.a.shape[0]
    pencil = replace(model, b=sp.eye(size) if model.b is None else model.b)
    return congruent(pencil, sp.diags(10 ** random.uniform(-10, 10, size)))


def in_other_units(model: Model, random: Generator) -> Model:
    stiffness, mass = 10 ** random.uniform(-25, 25, 2)
    ratio = stiffness if model.b is None else stiffness / mass
    b = None if model.b is None else mass * model.b
    return Model(stiffness * model.a, b, ratio * model.levels, ratio * model.unit, model.only_lowest)


@dataclass
class Problem:
    name: str
    model: Model
    pairs: int
    target: float
    selection: str  # nearest, smallest or largest

    def options(self) -> list[str]:
        which = (
            ["-eps_target", repr(self.target)]
            if self.selection == "nearest"
            else [f"-eps_{self.selection}_real"]
        )
        return ["-eps_nev", str(self.pairs), *which]

    def distances(self, values: Array) -> Array:
        return {"nearest": abs(values - self.target), "smallest": values, "largest": -values}[self.selection]

    def is_solved_by(self, eigenvalues: list[float]) -> bool:
        """Each value is a level, no more often than it is repeated, and no level that was left is nearer."""
        values, levels = np.array(eigenvalues), self.model.levels
        if len(values) != self.pairs:
            return False
        slack = 1e-9 * (abs(values).max() + self.model.unit) + 1e-13 * abs(self.target)
        expected = np.sort(self.distances(levels))[: self.pairs]
        repeats = (abs(np.subtract.outer(values, values)) <= slack).sum(axis=1)
        matches = (abs(np.subtract.outer(values, levels)) <= 2 * slack).sum(axis=1)
        return bool(
            abs(np.sort(self.distances(values)) - expected).max() <= slack and (repeats <= matches).all()
        )


def choose_target(levels: Array, unit: float, random: Generator) -> tuple[str, float]:
    level, span = float(random.choice(levels)), levels[-1] - levels[0]
    targets = {
        "on a level": level,
        "beside a level": level + (abs(level) + unit) * 10 ** random.uniform(-14, -5),
        "zero": 0.0,
        "anywhere": random.uniform(levels[0], levels[-1]),
        "below all": levels[0] - span * 10 ** random.uniform(-2, 1),
    }
    kind = str(random.choice(list(targets), p=[0.35, 0.15, 0.25, 0.2, 0.05]))
    return kind, float(targets[kind])


def disguised(
    make_model: Callable[[Generator, Kind], Model], random: Generator, kind: Kind, rate: float = 1
) -> tuple[Model, list[str]]:
    """The model with shuffled rows, and the names of it and its disguises, which `rate` makes rarer."""
    model, names = make_model(random, kind), [make_model.__name__]
    model = Model(
        model.a.tocsr(),
        None if model.b is None else model.b.tocsr(),
        np.sort(model.levels),
        model.unit,
        model.only_lowest,
    )
    for disguise, share in (with_walls, 0.35), (with_scaled_rows, 0.25), (in_other_units, 0.35):
        if random.random() < rate * share and not (
            disguise is with_walls and make_model.__name__ == "graded"
        ):
            model = disguise(model, random)
            names.append(disguise.__name__.replace("_", " "))
    size = model.a.shape[0]
    phases = np.exp(2j * np.pi * random.random(size)) if kind.is_complex else np.ones(size)
    return congruent(model, sp.csr_matrix((phases, (np.arange(size), random.permutation(size))))), names


def written(model: Model, stem: Path) -> list[str]:
    """Writes the matrices, exactly Hermitian, and returns the options that read them."""
    options = []
    for option, matrix in ("-f", model.a), ("-fB", model.b):
        if matrix is not None:
            path = f"{stem}{option}.mtx"
            lower = sp.tril(matrix, -1)
            whole = lower + lower.conj().T + sp.diags(matrix.diagonal().real)
            scipy.io.mmwrite(path, whole, precision=17, symmetry="general")
            options += [option, path]
    return options


def make_problem(seed: int, is_complex: bool) -> Problem:
    random = np.random.default_rng(seed)
    model, names = disguised(MODELS[seed % len(MODELS)], random, Kind(is_complex))
    size = model.a.shape[0]
    usable = model.levels[: len(model.levels) // 2 + 1] if model.only_lowest else model.levels
    pairs = min(int(random.choice([1, 2, 5, 5, 5, 12, 30, 60])), max(len(usable) // 2, 1))
    kind, target = choose_target(usable[: 2 * pairs] if model.only_lowest else usable, model.unit, random)
    selection = "nearest"
    if random.random() < 0.1:
        has_known_top = not model.only_lowest and "with walls" not in names
        kind = selection = "largest" if has_known_top and random.random() < 0.5 else "smallest"
    return Problem(f"{', '.join(names)}; {size} rows, {pairs} pairs, {kind}", model, pairs, target, selection)
