"""Time and memory against the lattice size, at the critical disorder."""

from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from paper.runs import CAPPED, METHODS, OK, Log, Problem, Run
from paper.tables import NAMES


def draw(log: Log, path: Path) -> None:
    figure = Figure(figsize=(9, 4), layout="constrained")
    time, memory = figure.subplots(1, 2)
    sizes = sorted({run.problem.size for run in log.results if not run.kappa})
    for index, (method, marker) in enumerate(zip(METHODS, "osvDPX", strict=True)):
        results = {m: log.results[run] for m in sizes if (run := Run(Problem(m), method)) in log.results}
        done = {m: result for m, result in results.items() if result.status == OK}
        colour = f"C{index}"
        if done:
            time.plot(list(done), [r.cpu_seconds for r in done.values()], f"{colour}{marker}-")
            memory.plot(
                list(done), [r.gigabytes for r in done.values()], f"{colour}{marker}-", label=NAMES[method]
            )
        for m, result in results.items():
            if result.status == CAPPED:
                time.plot(m, result.cpu_seconds, marker=r"$\uparrow$", markersize=12, color=colour)

    for axes, label in ((time, "CPU seconds (↑ stopped at the cap)"), (memory, "Peak memory, GB")):
        axes.set(xscale="log", yscale="log", xlabel="Lattice size M", ylabel=label)
        axes.set_xticks(sizes, [str(m) for m in sizes])
        axes.xaxis.set_minor_formatter(NullFormatter())
        axes.yaxis.set_minor_formatter(NullFormatter())
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.yaxis.set_major_formatter("{x:g}")
        axes.grid(which="both", alpha=0.25)
    if memory.lines:
        memory.legend(fontsize="small")
    figure.suptitle("Five eigenpairs nearest 0 of the Anderson model at W = 16.5")
    figure.savefig(path, dpi=100)
