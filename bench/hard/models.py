"""Pencils whose spectra follow from a closed form, or from dense LAPACK on a well-conditioned equivalent."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.linalg as la
import scipy.sparse as sp
from numpy.random import Generator

Array = Any
Sparse = Any


@dataclass
class Model:
    a: Sparse
    b: Sparse | None
    levels: Array  # the finite eigenvalues
    unit: float = 1  # they are known to about 1e-13 of this, or of themselves
    only_lowest: bool = False  # `levels` holds just the lower end, so targets must stay there


@dataclass(frozen=True)
class Kind:
    is_complex: bool
    rows: int | None = None  # about so many; else a few hundred at most

    def side(self, random: Generator, low: int, high: int, dimension: int = 1, rows_a_cell: int = 1) -> int:
        """Of a cube of cells. Unless the rows are given, it lies from `low` to below `high`."""
        if self.rows is None:
            return int(random.integers(low, high))
        return round((self.rows / rows_a_cell) ** (1 / dimension))


def path(size: int, closed: bool = False) -> Sparse:
    upper = sp.eye(size, k=1) + (sp.eye(size, k=1 - size) if closed else 0)
    return upper + upper.T


def grid(sides: list[int], closed: bool = False) -> Sparse:
    total = sp.csr_matrix((1, 1))
    for side in sides:
        total = sp.kronsum(total, path(side, closed))
    return total.tocsr()


def some_grid(random: Generator, kind: Kind) -> Sparse:
    shapes = [
        [kind.side(random, low, high, dimension) for _ in range(dimension)]
        for dimension, low, high in ((1, 20, 500), (2, 5, 24), (3, 4, 9))
    ]
    return grid(shapes[random.integers(3)], closed=random.random() < 0.5)


def by_lapack(a: Sparse) -> Model:
    return Model(a, None, la.eigvalsh(a.toarray()))


def lowest_levels(a: Sparse, b: Sparse, shift: float = 0) -> Array:
    """From the inverted pencil, which keeps them accurate. A - shift B must be positive definite."""
    inverses = la.eigvalsh(b.toarray(), (a - shift * b).toarray())[::-1]
    return shift + 1 / inverses[inverses > 1e-6 * inverses[0]]


def anderson(random: Generator, kind: Kind) -> Model:
    upper = sp.triu(some_grid(random, kind)).tocsr()
    if kind.is_complex:
        upper = upper.astype(complex)
        upper.data *= np.exp(2j * np.pi * random.random(upper.nnz))
    width = random.choice([1e-6, 0.1, 4, 16.5, 100])
    return by_lapack(upper + upper.conj().T + sp.diags(width * (random.random(upper.shape[0]) - 0.5)))


def cauchy(random: Generator, kind: Kind) -> Model:
    hopping = some_grid(random, kind)
    energies = np.clip(random.standard_cauchy(hopping.shape[0]) ** 3, -1e4, 1e4)
    model = by_lapack(hopping + sp.diags(energies))
    model.unit = 100
    return model


def clean_lattice(random: Generator, kind: Kind) -> Model:
    return by_lapack(some_grid(random, kind))


def copies(random: Generator, kind: Kind) -> Model:
    count, size = random.integers(2, 51), random.integers(3, 13)
    count = count if kind.rows is None else kind.rows // size
    block = random.standard_normal((size, size)) + (
        1j * random.random((size, size)) if kind.is_complex else 0
    )
    block = block + block.conj().T
    return Model(sp.kron(sp.eye(count), block), None, np.repeat(la.eigvalsh(block), count))


def lieb(random: Generator, kind: Kind) -> Model:
    side = kind.side(random, 4, 14, 2, 3)
    step = sp.eye(side) + sp.eye(side, k=1) + sp.eye(side, k=1 - side)
    bonds = sp.hstack([sp.kron(step, sp.eye(side)), sp.kron(sp.eye(side), step)])
    return by_lapack(sp.bmat([[None, bonds], [bonds.T, None]]))


def kitaev(random: Generator, kind: Kind) -> Model:
    size = kind.side(random, 20, 250, 1, 2)
    up = sp.eye(size, k=1)
    normal, pairing = -random.random() * sp.eye(size) - up - up.T, random.uniform(0.1, 1) * (up - up.T)
    return by_lapack(sp.bmat([[normal, pairing], [-pairing, -normal]]))


def percolation(random: Generator, kind: Kind) -> Model:
    """A graph with many components and isolated vertices: its Laplacian, or its adjacency matrix."""
    bonds = sp.triu(some_grid(random, kind)).tocsr()
    bonds.data *= random.random(bonds.nnz) < random.uniform(0.4, 1)
    bonds = bonds + bonds.T
    return by_lapack(sp.diags(np.ravel(bonds.sum(1))) - bonds if random.random() < 0.6 else bonds)


def membrane(random: Generator, kind: Kind) -> Model:
    """Bilinear elements on a square: free, or clamped by zeroing the rows of its edge."""
    cells = kind.side(random, 6, 23, 2)
    ends = np.r_[1, np.full(cells - 1, 2.0), 1]
    stiffness = (sp.diags(ends) - path(cells + 1)) * cells
    mass = (sp.diags(2 * ends) + path(cells + 1)) / (6 * cells)
    a, b = sp.kron(stiffness, mass) + sp.kron(mass, stiffness), sp.kron(mass, mass)
    cosines = np.cos(np.pi * np.arange(cells + 1) / cells)
    if random.random() < 0.6:
        inner = sp.diags(np.kron(ends == 2, ends == 2).astype(float))
        a, b = inner @ a @ inner + sp.eye(a.shape[0]) - inner, inner @ b @ inner
        cosines = cosines[1:-1]
    line = 6 * cells**2 * (1 - cosines) / (2 + cosines)
    return Model(a, b, np.add.outer(line, line).ravel(), unit=100)


def stokes(random: Generator, kind: Kind) -> Model:
    """A staggered grid, with massless pressures. Their constant may be left in, a null vector of both."""
    cells = kind.side(random, 5, 14, 2, 3)
    step = sp.eye(cells, cells - 1) - sp.eye(cells, cells - 1, k=-1)
    along, across = step.T @ step, step @ step.T + sp.diags(np.r_[2, np.zeros(cells - 2), 2])
    viscous = sp.block_diag([sp.kronsum(across, along), sp.kronsum(along, across)])
    divergence = sp.hstack([sp.kron(step, sp.eye(cells)), sp.kron(sp.eye(cells), step)]).tocsr()
    divergence = divergence[random.integers(2) :]
    free = la.null_space(divergence.toarray())
    mass = sp.diags(np.r_[np.ones(viscous.shape[0]), np.zeros(divergence.shape[0])])
    a = sp.bmat([[viscous, divergence.T], [divergence, None]])
    return Model(a, mass, la.eigvalsh(free.T @ (viscous @ free)))


def light_masses(random: Generator, kind: Kind) -> Model:
    """Springs whose masses are graded, or partly tiny or zero. B's null space may be turned off the axes."""
    springs = some_grid(random, kind)
    size = springs.shape[0]
    a = sp.diags(np.ravel(springs.sum(1)) + 0.01) - springs
    if random.random() < 0.4:
        masses = 10 ** -np.linspace(0, random.uniform(5, 25), size)
    else:
        masses = np.where(random.random(size) < 0.5, 1, random.choice([0, 1e-14, 1e-30]))
        masses[:12] = 1
    b = sp.diags(masses.astype(float))
    levels = lowest_levels(a, b)
    if masses.min() == 0 and random.random() < 0.5:
        turn = sp.block_diag([sp.kron(sp.eye(size // 2), [[0.6, 0.8], [-0.8, 0.6]]), sp.eye(size % 2)])
        a, b = turn.T @ a @ turn, turn.T @ b @ turn
    return Model(a, b, levels, only_lowest=True)


def graded(random: Generator, kind: Kind) -> Model:
    """D A D with no B, whose small eigenvalues lie many decades below the norm."""
    springs = some_grid(random, kind)
    a = sp.diags(np.ravel(springs.sum(1)) + 1) - springs
    scale = 10 ** (random.uniform(2, 20) * random.random(a.shape[0]))
    levels = lowest_levels(a, sp.diags(scale**-2))
    return Model(sp.diags(scale) @ a @ sp.diags(scale), None, levels, levels[0], only_lowest=True)


MODELS: list[Callable[[Generator, Kind], Model]] = [
    anderson,
    cauchy,
    clean_lattice,
    copies,
    lieb,
    kitaev,
    percolation,
    membrane,
    stokes,
    light_masses,
    graded,
]
