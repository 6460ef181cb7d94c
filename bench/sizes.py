#!/usr/bin/env python3
"""Measure time and memory against the lattice size at W = 16.5, and plot them."""

import csv
import statistics
import sys
from collections import defaultdict
from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from driver import Problem, argument_parser, driver_from

COLUMNS = ("ranks", "size", "seed", "steps", "setup_seconds", "seconds", "gigabytes")
Run = dict[str, float]


def read_runs(path: Path) -> list[Run]:
    with path.open() as log:
        return [{key: float(value) for key, value in line.items()} for line in csv.DictReader(log)]


def medians(runs: list[Run]) -> list[Run]:
    """One entry for each rank count and size, with the largest memory and the medians of the rest."""
    groups = defaultdict(list)
    for run in runs:
        groups[run["ranks"], run["size"]].append(run)
    return [
        {key: statistics.median(run[key] for run in group) for key in COLUMNS}
        | {"runs": len(group), "megabytes": max(run["gigabytes"] for run in group) * 1e9 / 2**20}
        for _, group in sorted(groups.items())
    ]


def draw(points: list[Run], path: Path) -> None:
    figure = Figure(figsize=(8, 3.4), layout="constrained")
    sizes = sorted({point["size"] for point in points})
    panels = zip(figure.subplots(1, 2), ("seconds", "megabytes"), ("Seconds", "Peak memory, MB"), strict=True)
    for axes, key, label in panels:
        for ranks in sorted({point["ranks"] for point in points}):
            line = [(point["size"], point[key]) for point in points if point["ranks"] == ranks]
            axes.loglog(*zip(*line, strict=True), "o-", label=f"{ranks:g} rank{'s' * (ranks > 1)}")
        linear = [points[0][key] * (size / points[0]["size"]) ** 3 for size in sizes]
        axes.loglog(sizes, linear, ":", color="grey", label="in proportion to the sites")
        axes.set(xlabel="Lattice size M", ylabel=label)
        axes.set_xticks(sizes, [f"{size:g}" for size in sizes], rotation=45)
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 3)))
        axes.yaxis.set_major_formatter("{x:g}")
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_minor_formatter(NullFormatter())
        axes.grid(alpha=0.25)
    figure.axes[0].legend(fontsize="small")
    figure.savefig(path, dpi=110)


def main() -> int:
    parser = argument_parser(__doc__)
    parser.add_argument("--size", type=int, nargs="*", default=[], help="sides of the cube")
    parser.add_argument("--seeds", type=int, nargs="+", default=[2], help="several give a median")
    parser.add_argument("--log", type=Path, default=Path("sizes.csv"), help="runs are added to this file")
    parser.add_argument("--plot", type=Path, help="picture of all the runs in the log")
    arguments = parser.parse_args()
    driver = driver_from(arguments)
    if not arguments.log.exists():
        arguments.log.write_text(",".join(COLUMNS) + "\n")
    for seed in arguments.seeds:
        for size in arguments.size:
            report = driver.run(Problem(size, 16.5, seed=seed), arguments.options)
            if not report["converged"]:
                sys.exit(f"M = {size}, seed {seed}: {report['error']}")
            seconds, gigabytes = report["seconds"], report["peak_rss_mb"] * 2**20 / 1e9
            values = driver.ranks, size, seed, report["iterations"], seconds["setup"], seconds["total"]
            with arguments.log.open("a") as log:
                print(*values, gigabytes, sep=",", file=log)

    points = medians(read_runs(arguments.log))
    print("| M | Ranks | Runs | Steps | Set-up, s | Total, s | MB | Bytes a site |\n|" + "---:|" * 8)
    for point in points:
        print(
            "| {size:g} | {ranks:g} | {runs} | {steps:g} | {setup_seconds:.1f} | {seconds:.1f} |"
            " {megabytes:.0f} |".format(**point),
            f"{point['megabytes'] * 2**20 / point['size'] ** 3:.0f} |",
        )
    if arguments.plot and points:
        draw(points, arguments.plot)
    return 0


if __name__ == "__main__":
    sys.exit(main())
