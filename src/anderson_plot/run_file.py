"""Reads the files that docs/file-format.md describes, and joins several into one ensemble."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

import h5py
import numpy as np

from .errors import InputError

FORMAT = "ildlm-anderson"
NEWEST_VERSION = 1
# Files of one ensemble may differ in these attributes alone.
INCIDENTAL = {"seed", "potential_file", "matrix_file", "mass_file", "vectors", "tolerance"}
POINT_DATASETS = ("sample", "seed", "eigenvalues", "participation_ratio", "gap_ratio", "failed/seed")


class Point:
    """The finished samples of one size and disorder, in all files. A seed counts once."""

    def __init__(self, groups: Sequence[h5py.Group]) -> None:
        self.groups = groups
        attributes = groups[0].attrs
        self.is_lattice = "size" in attributes
        self.size = int(attributes.get("size", 0))
        self.disorder = float(attributes.get("disorder", 0))
        self.sides = tuple(int(side) for side in attributes.get("sides", [attributes["rows"]]))
        self.box_sizes = np.asarray(attributes.get("box_sizes", []))
        self.box_ratios = np.asarray(attributes.get("box_ratios", []))
        self.seeds, self._rows = np.unique(self._joined("seed"), return_index=True)
        self.repeated = sum(len(group["seed"]) for group in groups) - len(self.seeds)
        self.failed = len(np.setdiff1d(self._joined("failed/seed"), self.seeds))
        self.unfinished = sum(
            max(int(group.attrs["requested_samples"]) - len(group["seed"]) - len(group["failed/seed"]), 0)
            for group in groups
        )

    def __str__(self) -> str:
        return f"M = {self.size}, W = {self.disorder:g}" if self.is_lattice else "the matrix"

    def _joined(self, name: str) -> np.ndarray:
        return np.concatenate([group[name][()] for group in self.groups])

    def read(self, name: str) -> np.ndarray:
        """A dataset, with a row for each of `seeds`."""
        return self._joined(name)[self._rows]


@dataclass(frozen=True)
class Run:
    points: list[Point]  # by size, then disorder
    q: np.ndarray
    periodic: bool

    def select(self, sizes: Sequence[int] | None, disorders: Sequence[float] | None) -> list[Point]:
        """The points with one of these sizes and disorders; None stands for all."""
        points = _with_values(self.points, "M", sizes, lambda point: point.size)
        return _with_values(points, "W", disorders, lambda point: point.disorder)


def listed(values: Sequence[float] | np.ndarray) -> str:
    return ", ".join(f"{value:g}" for value in sorted(set(values)))


def _with_values(
    points: list[Point], symbol: str, wanted: Sequence[float] | None, value_of: Callable[[Point], float]
) -> list[Point]:
    if wanted is None:
        return points
    present = [value_of(point) for point in points]
    matches = np.isclose(np.array(present)[:, None], wanted, rtol=1e-9, atol=0)
    if not matches.any(axis=0).all():
        missing = np.array(wanted)[~matches.any(axis=0)]
        raise InputError(f"there is no {symbol} = {listed(missing)}; choose from {listed(present)}")
    return [point for point, match in zip(points, matches.any(axis=1), strict=True) if match]


def _open(path: Path) -> h5py.File:
    try:
        # A running job replaces the file whole, and many cluster file systems have no locks.
        return h5py.File(path, "r", locking=False)
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else "this is no HDF5 file, or it is cut short"
        raise InputError(f"{path}: {cause}") from error


def _check_format(file: h5py.File) -> None:
    if str(file.attrs.get("format")) != FORMAT:
        raise InputError(f"{file.filename}: this file was not written by 'anderson -o'")
    if (version := file.attrs.get("format_version", 0)) > NEWEST_VERSION:
        raise InputError(
            f"{file.filename}: format version {version} is newer than version {NEWEST_VERSION}, "
            "which this program reads; update ILDLM"
        )
    names = ["model", "solver", "observables", "points"]
    names += [f"points/{point}/{name}" for point in file.get("points", []) for name in POINT_DATASETS]
    for name in names:
        if name not in file:
            raise InputError(f"{file.filename}: the file is damaged: /{name} is missing")


def _check_same_ensemble(first: h5py.File, other: h5py.File) -> None:
    for group in ("model", "solver", "observables"):
        ours, theirs = first[group].attrs, other[group].attrs
        for name in sorted((set(ours) & set(theirs)) - INCIDENTAL):
            if not np.array_equal(ours[name], theirs[name]):
                raise InputError(
                    f"{first.filename} and {other.filename} differ in {name} "
                    f"({ours[name]} and {theirs[name]}), so they are not one ensemble; plot them separately"
                )


@contextmanager
def open_run(paths: Sequence[Path]) -> Iterator[Run]:
    with ExitStack() as stack:
        files = [stack.enter_context(_open(path)) for path in paths]
        groups: dict[tuple[int, float], list[h5py.Group]] = {}
        for file in files:
            _check_format(file)
            _check_same_ensemble(files[0], file)
            for group in file["points"].values():
                groups.setdefault((group.attrs.get("size", 0), group.attrs.get("disorder", 0)), []).append(
                    group
                )
        if not groups:
            raise InputError("there are no samples in the file yet")
        yield Run(
            [Point(groups[key]) for key in sorted(groups)],
            np.asarray(files[0]["observables"].attrs.get("q", [])),
            files[0]["model"].attrs.get("boundary") == "periodic",
        )


def shortfalls(point: Point) -> list[str]:
    """What a reader of the point's averages should know."""
    counts = {
        "failed, left out": point.failed,
        "unfinished": point.unfinished,
        "in more than one file, counted once": point.repeated,
    }
    return [f"{count} {what}" for what, count in counts.items() if count]
