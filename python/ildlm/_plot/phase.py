"""The phase diagram in energy and disorder, from how an observable changes with the size."""

import itertools
from argparse import Namespace
from collections.abc import Iterator, Sequence
from dataclasses import astuple, dataclass

import numpy as np
from matplotlib.colors import CenteredNorm
from matplotlib.figure import Figure

from .crossing import FEWEST_SAMPLES, REPLICAS, SIGNIFICANT
from .curves import DISORDER, Axis, Observable, chosen_observable, energy_axis, why_unweighable
from .errors import InputError, Unsupported, tell
from .jackknife import Estimate, combination, covariance
from .output import Outputs, Table, legend_above, points_to_average, with_error, write_csv
from .run_file import Point, Run

Place = tuple[float, float]  # the energy and the disorder


@dataclass(frozen=True)
class Edge:
    """A point of the mobility edge. It has an error only along the axis on which it was sought."""

    target: float
    target_error: float
    disorder: float
    disorder_error: float


def _trend(points: Sequence[Point], observable: Observable) -> Estimate | None:
    """The slope against ln M, with the sign that makes it positive in a metal."""
    sizes, estimates = [], []
    for point in points:
        estimate = observable.estimate(point)
        if reason := why_unweighable(estimate, FEWEST_SAMPLES):
            tell(f"{point} is left out: {reason}")
        else:
            sizes.append(point.size)
            estimates.append(estimate)
    if len(sizes) < 2:
        return None
    weights = np.array([estimate.error for estimate in estimates]) ** -2.0
    x = np.log(sizes) - np.average(np.log(sizes), weights=weights)
    towards_metal = np.sign(observable.extended - estimates[0].value)
    return combination(towards_metal * weights * x / (weights @ x**2), estimates)


def _phase_of(trend: Estimate) -> int:
    """1 for a metal, -1 for an insulator, and 0 if the samples do not tell."""
    return int(np.sign(trend.value)) if abs(trend.value) > SIGNIFICANT * trend.error else 0


def _zero_of_polygon(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Of each falling row of y. Noise may give it several, so this adds up where it is positive."""
    left, right = y[..., :-1], y[..., 1:]
    return x[0] + ((left.clip(0) + right.clip(0)) / (abs(left) + abs(right))) @ np.diff(x)


def _zeros(line: dict[float, Estimate]) -> Iterator[tuple[float, float]]:
    """With their errors. Each lies between one phase's last point and the other's first."""
    positions = sorted(line)
    decided = [index for index, position in enumerate(positions) if _phase_of(line[position])]
    for first, last in itertools.pairwise(decided):
        sign = _phase_of(line[positions[first]])
        if sign == _phase_of(line[positions[last]]):
            continue
        x = np.array(positions[first : last + 1])
        trends = [line[position] for position in x]
        y = sign * np.array([trend.value for trend in trends])
        replicas = np.random.default_rng(0).multivariate_normal(
            y, covariance(trends), REPLICAS, method="eigh", check_valid="ignore"
        )
        within_step = np.diff(x).mean() ** 2 / 12  # the trend need not be straight between two points
        yield float(_zero_of_polygon(x, y)), float(np.sqrt(_zero_of_polygon(x, replicas).var() + within_step))


def _edges(trends: dict[Place, Estimate]) -> Iterator[Edge]:
    for energy in sorted({energy for energy, _ in trends}):
        for zero, error in _zeros({w: trend for (e, w), trend in trends.items() if e == energy}):
            yield Edge(energy, np.nan, zero, error)
    for disorder in sorted({disorder for _, disorder in trends}):
        for zero, error in _zeros({e: trend for (e, w), trend in trends.items() if w == disorder}):
            yield Edge(zero, error, disorder, np.nan)


def _has_levels_at_target(point: Point, reach: float) -> bool:
    """Beyond the band the nearest levels are those of its edge, and say nothing about the target."""
    levels = point.read_states("eigenvalues").values
    return bool(abs(np.median(levels) - point.target) <= reach)


def _draw(
    figure: Figure,
    trends: dict[Place, Estimate],
    empty: Sequence[Place],
    edges: Sequence[Edge],
    label: str,
    energy: Axis,
) -> str:
    figure.set_figheight(3.0)
    axes = figure.add_subplot(xlabel=energy.label, ylabel=DISORDER.label)
    energies, disorders = (np.unique(values) for values in zip(*trends, *empty, strict=True))
    values = [
        [float(trends[e, w].value) if (e, w) in trends else np.nan for e in energies] for w in disorders
    ]
    norm = CenteredNorm(
        halfrange=1.5 * np.nanpercentile(np.abs(values), 90)
    )  # the band's tails are far steeper
    mesh = axes.pcolormesh(
        energies, disorders, values, shading="nearest", cmap="RdBu", norm=norm, rasterized=True
    )
    figure.colorbar(mesh, extend="both", label=f"insulator  ←  slope in $\\ln M$  →  metal\n{label}")
    if edges:
        energy, energy_error, disorder, disorder_error = np.nan_to_num([astuple(edge) for edge in edges]).T
        axes.errorbar(
            energy, disorder, disorder_error, energy_error, "ko", elinewidth=0.7, label="mobility edge"
        )
    if empty:
        axes.plot(*np.transpose(empty), "x", color="0.55", label="few or no levels")
    if edges or empty:
        legend_above(axes)
    return ""


def phase(run: Run, options: Namespace, outputs: Outputs) -> None:
    points = points_to_average(run.select(options))
    targets = np.unique([point.target for point in points])
    if min(len(targets), len({p.disorder for p in points}), len({p.size for p in points})) < 2:
        raise InputError(
            "a phase diagram needs two or more each of sizes, disorders and energies: "
            "give anderson lists for -M, -W and -eps_target"
        )
    observable = chosen_observable(run, points, options)
    places: dict[Place, list[Point]] = {}
    for point in points:
        at_place = places.setdefault((point.target, point.disorder), [])
        if _has_levels_at_target(point, np.diff(targets).min() / 2):
            at_place.append(point)
    trends = {place: trend for place in sorted(places) if (trend := _trend(places[place], observable))}
    empty = [place for place in sorted(places) if len(places[place]) < 2]
    if not trends:
        raise Unsupported(
            f"no energy and disorder has two sizes with {FEWEST_SAMPLES} samples and levels there"
        )

    print(f"{'E':>8} {'W':>8}  {'phase':12}slope of {observable.name} in ln M, positive towards a metal")
    for place in sorted({*trends, *empty}):
        verdict = "fewer than two sizes have levels here"
        if trend := trends.get(place):
            name = ("insulator", "undecided", "metal")[_phase_of(trend) + 1]
            verdict = f"{name:12}{with_error(trend.value, trend.error)}"
        print(f"{place[0]:8g} {place[1]:8g}  {verdict}")
    edges = list(_edges(trends))
    for edge in edges:
        energy, disorder = (
            with_error(edge.target, edge.target_error),
            with_error(edge.disorder, edge.disorder_error),
        )
        print(f"Mobility edge at E = {energy}, W = {disorder}")
    if not edges:
        print("No mobility edge found: no energy or disorder has both a metal and an insulator.")
    if options.edge:
        write_csv(options.edge, Table(list(Edge.__annotations__), map(astuple, edges)))

    def table() -> Table:
        rows = [(*place, float(t.value), float(t.error), _phase_of(t)) for place, t in trends.items()]
        return Table(("target", "disorder", "slope", "slope_error", "phase"), rows)

    outputs.write(
        table, lambda figure: _draw(figure, trends, empty, edges, observable.label, energy_axis(points))
    )
