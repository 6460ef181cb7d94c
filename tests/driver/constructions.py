"""The models as full matrices, built from their geometry or from the formulas of the docs."""

import itertools
from functools import reduce

import numpy as np
from truth import box_energies, uniform

# The basis vectors, the orbitals in those units, and the distance between neighbours.
TRIANGLE = [[1, 0], [0.5, 3**0.5 / 2]]
GEOMETRIES = {
    "honeycomb": (TRIANGLE, [[0, 0], [1 / 3, 1 / 3]], 3**-0.5),
    "triangular": (TRIANGLE, [[0, 0]], 1),
    "kagome": (TRIANGLE, [[0, 0], [0.5, 0], [0, 0.5]], 0.5),
    "bcc": (np.eye(3), [[0, 0, 0], [0.5, 0.5, 0.5]], 3**0.5 / 2),
    "fcc": (np.eye(3), [[0, 0, 0], [0, 0.5, 0.5], [0.5, 0, 0.5], [0.5, 0.5, 0]], 0.5**0.5),
}


def geometry_of(name, dimension):
    if name == "cubic":
        return np.eye(dimension), np.zeros((1, dimension)), 1
    if name == "lieb":
        return np.eye(dimension), np.vstack([np.zeros(dimension), np.eye(dimension) / 2]), 0.5
    return GEOMETRIES[name]


def cells_of(sides):
    """With the first axis fastest."""
    return np.array(list(itertools.product(*map(range, sides[::-1]))))[:, ::-1]


def from_geometry(name, sides, disorder, seed, periodic=True):
    """Bonds join the sites at the least distance, in any periodic image."""
    basis, orbitals, distance = geometry_of(name, len(sides))
    sites = (cells_of(sides)[:, None] + np.array(orbitals)).reshape(-1, len(sides))
    matrix = np.diag(box_energies(len(sites), disorder, seed))
    for image in itertools.product((-1, 0, 1) if periodic else (0,), repeat=len(sides)):
        separation = (sites[:, None] - sites - np.multiply(image, sides)) @ np.array(basis)
        matrix += np.isclose(np.linalg.norm(separation, axis=2), distance)
    return matrix


def bond_block(seed, number, index, hopping_disorder=0, phase_disorder=0, su2=False):
    block = 16 + 8 * number
    strength, phase = (1 + number, 4 + number) if number < 3 else (block, block + 1)
    value = 1 + hopping_disorder * (uniform(seed, strength, index) - 0.5)
    value *= np.exp(2j * np.pi * phase_disorder * (uniform(seed, phase, index) - 0.5))
    if not su2:
        return np.array([[value]])
    flip, first, second = (uniform(seed, block + 2 + k, index) for k in range(3))
    a, b = (1 - flip) ** 0.5 * np.exp(2j * np.pi * first), flip**0.5 * np.exp(2j * np.pi * second)
    return value * np.array([[a, b], [-b.conjugate(), a.conjugate()]])


def from_bonds(energies, bonds):
    """Each bond is two sites and the block between their spin states."""
    spin = len(bonds[0][2])
    half = np.zeros((spin * len(energies),) * 2, complex)
    for i, j, block in bonds:
        half[spin * i : spin * (i + 1), spin * j : spin * (j + 1)] += block
    return half + half.conj().T + np.diag(np.repeat(energies, spin))


def from_cell(orbitals, hoppings, sides, disorder, seed, twist=0, **randomness):
    """Orbitals are (energy, factor on the disorder), and hoppings (from, to, offset, amplitude)."""
    cells, count = cells_of(sides), len(orbitals)
    strides = np.cumprod([1, *sides[:-1]])
    energy, factor = np.tile(np.transpose(orbitals), len(cells))
    bonds = []
    for (index, cell), (number, hopping) in itertools.product(enumerate(cells), enumerate(hoppings)):
        start, end, offset, amplitude = hopping
        crossings, reached = np.divmod(cell + offset, sides)
        amplitude *= np.exp(2j * np.pi * np.sum(crossings * twist))
        block = amplitude * bond_block(seed, number, index, **randomness)
        bonds.append((index * count + start, reached @ strides * count + end, block))
    return from_bonds(energy + factor * box_energies(len(energy), disorder, seed), bonds)


def cubic_cell(dimension):
    return [(0, 1)], [(0, 0, offset, 1) for offset in np.eye(dimension, dtype=int)]


def regular_edges(vertices, degree, seed):
    draws = itertools.count()

    def below(bound):
        return int(uniform(seed, 9, next(draws)) * bound)

    def between(a, b):
        return sum(ends[k] == a and ends[k ^ 1] == b for k in range(len(ends)))

    ends = [k // degree for k in range(vertices * degree)]
    for k in range(len(ends) - 1, 0, -1):
        other = below(k + 1)
        ends[k], ends[other] = ends[other], ends[k]
    for k in range(0, len(ends), 2):
        while ends[k] == ends[k + 1] or between(ends[k], ends[k + 1]) > 1:
            other = below(len(ends))
            a, b, c, d = ends[k], ends[k + 1], ends[other], ends[other ^ 1]
            if not (a == c or b == d or (a == b and c == d) or between(a, c) or between(b, d)):
                ends[k + 1], ends[other] = c, b
    return list(zip(ends[::2], ends[1::2], strict=True))


def regular_graph(vertices, degree, disorder, seed, **randomness):
    edges = enumerate(regular_edges(vertices, degree, seed))
    bonds = [(a, b, bond_block(seed, 0, index, **randomness)) for index, (a, b) in edges]
    return from_bonds(box_energies(vertices, disorder, seed), bonds)


def sector_of(spins, up):
    return [state for state in range(2**spins) if state.bit_count() == up]


def spin_chain(spins, disorder, seed, anisotropy=1, periodic=True, up=None):
    """From Kronecker products, in which spin 0 is the last factor."""
    raising, z = np.array([[0, 0], [1, 0]]), np.diag([-0.5, 0.5])

    def on(operators):
        return reduce(np.kron, [operators.get(i, np.eye(2)) for i in reversed(range(spins))])

    matrix = sum(field * on({i: z}) for i, field in enumerate(box_energies(spins, 2 * disorder, seed)))
    for i in range(spins if periodic else spins - 1):
        j = (i + 1) % spins
        flip = on({i: raising, j: raising.T}) / 2
        matrix = matrix + flip + flip.T + anisotropy * on({i: z, j: z})
    sector = sector_of(spins, (spins + 1) // 2 if up is None else up)
    return matrix[np.ix_(sector, sector)]


def entanglement(vector, spins, up):
    whole = np.zeros(2**spins, complex)
    whole[sector_of(spins, up)] = vector
    return shannon(np.linalg.svd(whole.reshape(-1, 2 ** (spins // 2)), compute_uv=False) ** 2)


def shannon(weights):
    return -np.sum(weights[weights > 0] * np.log(weights[weights > 0]))
