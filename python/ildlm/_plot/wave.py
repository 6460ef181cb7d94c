"""One wave function, as its intensity N |psi|^2, whose mean over the sites is 1."""

import itertools
from argparse import Namespace
from dataclasses import dataclass

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator

from . import cubes
from .errors import InputError
from .output import COLOURS, COLUMN_INCHES, Outputs, Table, use_logarithmic_scale
from .run_file import Point, Run, count_pairs, listed, read_state

OUTLINED_ABOVE = np.sqrt(1000)  # as in the figures of Schenk, Bollhöfer and Römer
DECADES_SHOWN = 8


@dataclass(frozen=True)
class State:
    intensity: np.ndarray  # indexed [x, y, z]
    energy: float
    seed: int
    k: int  # from 1, as anderson counts


def _only_point(run: Run, options: Namespace) -> Point:
    points = run.select(options)
    axes = {"size with -M": "size", "disorder with -W": "disorder", "energy with -E": "target"}
    found = {choice: {getattr(point, name) for point in points} for choice, name in axes.items()}
    if choices := [f"one {choice} ({listed(values)})" for choice, values in found.items() if len(values) > 1]:
        raise InputError(f"choose {' and '.join(choices)}")
    return points[0]


def _read_state(point: Point, options: Namespace) -> State:
    option, first, given = ("--state", 0, options.state or 0) if options.k is None else ("-k", 1, options.k)
    sample, state = options.sample, given - first
    group = point.groups[0]
    if "vectors" not in group:
        raise InputError("the file holds no eigenvectors: run anderson with -vectors and a new -o file")
    samples = group["sample"][()]
    if len(samples) == 0:
        raise InputError(f"no sample of {point} has finished yet, and {point.failed} failed")
    counts = count_pairs(group)
    rows = [int(np.argmax(counts > 0))] if sample is None else np.flatnonzero(samples == sample).tolist()
    if len(rows) == 0:
        cause = "failed" if sample in group["failed/sample"][()] else "is not in the file"
        raise InputError(
            f"sample {sample} {cause}; {len(samples)} from {samples[0]} to {samples[-1]} have finished"
        )
    row = rows[0]
    if counts[row] == 0:
        whose = "no sample has a" if sample is None else f"sample {sample} has no"
        raise InputError(
            f"{whose} level in the interval; {np.count_nonzero(counts)} of {len(counts)} have some"
        )
    if not 0 <= state < counts[row]:
        last = first + counts[row] - 1
        raise InputError(f"{option} must be from {first} to {last} in sample {samples[row]}, not {given}")
    energy = float(read_state(group, "eigenvalues", row, state))
    intensity = abs(read_state(group, "vectors", row, state).T) ** 2
    if point.rows_of_a_cell > 1:
        intensity = intensity.sum(axis=0)
    if intensity.ndim > 3:  # seen along the further axes
        intensity = intensity.sum(axis=tuple(range(3, intensity.ndim)))
    intensity = intensity.reshape(intensity.shape + (1,) * (3 - intensity.ndim))
    return State(intensity / intensity.mean(), energy, int(group["seed"][row]), state + 1)


