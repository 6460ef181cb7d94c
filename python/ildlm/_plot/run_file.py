"""Reads the files that docs/file-format.md describes, and joins several into one ensemble."""

import os
from argparse import Namespace
from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

import h5py
import numpy as np

from .errors import InputError

FORMAT = "ildlm-anderson"
VERSION_WITH_TARGETS = 3
NEWEST_VERSION = 4
# Files of one ensemble may differ in these attributes alone.
INCIDENTAL = {
    "seed",
    "potential_file",
    "cell_file",
    "matrix_file",
    "mass_file",
    "vectors",
    "tolerance",
    "target",
}
# A file lacks these attributes while they have their usual value.
OPTIONAL = {"kind", "lattice", "cell_checksum", "degree", "spin_orbit", "twist", "target_unit"}
POINT_DATASETS = ("sample", "seed", "eigenvalues", "participation_ratio", "gap_ratio", "failed/seed")


@dataclass(frozen=True)
class States:
    """What the states of some samples have, one sample after another."""

    values: np.ndarray  # a row for each state
    counts: np.ndarray  # the rows of each sample, perhaps none

    def split(self) -> list[np.ndarray]:
        """The rows of each sample."""
        return np.split(self.values, np.cumsum(self.counts))[:-1]

    def take(self, samples: np.ndarray) -> "States":
        """Those of these samples, in this order."""
        starts, counts = (np.cumsum(self.counts) - self.counts)[samples], self.counts[samples]
        moves = starts - (np.cumsum(counts) - counts)
        return States(self.values[np.arange(counts.sum()) + moves.repeat(counts)], counts)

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


def _coordinates(group: h5py.Group) -> tuple[int, float, float]:
    """Its size, disorder and target. One that does not apply is 0."""
    solver = group.file["solver"].attrs
    usual_target = solver.get("target", 0) if solver.get("selection", "nearest") == "nearest" else 0
    get = group.attrs.get
    return int(get("size", 0)), float(get("disorder", 0)), float(get("target", usual_target))


def requested_seeds(groups: Sequence[h5py.Group]) -> list[range]:
    """Of one point in several files, as disjoint, ascending ranges."""
    ranges: list[range] = []
    for first, count in sorted(
        (int(group.file["model"].attrs.get("seed", 0)), int(group.attrs["requested_samples"]))
        for group in groups
    ):
        if ranges and first <= ranges[-1].stop:
            ranges[-1] = range(ranges[-1].start, max(ranges[-1].stop, first + count))
        else:
            ranges.append(range(first, first + count))
    return ranges


class Point:
    """The finished samples of one size, disorder and target, in all files. A seed counts once."""

    def __init__(self, groups: Sequence[h5py.Group], among_targets: bool) -> None:
        self.groups = groups
        self.among_targets = among_targets  # whether other points have other targets
        attributes = groups[0].attrs
        self.is_drawn = "size" in attributes  # from a seed, unlike the matrix of a file as it stands
        self.is_spin_chain = str(groups[0].file["model"].attrs.get("kind")) == "heisenberg"
        self.size_symbol = "L" if self.is_spin_chain else "M"
        self.target_is_density = "target_unit" in groups[0].file["solver"].attrs
        self.rows_of_a_cell = int(attributes.get("orbitals", 1) * attributes.get("spin_states", 1))
        self.size, self.disorder, self.target = _coordinates(groups[0])
        self.sides = tuple(int(side) for side in attributes.get("sides", [attributes["rows"]]))
        self.has_geometry = len(self.sides) > 1
        self.dimension = sum(side > 1 for side in self.sides)
        self.box_sizes = np.asarray(attributes.get("box_sizes", []))
        self.box_ratios = np.asarray(attributes.get("box_ratios", []))
        self.seeds, self._rows = np.unique(self._joined("seed"), return_index=True)
        self.repeated = sum(len(group["seed"]) for group in groups) - len(self.seeds)
        self.failed = len(np.setdiff1d(self._joined("failed/seed"), self.seeds))
        tried = np.union1d(self.seeds, self._joined("failed/seed")).tolist()
        self.unfinished = sum(
            len(seeds) - bisect_left(tried, seeds.stop) + bisect_left(tried, seeds.start)
            for seeds in requested_seeds(groups)
        )

    def __str__(self) -> str:
        if not self.is_drawn:
            return "the matrix"
        return f"{self.size_symbol} = {self.size}, W = {self.disorder:g}" + (
            f", E = {self.target:g}" if self.among_targets else ""
        )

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
        return States(values, counts).take(self._rows)


