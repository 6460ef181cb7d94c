"""The lattices whose levels are taken by the hundred: with flat bands, gaps, pairs or an overlap matrix."""

from dataclasses import replace

import numpy as np
import scipy.linalg as la
import scipy.sparse as sp
from numpy.random import Generator

from .models import Kind, Model, Sparse, by_lapack, some_grid


def with_fewer_cells(kind: Kind, rows_a_cell: float) -> Kind:
    return replace(kind, rows=None if kind.rows is None else round(kind.rows / rows_a_cell))


def potential(random: Generator, size: int, widths: list[float]) -> Sparse:
    return sp.diags(random.choice(widths) * (random.random(size) - 0.5))


def random_bonds(random: Generator, hopping: Sparse, is_complex: bool) -> Sparse:
    upper = sp.triu(hopping).tocsr()
    upper.data = random.uniform(-1, 1, upper.nnz)
    if is_complex:
        upper = upper.astype(complex)
        upper.data *= np.exp(2j * np.pi * random.random(upper.nnz))
    return upper + upper.conj().T


def any_disorder(random: Generator, kind: Kind) -> Model:
    hopping = some_grid(random, kind)
    return by_lapack(hopping + potential(random, hopping.shape[0], [10 ** random.uniform(-0.5, 1.6)]))


def chiral(random: Generator, kind: Kind) -> Model:
    """Random hopping alone. The levels come as ±λ, unless an odd ring closes, and crowd at 0."""
    return by_lapack(random_bonds(random, some_grid(random, kind), kind.is_complex))


def kramers(random: Generator, kind: Kind) -> Model:
    """Every level twice: spin-orbit hopping, or in real numbers a magnetic lattice as [Re -Im; Im Re]."""
    hopping = some_grid(random, with_fewer_cells(kind, 2))
    spinless = random_bonds(random, hopping, True) + potential(random, hopping.shape[0], [0, 2, 8, 20])
    if not kind.is_complex:
        return by_lapack(sp.bmat([[spinless.real, -spinless.imag], [spinless.imag, spinless.real]]))
    flip = sp.triu(random_bonds(random, hopping, True))
    flip = flip - flip.T
    return by_lapack(sp.bmat([[spinless, flip], [-flip.conj(), spinless.conj()]]))


def flat_band(random: Generator, kind: Kind) -> Model:
    """A Lieb lattice, with a site on all bonds of a grid or on some. The other bonds join their corners.

    Each site on a bond beyond the number of corners adds a level at 0, whatever the corners' energies and the
    hoppings are.
    """
    dimension, share = random.integers(2, 4), random.choice([1, random.uniform(0.55, 0.8)])
    side = round(((kind.rows or 300) / (1 + share * dimension)) ** (1 / dimension))
    corners = np.arange(side**dimension).reshape([side] * dimension)
    starts = np.tile(corners.ravel(), dimension)
    ends = np.concatenate([np.roll(corners, 1, axis).ravel() for axis in range(dimension)])
    has_site = random.random(len(starts)) < share
    sites = np.arange(has_site.sum())
    hoppings = 1 + random.choice([0, 0, 1]) * (random.random(2 * len(sites)) - 0.5)
    places = (np.r_[starts[has_site], ends[has_site]], np.r_[sites, sites])
    bonds = sp.csr_matrix((hoppings, places), shape=(corners.size, len(sites)))
    places = (starts[~has_site], ends[~has_site])
    direct = sp.csr_matrix((np.ones(len(places[0])), places), shape=(corners.size, corners.size))
    among_corners = direct + direct.T + potential(random, corners.size, [0, 0, 1, 8.6])
    return by_lapack(sp.bmat([[among_corners, bonds], [bonds.T, None]]))


def two_bands(random: Generator, kind: Kind) -> Model:
    """Binary disorder, strong enough to open a gap."""
    hopping = some_grid(random, kind)
    is_high = random.random(hopping.shape[0]) < random.uniform(0.05, 0.5)
    return by_lapack(hopping + sp.diags(random.uniform(13, 100) * is_high))


def overlapping_orbitals(random: Generator, kind: Kind) -> Model:
    hopping = some_grid(random, kind)
    size = hopping.shape[0]
    a = hopping + potential(random, size, [0, 4, 16.5])
    b = sp.eye(size) + random.uniform(0, 0.15) * hopping + potential(random, size, [0, 0.1])
    return Model(a, b, la.eigvalsh(a.toarray(), b.toarray()), unit=10)


LATTICES = [
    any_disorder,
    flat_band,
    kramers,
    any_disorder,
    chiral,
    two_bands,
    flat_band,
    overlapping_orbitals,
]
