"""Merging result files, and removing points. Both only read their input, and write a new file."""

import io
import os
import secrets
from argparse import Namespace
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

import h5py
import numpy as np

from .errors import InputError, tell
from .output import writing
from .run_file import (
    INCIDENTAL,
    VERSION_WITH_TARGETS,
    Point,
    Run,
    States,
    check_same_ensemble,
    count_pairs,
    requested_seeds,
    shortfalls,
)

SETUP_DATASETS = ("options", "program_version", "ranks")
OF_SAMPLES = ("method", "iterations", "orthonormality_error", "seconds")
OF_STATES = (
    "eigenvalues",
    "residuals",
    "participation_ratio",
    "gap_ratio",
    "box_moment",
    "box_log_moment",
    "participation_entropy",
    "entanglement_entropy",
    "vectors",
)
BLOCK_BYTES = 1 << 26


class _Draft(io.FileIO):
    """Keeps a failure to write until the end, since HDF5 may crash if it meets a full disk."""

    _failure: OSError | None = None

    def write(self, data: bytes) -> int:  # type: ignore[override]
        rest = memoryview(data)
        try:
            while rest and not self._failure:
                rest = rest[super().write(rest) :]
        except OSError as error:
            self._failure = error
        return len(data)

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self._failure = error
            return 0

    def make_durable(self) -> None:
        if self._failure:
            raise self._failure
        os.fsync(self.fileno())


@contextmanager
def _new_file(path: Path, run: Run) -> Iterator[h5py.File]:
    """It has the first file's attributes and an id of its own, and takes its name only when it is whole."""
    if os.path.lexists(path):
        raise InputError(f"{path} exists, and will not be overwritten: choose another -o")
    for source in run.files:
        journal = Path(f"{Path(source.filename).resolve()}.journal")
        names = os.listdir(journal) if journal.is_dir() else []
        if waiting := sum(
            name.startswith(f"{source.attrs.get('id')}.") and not name.endswith(".part") for name in names
        ):
            tell(
                f"{source.filename}: {waiting} samples in its journal are left out; "
                "if its job has ended, run it again first"
            )
    draft = Path(f"{path}.{secrets.token_hex(4)}.part")
    try:
        with writing(path):
            stream = _Draft(draft, "x+")
        with stream:
            try:
                with h5py.File(stream, "w") as file:
                    _copy_attributes(run.files[0], file)
                    file.attrs["id"] = secrets.token_hex(16)
                    yield file
            finally:
                with writing(path):
                    stream.make_durable()
        with writing(path):
            draft.rename(path)
    finally:
        with suppress(OSError):
            draft.unlink()


def _copy_attributes(source: h5py.HLObject, target: h5py.HLObject) -> None:
    for name in source.attrs:
        target.attrs.create(name, source.attrs[name], dtype=source.attrs.get_id(name).dtype)


def _copy_members(source: h5py.Group, target: h5py.Group, but: Sequence[str]) -> None:
    for name in set(source) - set(but):
        link = source.get(name, getlink=True)
        if isinstance(link, h5py.HardLink):
            source.copy(name, target)
        else:
            target[name] = link


def remove(run: Run, options: Namespace) -> None:
    if not (options.sizes or options.disorders or options.targets):
        raise InputError("name the points to remove with -M, -W or -E")
    removed = run.select(options)
    if len(removed) == len(run.points):
        raise InputError("that would remove every point: narrow -M, -W or -E")
    (source,) = run.files
    with _new_file(options.output, run) as file:
        _copy_members(source, file, but=["points"])
        points = file.create_group("points")
        _copy_attributes(source["points"], points)
        _copy_members(
            source["points"], points, but=[Path(g.name).name for point in removed for g in point.groups]
        )
    for point in removed:
        print(f"{point}: removed, with {len(point.seeds)} samples")


def _widest_type(datasets: Sequence[h5py.Dataset]) -> np.dtype:
    """Texts have the width of their file's longest."""
    return max((data.dtype for data in datasets), key=lambda dtype: dtype.itemsize)


def _merge_setups(run: Run, solver: h5py.Group) -> dict[h5py.File, np.ndarray]:
    """Returns the new row of each file's setups."""
    rows: dict[tuple[object, ...], int] = {}
    new_rows = {}
    for file in run.files:
        setups = zip(*(file["solver"][name][()] for name in SETUP_DATASETS), strict=True)
        new_rows[file] = np.array([rows.setdefault(setup, len(rows)) for setup in setups], dtype=np.int64)
    for index, name in enumerate(SETUP_DATASETS):
        dtype = _widest_type([file["solver"][name] for file in run.files])
        solver.create_dataset(name, data=np.array([setup[index] for setup in rows], dtype))
    return new_rows