def _centred(intensity: np.ndarray) -> np.ndarray:
    """Along a periodic axis the centre of mass is the phase of the first Fourier coefficient."""
    for axis, side in enumerate(intensity.shape):
        profile = np.moveaxis(intensity, axis, 0).sum(axis=(1, 2))
        turns = np.angle(profile @ np.exp(2j * np.pi * np.arange(side) / side)) / (2 * np.pi)
        intensity = np.roll(intensity, side // 2 - round(turns * side), axis)
    return intensity


def _draw_frame(axes: Axes, shape: tuple[int, ...]) -> None:
    """The lattice's edges; the three that meet nearest the viewer go over the image."""
    corners = [np.array(corner) for corner in itertools.product((0, 1), repeat=3)]
    nearest = (cubes.TO_VIEWER > 0).astype(int)
    for start, end in itertools.combinations(corners, 2):
        if abs(start - end).sum() == 1:
            in_front = (start == nearest).all() or (end == nearest).all()
            line = cubes.project(np.array([start, end]) * shape - 0.5)
            axes.plot(*line.T, color="0.35", linewidth=0.5, zorder=3 if in_front else 1)
    labels = {"x": ((0.5, 0, 0), (0, -7)), "y": ((1, 0.5, 0), (6, -5)), "z": ((0, 0, 0.5), (-7, 0))}
    for name, (middle, offset) in labels.items():
        place = cubes.project(np.array(middle) * shape - 0.5)
        text = axes.annotate(f"${name}$", tuple(place), offset, textcoords="offset points")
        text.set(ha="center", va="center", path_effects=[withStroke(linewidth=1.5, foreground="white")])


def _palette(depth: int) -> np.ndarray:
    return matplotlib.colormaps["turbo"](np.linspace(0.92, 0.08, depth))[:, :3]


def _draw_key(figure: Figure, axes: Axes, depth: int) -> None:
    colours = ScalarMappable(Normalize(-0.5, depth - 0.5), ListedColormap(_palette(depth)))
    label = r"Colour: depth $y$.   Volume of a cube: $N\,|\psi|^2$"
    figure.colorbar(
        colours,
        ax=axes,
        location="bottom",
        shrink=0.7,
        aspect=35,
        pad=0,
        ticks=MaxNLocator(6, integer=True),
        label=label,
    )


def _draw_boxes(figure: Figure, intensity: np.ndarray, shown: np.ndarray, dpi: int) -> None:
    figure.set_size_inches(COLUMN_INCHES, COLUMN_INCHES + 0.45)
    axes = figure.add_subplot(aspect="equal")
    axes.set_axis_off()
    sites, volumes = np.argwhere(shown), intensity[shown]
    palette = _palette(intensity.shape[1])
    width = min(int(1.5 * COLUMN_INCHES * dpi), 4000)  # more than is shown, to smooth the edges
    image = cubes.render(sites, np.cbrt(volumes), volumes > OUTLINED_ABOVE, sites[:, 1], palette, width)
    axes.imshow(image.pixels, extent=image.extent, origin="lower", interpolation="hanning", zorder=2)
    _draw_frame(axes, intensity.shape)
    axes.use_sticky_edges = False
    axes.margins(0.02)
    axes.autoscale()
    _draw_key(figure, axes, intensity.shape[1])


def _draw_plane(figure: Figure, intensity: np.ndarray, names: list[str]) -> None:
    axes = figure.add_subplot(xlabel=names[0], ylabel=names[1])
    lowest = min(max(intensity.min(), intensity.max() / 10**DECADES_SHOWN), 0.1)
    is_strip = max(intensity.shape) > 4 * min(intensity.shape)
    if not is_strip:
        figure.set_figheight(0.7 + 2.2 * min(intensity.shape[1] / intensity.shape[0], 1.5))
    image = axes.imshow(
        intensity.T.clip(lowest),
        origin="lower",
        cmap="magma_r",
        norm=LogNorm(lowest, intensity.max()),
        aspect="auto" if is_strip else "equal",
    )
    axes.locator_params(integer=True)
    extend = "min" if intensity.min() < lowest else "neither"
    figure.colorbar(image, cax=axes.inset_axes((1.04, 0, 0.05, 1)), label=r"$N\,|\psi|^2$", extend=extend)


def _draw_chain(figure: Figure, intensity: np.ndarray, name: str) -> None:
    axes = figure.add_subplot(xlabel=name, ylabel=r"$N\,|\psi|^2$")
    axes.plot(intensity, color=COLOURS[0], linewidth=0.6)
    # Amplitudes much below the usual residual are the solver's noise.
    axes.set_ylim(max(intensity.min() / 2, intensity.max() * 1e-20), 3 * intensity.max())
    use_logarithmic_scale(axes)
    axes.margins(x=0)


def wave(run: Run, options: Namespace, outputs: Outputs) -> None:
    point = _only_point(run, options)
    state = _read_state(point, options)
    if options.center and not (run.periodic and point.has_geometry):
        raise InputError("--center needs periodic boundaries")
    intensity = _centred(state.intensity) if options.center else state.intensity
    names = [f"${name}$" for name, side in zip("xyz", intensity.shape, strict=True) if side > 1]
    threshold = options.threshold if options.threshold is not None else 1 if len(names) == 3 else 0
    shown = intensity >= threshold * (1 - 1e-9)  # a uniform state is shown whole, despite rounding
    if not shown.any():
        raise InputError(
            f"no site reaches --threshold {threshold:g}; the largest intensity is {intensity.max():g}"
        )
    print(
        f"{point}, seed {state.seed}, state k = {state.k}: "
        f"E = {state.energy:.10g}, largest intensity {intensity.max():.4g}"
    )

    def table() -> Table:
        z, y, x = np.nonzero(shown.T)
        return Table(("x", "y", "z", "intensity"), zip(x, y, z, intensity[x, y, z], strict=True))

    def draw(figure: Figure) -> str:
        if len(names) == 3:
            _draw_boxes(figure, intensity, shown, outputs.dpi)
        elif len(names) == 2:
            _draw_plane(figure, intensity.squeeze(), names)
        else:
            _draw_chain(figure, intensity.ravel(), names[0] if point.has_geometry and names else "Row")
        digits, _, power = f"{state.energy:.6g}".partition("e")
        energy = f"$E_{{{state.k}}} = {digits}" + (rf" \times 10^{{{int(power)}}}$" if power else "$")
        if not point.is_drawn:
            return energy
        shape = " × ".join(str(side) for side in point.sides if side > 1) or "1"
        unit = "rows" if not point.has_geometry else "cells" if point.rows_of_a_cell > 1 else "sites"
        return f"{shape} {unit}, $W$ = {point.disorder:g}, {energy}"

    outputs.write(table, draw)
