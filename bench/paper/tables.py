"""The layout of the paper's six tables, and their Markdown."""

from collections.abc import Callable
from dataclasses import asdict, dataclass

from paper.published import PUBLISHED
from paper.runs import ARPACK, CAPPED, CWI, DEFAULT, DIRECT, FAILED, JD, UNMATCHED, Log, Problem, Run

NAMES = {
    CWI: "CWI",
    DIRECT: "ARPACK, PARDISO",
    UNMATCHED: "ARPACK, ILDLM unmatched",
    ARPACK: "ARPACK, ILDLM",
    JD: "JD, ILDLM",
    DEFAULT: "Default solver",
}
KAPPAS = [5, 10, 20]
EPSILONS = [0.01, 0.005, 0.0025, 0.001]

Row = tuple[str, list[Run]]


@dataclass(frozen=True)
class Table:
    title: str
    label: str
    columns: list[str]
    figures: list[str]  # the fields of a result that make up a cell
    rows: Callable[[int], list[Row]]

    def runs(self, size: int) -> list[Run]:
        return [run for _, row in self.rows(size) for run in row]


def by_disorder(title: str, methods: list[str], figures: list[str], disorders: list[float]) -> Table:
    def rows(size: int) -> list[Row]:
        return [(f"{w:g}", [Run(Problem(size, w), method) for method in methods]) for w in disorders]

    return Table(title, "W", [NAMES[method] for method in methods], figures, rows)


def threshold_rows(size: int) -> list[Row]:
    return [(f"{e:g}", [Run(Problem(size), JD, kappa, e) for kappa in KAPPAS]) for e in EPSILONS]


def model_rows(size: int) -> list[Row]:
    problems = [Problem(size), Problem(size, 16.5, "hardwall"), Problem(size, 0, "off-diagonal")]
    return [(NAMES[method], [Run(problem, method) for problem in problems]) for method in (JD, DEFAULT)]


COST = ["cpu_seconds", "gigabytes"]
DISORDERS = [12, 16.5, 21]
TABLES = {
    1: by_disorder("CWI against a direct solver: seconds / GB", [CWI, DIRECT, DEFAULT], COST, [16.5]),
    2: by_disorder("Direct against ILDLM: seconds / GB", [DIRECT, UNMATCHED, ARPACK], COST, DISORDERS),
    3: by_disorder("Steps: outer / inner in all / fill", [ARPACK, JD], ["outer", "inner", "fill"], DISORDERS),
    4: by_disorder("CWI against Jacobi-Davidson: seconds / GB", [CWI, JD, DEFAULT], COST, DISORDERS),
    5: Table(
        "Inverse bound against drop tolerance, with JD: fill / seconds to factor / seconds in all",
        "ε",
        [f"κ = {kappa}" for kappa in KAPPAS],
        ["fill", "factor_seconds", "cpu_seconds"],
        threshold_rows,
    ),
    6: Table(
        "Three models: seconds / GB", "Solver", ["Periodic", "Hard wall", "Off-diagonal"], COST, model_rows
    ),
}


def cell(figures: dict[str, float], shown: list[str]) -> str:
    def text(name: str) -> str:
        value = figures.get(name, 0)
        if value == 0:
            return "–"
        if name == "gigabytes":
            return f"{value:.2f}"
        return f"{value:.0f}" if value >= 100 or isinstance(value, int) else f"{value:.1f}"

    return " / ".join(map(text, shown)) if any(figures.get(name) for name in shown) else "–"


def measured_cell(log: Log, run: Run, shown: list[str]) -> str:
    result = log.results.get(run)
    if result is None:
        return "–"
    if result.status == CAPPED:
        return f"over {result.cpu_seconds:.0f} s"
    if result.status == FAILED:
        return "failed"
    return cell(asdict(result), shown) + (" †" if log.skipped_an_eigenvalue(run) else "")


def table_lines(table: Table, log: Log) -> list[list[str]]:
    """Our rows at every size that was run, each followed by the paper's. The paper's M = 70 always shows."""
    sizes = {run.problem.size for run in log.results}
    lines = []
    for size in sorted(sizes | {70}):
        for label, runs in table.rows(size):
            ours = [measured_cell(log, run, table.figures) for run in runs]
            theirs = [cell(PUBLISHED.get(run, {}), table.figures) for run in runs]
            if set(ours) != {"–"}:
                lines.append([str(size), label, *ours])
            if set(theirs) != {"–"}:
                lines.append([f"*{text}*" for text in [f"{size}, paper", label, *theirs]])
    return lines


def markdown(log: Log) -> str:
    text = [
        "– not run; † skipped an eigenvalue that another method found; *italics* are the paper's figures."
    ]
    for number, table in TABLES.items():
        header = ["M", table.label, *table.columns]
        text += ["", f"## {number}. {table.title}", ""]
        text += [
            f"| {' | '.join(line)} |" for line in [header, ["---"] * len(header), *table_lines(table, log)]
        ]
    return "\n".join(text) + "\n"
