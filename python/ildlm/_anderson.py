"""The matrix of the anderson program."""

import enum
from collections.abc import Sequence
from typing import TypeVar, cast

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from . import _core
from ._inputs import finite_array, real_number, whole_number

AXES = 3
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
) -> sp.csr_array:
    """The Anderson Hamiltonian that the anderson program solves for the same parameters and seed.

    Each keyword is the option -mat_anderson_ of that name. Site (x, y, z) is row x + Lx (y + Ly z), so an
    eigenvector can be reshaped to (Lz, Ly, Lx). The matrix is complex if it has a flux or random phases.

    Parameters
    ----------
    size
        The side M of a cube, or of a square or chain with `dimension`; or the sides (Lx, Ly, Lz), of which
        there may be fewer.
    disorder
        The width W of the on-site energies: 16.5 by default, or 0 beside a `potential`.
    potential
        An energy to add on each site, in row order or indexed [z, y, x].
    """
    if np.ndim(size) == 0:
        side, sides = whole_number(cast(int, size), "size"), []
    else:
        side, sides = 1, [whole_number(length, "a side") for length in cast(Sequence[int], size)]
        if dimension not in (None, len(sides)):
            raise ValueError(f"dimension is {dimension}, but size has {len(sides)} sides")
        dimension = len(sides)
    dimension = AXES if dimension is None else whole_number(dimension, "dimension", most=AXES)
    factors = [1.0] * dimension if anisotropy is None else [real_number(f, "anisotropy") for f in anisotropy]
    if len(factors) != dimension:
        raise ValueError(f"anisotropy needs one factor for each of the {dimension} axes, not {len(factors)}")
    if concentration is not None and distribution != "binary":
        raise ValueError("concentration needs distribution='binary'")
    if disorder is None:
        disorder = 16.5 if potential is None else 0

    values, columns, starts = _core.anderson(
        size=side,
        disorder=real_number(disorder, "disorder"),
        seed=whole_number(seed, "seed", least=0, most=2**64 - 1),
        boundary=_choice(_core.Boundary, boundary, "boundary"),
        onsite=real_number(onsite, "onsite"),
        hopping=real_number(hopping, "hopping"),
        hopping_disorder=real_number(hopping_disorder, "hopping_disorder"),
        flux=real_number(flux, "flux"),
        phase_disorder=real_number(phase_disorder, "phase_disorder"),
        distribution=_choice(_core.Distribution, distribution, "distribution"),
        concentration=0.5 if concentration is None else real_number(concentration, "concentration"),
        anisotropy=factors + [1.0] * (AXES - dimension),
        dimension=dimension,
        sides=sides + [0] * (AXES - len(sides)),
        potential=None if potential is None else _energies(potential, sides or [side] * dimension),
    )
    return sp.csr_array((values, columns, starts), shape=(len(starts) - 1,) * 2)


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
