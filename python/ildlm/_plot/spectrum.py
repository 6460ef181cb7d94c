"""The singularity spectrum f(alpha) and the mass exponents tau(q)."""

from argparse import Namespace

import numpy as np
from matplotlib.figure import Figure

from . import observables
from .errors import tell
from .observables import Exponents
from .output import (
    COLUMN_INCHES,
    Outputs,
    Table,
    bars,
    labels_of,
    legend_above,
    points_to_average,
    series_style,
    with_error,
)
from .run_file import Point, Run, listed

COLUMNS = "size disorder samples failed q tau tau_error alpha alpha_error f f_error"


def _exponents(point: Point, q: np.ndarray, options: Namespace) -> Exponents:
    if options.box_ratio:
        boxes = [observables.box_with_ratio(point, options.box_ratio)]
    else:
        boxes = observables.boxes_to_fit(point, options.boxes)
    result = observables.exponents(point, q, boxes, options.typical)
    print(f"{point}: {len(point.seeds)} samples, boxes of side {listed(point.box_sizes[boxes])}")
    print(f"{'q':>6}  {'tau':22}{'alpha':22}f")
    for index, power in enumerate(q):
        numbers = (with_error(e[index].value, e[index].error) for e in (result.tau, result.alpha, result.f))
        print(f"{power:6g}  " + "".join(f"{number:22}" for number in numbers).rstrip())
    if (undefined := ~np.isfinite(result.f.value)).any():
        tell(f"{point}: q = {listed(q[undefined])} left out, since some boxes are empty or nearly so")
    return result


def _draw(figure: Figure, q: np.ndarray, results: dict[Point, Exponents]) -> str:
    figure.set_size_inches(2 * COLUMN_INCHES, 2.7)
    grid = figure.add_gridspec(1, 2)
    singularity = figure.add_subplot(grid[0], xlabel=r"$\alpha$", ylabel=r"$f(\alpha)$")
    mass = figure.add_subplot(grid[1], xlabel="$q$", ylabel=r"$\tau(q)$")
    labels, shared = labels_of(list(results))
    for index, (label, result) in enumerate(zip(labels, results.values(), strict=True)):
        shown = np.isfinite(result.f.value)
        tau, alpha, f = result.tau, result.alpha, result.f
        style = series_style(index)
        singularity.errorbar(
            alpha.value[shown], f.value[shown], bars(f.error[shown]), bars(alpha.error[shown]), **style
        )
        mass.errorbar(q[shown], tau.value[shown], bars(tau.error[shown]), label=label, **style)

    dimension = next(iter(results)).dimension
    mass.plot(q, dimension * (q - 1), color="0.4", linestyle=":", label="uniform state", zorder=1)
    singularity.axhline(dimension, color="0.4", linestyle=":", zorder=1)
    for axes, name in ((singularity, "(a)"), (mass, "(b)")):
        axes.annotate(name, (0, 1), (-24, 0), "axes fraction", "offset points", ha="right", va="top")
    both = figure.add_subplot(grid[:])  # only to carry the legend
    both.set_axis_off()
    legend_above(both, of=mass)
    return shared


def spectrum(run: Run, options: Namespace, outputs: Outputs) -> None:
    points = points_to_average(run.select(options))
    results = {point: _exponents(point, run.q, options) for point in points}

    def table() -> Table:
        rows = [
            [point.size, point.disorder, len(point.seeds), point.failed, float(q)]
            + [float(x[index]) for e in (result.tau, result.alpha, result.f) for x in (e.value, e.error)]
            for point, result in results.items()
            for index, q in enumerate(run.q)
        ]
        return Table(COLUMNS.split(), rows).with_targets([point for point in results for _ in run.q])

    outputs.write(table, lambda figure: _draw(figure, run.q, results))