@dataclass(frozen=True)
class Run:
    files: list[h5py.File]
    points: list[Point]  # by size, then disorder, then target
    q: np.ndarray
    periodic: bool
    symmetry_class: str  # orthogonal, unitary or symplectic
    interval: tuple[float, float] | None = None  # if the samples hold all the pairs in one

    @property
    def has_targets(self) -> bool:
        return str(self.files[0]["solver"].attrs.get("selection", "nearest")) == "nearest"

    @property
    def more_levels(self) -> str:
        """The options of anderson that give a sample more of them."""
        return "a wider -eps_interval" if self.interval else "-eps_nev 3 or more"

    def select(self, options: Namespace) -> list[Point]:
        """The points with one of the options' sizes, disorders and targets; None stands for all."""
        if options.targets and not self.has_targets:
            raise InputError("-E applies only to a run with targets, and this one has none")
        points = _with_values(self.points, "M", options.sizes, lambda point: point.size)
        points = _with_values(points, "W", options.disorders, lambda point: point.disorder)
        return _with_values(points, "E", options.targets, lambda point: point.target)


def listed(values: Iterable[float]) -> str:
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


def check_same_ensemble(first: h5py.File, other: h5py.File, incidental: set[str]) -> None:
    if ("seed" in first["model"].attrs) != ("seed" in other["model"].attrs):
        raise InputError(
            f"only one of {first.filename} and {other.filename} is of a lattice; treat them separately"
        )
    if "seed" not in first["model"].attrs:  # only a model's points have targets of their own
        incidental = incidental - {"target"}
    for group in ("model", "solver", "observables"):
        ours, theirs = first[group].attrs, other[group].attrs
        shared, either = set(ours) & set(theirs), set(ours) | set(theirs)
        for name in sorted((shared | (either & OPTIONAL)) - incidental):
            values = ours.get(name, "the usual"), theirs.get(name, "the usual")
            if not np.array_equal(*values):
                raise InputError(
                    f"{first.filename} and {other.filename} differ in {name} "
                    f"({values[0]} and {values[1]}), so they are not one ensemble; treat them separately"
                )


@contextmanager
def open_run(paths: Sequence[Path]) -> Iterator[Run]:
    with ExitStack() as stack:
        files = [stack.enter_context(_open(path)) for path in paths]
        groups: dict[tuple[int, float, float], list[h5py.Group]] = {}
        for file in files:
            _check_format(file)
            check_same_ensemble(files[0], file, INCIDENTAL)
            for group in _points_of(file):
                groups.setdefault(_coordinates(group), []).append(group)
        if not groups:
            raise InputError("there are no samples in the file yet")
        solver = files[0]["solver"].attrs
        ends = solver["interval"] if str(solver.get("selection")) == "interval" else None
        among_targets = len({target for _, _, target in groups}) > 1
        model = files[0]["model"].attrs
        is_magnetic = model.get("flux", 0) or model.get("phase_disorder", 0)
        yield Run(
            files,
            [Point(groups[key], among_targets) for key in sorted(groups)],
            np.asarray(files[0]["observables"].attrs.get("q", [])),
            model.get("boundary") == "periodic",
            str(model.get("symmetry_class", "unitary" if is_magnetic else "orthogonal")),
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
