"""The files of `anderson -o`, as arrays."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

if TYPE_CHECKING:
    from ._plot.run_file import Point, Run

#: Indexed [sample][state]: one array if a number of pairs was asked for, and a list of them for an interval.
BySample: TypeAlias = np.ndarray | list[np.ndarray]


@dataclass(frozen=True, eq=False)
class Samples:
    """The finished samples of one point, by ascending seed, under the names of the file format.

    For a matrix from a file as it stands, what only models have is None.
    """

    size: int | None
    disorder: float | None
    sides: tuple[int, ...] | None
    failed: int  #: samples that are left out because the solver failed
    unfinished: int  #: samples that were asked for, and are still to come
    seeds: np.ndarray = field(repr=False)
    eigenvalues: BySample = field(repr=False)
    residuals: BySample = field(repr=False)
    participation_ratio: BySample = field(repr=False)
    gap_ratio: BySample = field(repr=False)
    q: np.ndarray | None = field(repr=False)
    box_sizes: np.ndarray | None = field(repr=False)
    box_moment: BySample | None = field(repr=False)
    box_log_moment: BySample | None = field(repr=False)
    vectors: BySample | None = field(repr=False)
    target: float | None = (
        None  #: if the pairs are those nearest one; an energy density after -energy_density
    )
    participation_entropy: BySample | None = field(default=None, repr=False)  #: both only of spin chains
    entanglement_entropy: BySample | None = field(default=None, repr=False)


def read_results(*paths: str | os.PathLike[str], vectors: bool = False) -> list[Samples]:
    """Read files that `anderson -o` wrote, even while it runs. The list is by size, disorder and target.

    Several files are joined into one ensemble, in which a seed counts once. The eigenvectors are large, so
    they are read only with `vectors`. This function needs h5py.
    """
    from ._plot.errors import InputError
    from ._plot.run_file import open_run

    if not paths:
        raise TypeError("read_results needs the name of a file")
    try:
        with open_run([Path(path) for path in paths]) as run:
            return [_samples(run, point, vectors) for point in run.points]
    except InputError as error:
        if isinstance(error.__cause__, OSError) and error.__cause__.errno:
            raise error.__cause__ from None
        raise ValueError(str(error)) from None


def _samples(run: "Run", point: "Point", vectors: bool) -> Samples:
    def read(name: str) -> BySample:
        for group in point.groups:
            if name not in group:
                cause = "the run was made without -vectors" if name == "vectors" else "the file is damaged"
                raise ValueError(f"{group.file.filename} has no {name} for {point}: {cause}")
        return point.read(name) if run.interval is None else point.read_states(name).split()

    is_drawn = point.is_drawn
    return Samples(
        size=point.size if is_drawn else None,
        disorder=point.disorder if is_drawn else None,
        sides=point.sides if is_drawn else None,
        failed=point.failed,
        unfinished=point.unfinished,
        seeds=point.seeds,
        eigenvalues=read("eigenvalues"),
        residuals=read("residuals"),
        participation_ratio=read("participation_ratio"),
        gap_ratio=read("gap_ratio"),
        q=run.q if is_drawn else None,
        box_sizes=point.box_sizes if is_drawn else None,
        box_moment=read("box_moment") if is_drawn else None,
        box_log_moment=read("box_log_moment") if is_drawn else None,
        vectors=read("vectors") if vectors else None,
        target=point.target if run.has_targets else None,
        participation_entropy=read("participation_entropy") if point.is_spin_chain else None,
        entanglement_entropy=read("entanglement_entropy") if point.is_spin_chain else None,
    )