def _gather(target: h5py.Group, name: str, sources: Sequence[h5py.Group], rows: np.ndarray) -> None:
    """Makes a dataset of these rows of the sources' datasets laid end to end, a block at a time."""
    datasets = [source[name] for source in sources]
    shape, dtype = datasets[0].shape[1:], _widest_type(datasets)
    if any(data.shape[1:] != shape for data in datasets):
        raise InputError(f"the files differ in the shape of {datasets[0].name}, so one is damaged")
    merged = target.create_dataset(name, (len(rows), *shape), dtype)
    if merged.size == 0:
        return
    ends = np.cumsum([len(data) for data in datasets])
    step = max(1, BLOCK_BYTES // (dtype.itemsize * int(np.prod(shape))))
    for start in range(0, len(rows), step):
        wanted = rows[start : start + step]
        block = np.empty((len(wanted), *shape), dtype)
        for data, end in zip(datasets, ends, strict=True):
            own = (end - len(data) <= wanted) & (wanted < end)
            if own.any():
                places = wanted[own] - (end - len(data))
                block[own] = data[places.min() : places.max() + 1][places - places.min()]
        merged[start : start + step] = block


def _merge_lists(
    target: h5py.Group, sources: Sequence[h5py.Group], but: np.ndarray, setups: dict[h5py.File, np.ndarray]
) -> np.ndarray:
    """Writes `seed`, `sample` and `setup`. Returns the row of each seed in the sources laid end to end."""
    seeds, rows = np.unique(np.concatenate([source["seed"][()] for source in sources]), return_index=True)
    kept = ~np.isin(seeds, but)
    seeds, rows = seeds[kept], rows[kept]
    numbers = (seeds - np.uint64(target.file["model"].attrs.get("seed", 0))).astype(np.int64)
    if (numbers < 0).any():
        raise InputError(
            "the seeds lie more than 2^63 apart, which one file cannot hold: plot the files together"
        )
    target["seed"], target["sample"] = seeds, numbers
    target["setup"] = np.concatenate([setups[source.file][source["setup"][()]] for source in sources])[rows]
    return rows


def _merge_point(run: Run, point: Point, target: h5py.Group, setups: dict[h5py.File, np.ndarray]) -> None:
    sources = point.groups
    _copy_attributes(sources[0], target)
    asked = requested_seeds(sources)[0]
    is_from_first_seed = asked.start == target.file["model"].attrs.get("seed", 0)
    target.attrs["requested_samples"] = len(asked) if is_from_first_seed else 0
    rows = state_rows = _merge_lists(target, sources, point.seeds[:0], setups)
    if run.interval:
        counts = np.concatenate([count_pairs(source) for source in sources])
        target["pairs"] = counts[rows]
        state_rows = States(np.arange(counts.sum()), counts).take(rows).values
    for name in OF_SAMPLES:
        _gather(target, name, sources, rows)
    for name in OF_STATES:
        if name in sources[0]:
            _gather(target, name, sources, state_rows)
    failed, failures = target.create_group("failed"), [source["failed"] for source in sources]
    _gather(failed, "message", failures, _merge_lists(failed, failures, point.seeds, setups))
    if added := {name for source in sources for name in source} - set(target):
        tell(f"{point}: your own {', '.join(sorted(added))} cannot be merged, and stays only in its file")


def _name_of(point: Point, with_target: bool) -> str:
    if not point.is_drawn:
        return "matrix"
    disorder, target = (repr(number).removesuffix(".0") for number in (point.disorder, point.target))
    return f"M{point.size}_W{disorder}" + (f"_E{target}" if with_target else "")


def merge(run: Run, options: Namespace) -> None:
    first = run.files[0]
    for other in run.files:
        check_same_ensemble(first, other, INCIDENTAL - {"vectors", "tolerance"})
    with _new_file(options.output, run) as file:
        _copy_members(first, file, but=["points", "solver"])
        solver, points = file.create_group("solver"), file.create_group("points")
        _copy_attributes(first["solver"], solver)
        setups = _merge_setups(run, solver)
        if run.points[0].is_drawn:
            file["model"].attrs["seed"] = min(source["model"].attrs["seed"] for source in run.files)
        has_targets = run.points[0].is_drawn and run.has_targets
        for point in run.points:
            is_unusual = has_targets and point.target != solver.attrs.get("target")
            group = points.create_group(_name_of(point, is_unusual))
            _merge_point(run, point, group, setups)
            if has_targets:
                group.attrs["target"] = point.target
            if is_unusual:
                file.attrs["format_version"] = max(file.attrs["format_version"], VERSION_WITH_TARGETS)
    for point in run.points:
        print("; ".join([f"{point}: {len(point.seeds)} samples", *shortfalls(point)]))
