"""The distribution P(s) of the gaps between neighbouring levels, in units of their local mean."""

from argparse import Namespace

import numpy as np
from matplotlib.figure import Figure

from .errors import InputError, tell
from .jackknife import Estimate, jackknife
from .output import Outputs, Table, bars, labels_of, legend_above, points_to_average, series_style
from .run_file import Point, Run

COLUMNS = "size disorder target spacing density density_error poisson goe gue gse"
# A stretch of the spectrum has a mean gap of its own if it holds so many gaps, of a sample and of all.
STRETCH_GAPS, STRETCH_GAPS_IN_ALL = 25, 200


def poisson(s: np.ndarray) -> np.ndarray:
    return np.exp(-s)


def wigner_orthogonal(s: np.ndarray) -> np.ndarray:
    return np.pi / 2 * s * np.exp(-np.pi / 4 * s**2)


def wigner_unitary(s: np.ndarray) -> np.ndarray:
    return 32 / np.pi**2 * s**2 * np.exp(-4 / np.pi * s**2)


def wigner_symplectic(s: np.ndarray) -> np.ndarray:
    return 2**18 / (3**6 * np.pi**3) * s**4 * np.exp(-64 / (9 * np.pi) * s**2)


def _one_of_each_pair(levels: np.ndarray) -> np.ndarray:
    """The ends may cut a Kramers pair in two. The pairs are those that make the widest of them narrowest."""
    gaps = np.diff(levels)
    is_cut = len(gaps) > 1 and gaps[1::2].max() < gaps[::2].max()
    return np.append(levels[0], levels[1::2]) if is_cut else levels[::2]


def _unfolded(
    point: Point, width: float, are_paired: bool
) -> tuple[np.ndarray, np.ndarray, np.ndarray] | None:
    """The spacings, their weights, and the sample of each."""
    levels = [np.sort(sample) for sample in point.read_states("eigenvalues").split()]
    if are_paired:
        levels = [_one_of_each_pair(sample) for sample in levels]
    gaps = np.concatenate([np.diff(sample) for sample in levels])
    if not gaps.any():
        return None
    middles = np.concatenate([sample[:-1] for sample in levels]) + gaps / 2
    owners = np.repeat(np.arange(len(levels)), [max(len(sample) - 1, 0) for sample in levels])
    weights = 1 / (1 - gaps / width).clip(0.1)  # a wide gap fits into an interval less often
    stretches = max(1, min(len(gaps) // len(levels) // STRETCH_GAPS, len(gaps) // STRETCH_GAPS_IN_ALL))
    for stretch in np.array_split(np.argsort(middles), stretches):
        gaps[stretch] /= np.average(gaps[stretch], weights=weights[stretch]) or 1
    return gaps, weights, owners


def _distribution(point: Point, width: float, edges: np.ndarray, are_paired: bool) -> Estimate | None:
    if (unfolded := _unfolded(point, width, are_paired)) is None:
        tell(f"{point}: no sample has two distinct levels, so the point is left out")
        return None
    spacings, weights, owners = unfolded
    samples = np.arange(len(point.seeds) + 1)
    counts = np.histogram2d(owners, spacings, (samples, edges), weights=weights)[0]
    total = np.bincount(owners, weights, len(point.seeds))
    variance = np.average((spacings - 1) ** 2, weights=weights)
    print(f"{point}: {len(spacings)} spacings of {len(point.seeds)} samples, variance {variance:.3f}")
    return jackknife(lambda count, of: count / of / np.diff(edges), point.seeds, counts, total[:, None])


def spacings(run: Run, options: Namespace, outputs: Outputs) -> None:
    points = points_to_average(run.select(options), needs_model=False)
    if all(point.read_states("eigenvalues").counts.max() < 2 for point in points):
        raise InputError(f"a spacing needs two levels a sample: run anderson with {run.more_levels}")
    width = run.interval[1] - run.interval[0] if run.interval else np.inf
    edges = np.linspace(0, options.largest, options.bins + 1)
    middles = (edges[:-1] + edges[1:]) / 2
    are_paired = run.symmetry_class == "symplectic"
    results = {point: found for point in points if (found := _distribution(point, width, edges, are_paired))}
    if not results:
        raise InputError(f"all levels of each sample coincide: run anderson with {run.more_levels}")
    laws = {"Poisson": (poisson, ":"), "Wigner, GOE": (wigner_orthogonal, "--")}
    if run.symmetry_class == "unitary":
        laws["Wigner, GUE"] = (wigner_unitary, "-.")
    if are_paired:
        laws["Wigner, GSE"] = (wigner_symplectic, "-.")

    def table() -> Table:
        rows = [
            (point.size, point.disorder, point.target, *numbers)
            for point, result in results.items()
            for numbers in zip(
                middles,
                result.value,
                result.error,
                *(law(middles) for law in (poisson, wigner_orthogonal, wigner_unitary, wigner_symplectic)),
                strict=True,
            )
        ]
        return Table(COLUMNS.split(), rows)

    def draw(figure: Figure) -> str:
        axes = figure.add_subplot(xlabel="Level spacing $s$", ylabel="$P(s)$", xlim=(0, options.largest))
        labels, shared = labels_of(list(results))
        for index, (label, result) in enumerate(zip(labels, results.values(), strict=True)):
            axes.errorbar(
                middles,
                result.value,
                bars(result.error),
                linestyle="none",
                label=label,
                **series_style(index),
            )
        smooth = np.linspace(0, options.largest, 300)
        for name, (law, line) in laws.items():
            axes.plot(smooth, law(smooth), color="0.2", linestyle=line, label=name, zorder=1)
        axes.set_ylim(bottom=0)
        legend_above(axes)
        return shared

    outputs.write(table, draw)
