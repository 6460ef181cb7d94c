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
NEWEST_VERSION = 2
# Files of one ensemble may differ in these attributes alone.
INCIDENTAL = {"seed", "potential_file", "matrix_file", "mass_file", "vectors", "tolerance"}
POINT_DATASETS = ("sample", "seed", "eigenvalues", "participation_ratio", "gap_ratio", "failed/seed")


@dataclass(frozen=True)
class States:
    """What the states of some samples have, one sample after another."""

    values: np.ndarray  # a row for each state
    counts: np.ndarray  # the rows of each sample, perhaps none

    def split(self) -> list[np.ndarray]:
        """The rows of each sample."""
        return np.split(self.values, np.cumsum(self.counts))[:-1]

    def sums(self) -> np.ndarray:
        """A row for each sample."""
        sums = np.zeros((len(self.counts), *self.values.shape[1:]))
        filled = self.counts > 0
        sums[filled] = np.add.reduceat(self.values, (np.cumsum(self.counts) - self.counts)[filled])
        return sums


def _counts_vary(group: h5py.Group) -> bool:
    return str(group.file["solver"].attrs.get("selection")) == "interval"


def _state_counts(group: h5py.Group, name: str) -> np.ndarray:
    """How many states each sample has in a dataset of a point."""
    shape, samples = group[name].shape, len(group["seed"])
    if _counts_vary(group):
        counts = np.asarray(group["pairs"][()])
        is_list = counts.shape == (samples,) and counts.dtype.kind in "iu"
        if is_list and (counts >= 0).all() and shape[:1] == (counts.sum(),):
            return counts.astype(int)
    elif len(shape) > 1 and shape[0] == samples:
        return np.full(samples, shape[1])
    raise InputError(
        f"{group.file.filename}: the file is damaged: {group.name}/{name} does not fit its samples"
    )


def read_state(group: h5py.Group, name: str, row: int, state: int) -> np.ndarray:
    """Only one state's part of a dataset, of the sample in that row of a point."""
    counts = _state_counts(group, name)
    return np.asarray(group[name][counts[:row].sum() + state if _counts_vary(group) else (row, state)])


def count_pairs(group: h5py.Group) -> np.ndarray:
    """For each sample of a point."""
    return _state_counts(group, "eigenvalues")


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
        """A dataset that has a row for each sample, such as `iterations`, in the order of `seeds`."""
        return self._joined(name)[self._rows]

    def read_states(self, name: str) -> States:
        """A dataset of the states, such as `eigenvalues`, in the order of `seeds` and in either layout."""
        counts = np.concatenate([_state_counts(group, name) for group in self.groups])
        values = self._joined(name)
        if not _counts_vary(self.groups[0]):
            values = values.reshape(counts.sum(), *values.shape[2:])
        starts, counts = (np.cumsum(counts) - counts)[self._rows], counts[self._rows]
        moves = starts - (np.cumsum(counts) - counts)
        return States(values[np.arange(counts.sum()) + moves.repeat(counts)], counts)


@dataclass(frozen=True)
class Run:
    points: list[Point]  # by size, then disorder
    q: np.ndarray
    periodic: bool
    interval: tuple[float, float] | None = None  # if the samples hold all the pairs in one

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


def _points_of(file: h5py.File) -> list[h5py.Group]:
    """Without what the user has added beside them."""
    points = file["points"]
    names = [name for name in points if isinstance(points.get(name, getlink=True), h5py.HardLink)]
    return [points[name] for name in names if "requested_samples" in points[name].attrs]


def _check_format(file: h5py.File) -> None:
    if str(file.attrs.get("format")) != FORMAT:
        raise InputError(f"{file.filename}: this file was not written by 'anderson -o'")
    if (version := file.attrs.get("format_version", 0)) > NEWEST_VERSION:
        raise InputError(
            f"{file.filename}: format version {version} is newer than version {NEWEST_VERSION}, "
            "which this program reads; update ILDLM"
        )
    missing = [f"/{name}" for name in ("model", "solver", "observables", "points") if name not in file]
    for point in [] if missing else _points_of(file):
        names = [*POINT_DATASETS, "pairs"] if _counts_vary(point) else POINT_DATASETS
        missing += [f"{point.name}/{name}" for name in names if name not in point]
    if missing:
        raise InputError(f"{file.filename}: the file is damaged: {missing[0]} is missing")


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
            for group in _points_of(file):
                groups.setdefault((group.attrs.get("size", 0), group.attrs.get("disorder", 0)), []).append(
                    group
                )
        if not groups:
            raise InputError("there are no samples in the file yet")
        solver = files[0]["solver"].attrs
        ends = solver["interval"] if str(solver.get("selection")) == "interval" else None
        yield Run(
            [Point(groups[key]) for key in sorted(groups)],
            np.asarray(files[0]["observables"].attrs.get("q", [])),
            files[0]["model"].attrs.get("boundary") == "periodic",
            None if ends is None else (float(ends[0]), float(ends[1])),
        )


def shortfalls(point: Point) -> list[str]:
    """What a reader of the point's averages should know."""
    counts = {
        "failed, left out": point.failed,
        "unfinished": point.unfinished,
        "in more than one file, counted once": point.repeated,
    }
    return [f"{count} {what}" for what, count in counts.items() if count]
