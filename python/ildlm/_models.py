"""The matrices of the anderson program."""

import codecs
import enum
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import TypeVar, cast

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from . import _core
from ._inputs import finite_array, real_number, whole_number

MOST_AXES = 6
Choice = TypeVar("Choice", bound=enum.Enum)


def anderson(
    size: int | Sequence[int] = 30,
    disorder: float | None = None,
    seed: int = 1,
    *,
    dimension: int | None = None,
    boundary: str = "periodic",
    distribution: str = "box",
    concentration: float | None = None,
    potential: ArrayLike | None = None,
    onsite: float = 0,
    hopping: float = 1,
    hopping_disorder: float = 0,
    anisotropy: Sequence[float] | None = None,
    flux: float = 0,
    phase_disorder: float = 0,
    lattice: str | None = None,
    cell: str | os.PathLike[str] | None = None,
    degree: int = 3,
    spin_orbit: str = "none",
    twist: Sequence[float] | str | None = None,
) -> sp.csr_array:
    """The Anderson Hamiltonian that the anderson program solves for the same parameters and seed.

    Each keyword is the option -mat_anderson_ of that name. Cell (x, y, z) has the number x + Lx (y + Ly z).
    Within a cell the orbitals follow each other, and within an orbital the two spin states, if there are any.
    So an eigenvector can be reshaped to (Lz, Ly, Lx, -1). The matrix is complex only if it has to be.

    Parameters
    ----------
    size
        The cells M along each side, or the vertices of a graph; or the sides (Lx, Ly, ...).
    disorder
        The width W of the on-site energies: 16.5 by default, or 0 beside a `potential`.
    potential
        An energy to add on each site, in row order or indexed [z, y, x], or [z, y, x, orbital].
    cell
        The path of a file that describes a unit cell, instead of a named `lattice`.
    twist
        The phase across the boundary of each axis, in turns, or "random".
    """
    model = _core.Anderson()
    if lattice is not None and cell is not None:
        raise ValueError("give only one of lattice and cell")
    if lattice is not None:
        model.choose_lattice(lattice)
    if cell is not None:
        model.give_cell(_plain_text(Path(cell)), os.fsencode(cell).decode(errors="replace"))
    if np.ndim(size) == 0:
        model.size, sides = whole_number(cast(int, size), "size"), []
    else:
        model.size, sides = 1, [whole_number(length, "a side") for length in cast(Sequence[int], size)]
        if dimension not in (None, len(sides)):
            raise ValueError(f"dimension is {dimension}, but size has {len(sides)} sides")
        dimension = len(sides)
    if dimension is not None:
        model.dimension = whole_number(dimension, "dimension", most=MOST_AXES)
    if concentration is not None and distribution != "binary":
        raise ValueError("concentration needs distribution='binary'")
    if disorder is None:
        disorder = 16.5 if potential is None else 0
    if isinstance(twist, str):
        if twist != "random":
            raise ValueError(f"twist must be a phase for each axis or 'random', not {twist!r}")
        model.has_random_twist, twist = True, None

    model.sides = sides + [0] * (MOST_AXES - len(sides))
    model.disorder = real_number(disorder, "disorder")
    model.seed = _seed(seed)
    model.boundary = _choice(_core.Boundary, boundary, "boundary")
    model.onsite = real_number(onsite, "onsite")
    model.hopping = real_number(hopping, "hopping")
    model.hopping_disorder = real_number(hopping_disorder, "hopping_disorder")
    model.flux = real_number(flux, "flux")
    model.phase_disorder = real_number(phase_disorder, "phase_disorder")
    model.distribution = _choice(_core.Distribution, distribution, "distribution")
    model.concentration = 0.5 if concentration is None else real_number(concentration, "concentration")
    model.anisotropy = _for_each_axis(anisotropy, model.dimension, "anisotropy", "factor", 1.0)
    model.twist = _for_each_axis(twist, model.dimension, "twist", "phase", 0.0)
    model.degree = whole_number(degree, "degree")
    model.spin_orbit = _choice(_core.SpinOrbit, spin_orbit, "spin_orbit")
    if potential is not None:
        orbitals = [model.orbitals()] if model.orbitals() > 1 else []
        model.give_potential(_energies(potential, orbitals + (sides or [model.size] * model.dimension)))
    return _matrix(*model.arrays())


def heisenberg(
    spins: int = 12,
    disorder: float = 5,
    seed: int = 1,
    *,
    anisotropy: float = 1,
    boundary: str = "periodic",
    magnetization: float | None = None,
) -> sp.csr_array:
    """The XXZ chain in random fields that `anderson -spins` solves for the same parameters and seed.

    A basis state is the number whose bit i is set if spin i points up. The rows are the states of the
    sector in ascending order.

    Parameters
    ----------
    disorder
        The fields are uniform from -disorder to disorder.
    anisotropy
        The factor on the coupling along z.
    boundary
        "periodic" for a ring, or "open".
    magnetization
        The total S^z; by default 0, or 1/2 for an odd number of spins.
    """
    ends = {"periodic": _core.Boundary.periodic, "open": _core.Boundary.hardwall}
    if boundary not in ends:
        raise ValueError(f"boundary must be one of {', '.join(ends)}, not {boundary!r}")
    return _matrix(
        *_core.heisenberg(
            whole_number(spins, "spins"),
            real_number(disorder, "disorder"),
            _seed(seed),
            ends[boundary],
            real_number(anisotropy, "anisotropy"),
            None if magnetization is None else real_number(magnetization, "magnetization"),
        )
    )


def _matrix(values: np.ndarray, columns: np.ndarray, starts: np.ndarray) -> sp.csr_array:
    return sp.csr_array((values, columns, starts), shape=(len(starts) - 1,) * 2)


def _seed(seed: int) -> int:
    return whole_number(seed, "seed", least=0, most=2**64 - 1)


def _for_each_axis(
    given: Sequence[float] | None, axes: int, name: str, what: str, usual: float
) -> list[float]:
    numbers = [usual] * axes if given is None else [real_number(number, name) for number in given]
    if len(numbers) != axes:
        raise ValueError(f"{name} needs one {what} for each of the {axes} axes, not {len(numbers)}")
    return numbers + [usual] * (MOST_AXES - axes)


def _plain_text(path: Path) -> str:
    """As the program reads it: in any usual encoding, with plain blanks, minus signs and line ends."""
    data = path.read_bytes()
    is_wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = data.decode("utf-16" if is_wide else "utf-8-sig", errors="replace").replace("\N{MINUS SIGN}", "-")
    return re.sub(r"[^ -~\n]", "?", re.sub(r"[^\S\n]", " ", re.sub(r"\r\n?", "\n", text)))


def _choice(choices: type[Choice], given: str, name: str) -> Choice:
    if given not in choices.__members__:
        raise ValueError(f"{name} must be one of {', '.join(choices.__members__)}, not {given!r}")
    return choices.__members__[given]


def _energies(potential: ArrayLike, sides: list[int]) -> np.ndarray:
    energies = finite_array(potential, "potential")
    if energies.dtype.kind == "c":
        raise TypeError("potential must be real")
    if energies.ndim != 1 and list(energies.shape) != sides[::-1]:
        raise ValueError(f"potential must be flat or of the shape {(*sides[::-1],)}, not {energies.shape}")
    return energies.ravel()
