"""The compiled extension, python/extension/module.cpp."""

import enum
from collections.abc import Callable, Sequence

import numpy as np

version: str

class Kind(enum.Enum):
    nearest = ...
    smallest = ...
    largest = ...
    largest_magnitude = ...

class Boundary(enum.Enum):
    periodic = ...
    hardwall = ...

class Distribution(enum.Enum):
    box = ...
    gaussian = ...
    cauchy = ...
    binary = ...

class Watcher:
    def __init__(
        self,
        hears_signals: bool,
        on_step: Callable[[int, int, int, list[float], list[float]], None] | None,
        on_note: Callable[[str], None] | None,
        /,
    ) -> None: ...

class FactorFacts:
    drop_tolerance: float
    levels: int
    entries: int
    bytes: int

class _Factor:
    def facts(self) -> FactorFacts: ...
    def apply(self, rows: np.ndarray, /) -> np.ndarray: ...
    def solve(
        self,
        b: np.ndarray,
        guess: np.ndarray | None,
        tolerance: float,
        most_steps: int | None,
        watcher: Watcher,
        /,
    ) -> tuple[np.ndarray, str | None]: ...

class _Matrix:
    def __init__(
        self, starts: np.ndarray, columns: np.ndarray, values: np.ndarray, epsilon: float, name: str, /
    ) -> None: ...
    def eigenpairs(
        self,
        mass: _Matrix | None,
        kind: Kind,
        target: float,
        wanted: int,
        interval: tuple[float, float] | None,
        initial: np.ndarray,
        tolerance: float,
        most_steps: int | None,
        verifies: bool,
        keeps_vectors: bool,
        watcher: Watcher,
    ) -> tuple[list[float], np.ndarray, str | None]: ...
    def factor(
        self, drop_tolerance: float | None, memory_budget: float | None, watcher: Watcher, /
    ) -> _Factor: ...

class RealFactor(_Factor): ...
class ComplexFactor(_Factor): ...
class RealMatrix(_Matrix): ...
class ComplexMatrix(_Matrix): ...

class SpinOrbit(enum.Enum):
    none = ...
    su2 = ...

class Anderson:
    size: int
    disorder: float
    seed: int
    boundary: Boundary
    onsite: float
    hopping: float
    hopping_disorder: float
    flux: float
    phase_disorder: float
    distribution: Distribution
    concentration: float
    anisotropy: Sequence[float]
    dimension: int
    sides: Sequence[int]
    degree: int
    spin_orbit: SpinOrbit
    twist: Sequence[float]
    has_random_twist: bool
    def choose_lattice(self, name: str, /) -> None: ...
    def give_cell(self, text: str, origin: str, /) -> None: ...
    def give_potential(self, potential: np.ndarray, /) -> None: ...
    def orbitals(self) -> int: ...
    def arrays(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]: ...

def heisenberg(
    spins: int,
    disorder: float,
    seed: int,
    boundary: Boundary,
    anisotropy: float,
    magnetization: float | None,
    /,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]: ...
