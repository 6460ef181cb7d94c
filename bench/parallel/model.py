"""Extrapolates the counts of small runs on 8 ranks to large lattices on many ranks.

The shape of the tree is exact. What a row costs is a power law in M, fitted to the runs.
"""

import math
import statistics
from collections.abc import Callable
from dataclasses import dataclass

from parallel.runs import Driver, Stage

MEASURED_RANKS = 8
# An entry is 8 bytes. A front is held by rows and by columns, beside its factor and its Schur complement.
BYTES_PER_FRONT_ENTRY = 4 * 8
# The solver applies the preconditioner to 8 single-precision vectors at once.
BYTES_PER_VECTOR_ROW = 8 * 4


@dataclass(frozen=True)
class PowerLaw:
    factor: float
    exponent: float

    @staticmethod
    def fit(values: dict[int, float]) -> "PowerLaw":
        line = statistics.linear_regression(
            [math.log(m) for m in values], [math.log(v) for v in values.values()]
        )
        return PowerLaw(math.exp(line.intercept), line.slope)

    def __call__(self, size: int) -> float:
        return self.factor * math.pow(size, self.exponent)


def separator_rows(size: int, ranks: int) -> list[float]:
    """What a node releases, from the root down. The first cut of a periodic axis takes two planes."""
    sides = [float(size)] * 3
    rows = []
    for depth in range(round(math.log2(ranks))):
        axis = depth % 3
        rows.append((2 if depth < 3 else 1) * math.prod(sides) / sides[axis])
        sides[axis] /= 2
    return rows


def boxes_met(size: int, ranks: int) -> int:
    """About how many boxes a rank's run of consecutive rows meets."""
    across = ranks ** (1 / 3)
    return math.ceil(round(across * max(1, across * min(1, size / ranks)), 6))


class Model:
    def __init__(self, driver: Driver, sizes: list[int]) -> None:
        self.measured: dict[str, tuple[dict[int, float], PowerLaw]] = {}

        stages = {size: driver.stages(size, MEASURED_RANKS) for size in sizes}

        def law(name: str, count: Callable[[int, list[Stage]], float]) -> PowerLaw:
            values = {size: count(size, stages[size]) for size in sizes}
            self.measured[name] = values, PowerLaw.fit(values)
            return self.measured[name][1]

        def per_leaf_row(size: int, amount: float) -> float:
            return amount * MEASURED_RANKS / size**3

        def per_separator_row(size: int, amount: float) -> float:
            return amount / sum(separator_rows(size, MEASURED_RANKS))

        idle = driver.idle_mb(1)
        self._largest = max(sizes)
        self._leaf_work = law("work a leaf row", lambda m, s: per_leaf_row(m, s[0].work))
        self._leaf_fill = law("fill a leaf row", lambda m, s: per_leaf_row(m, s[0].fill))
        self._separator_work = law(
            "work a separator row", lambda m, s: per_separator_row(m, sum(t.work for t in s[1:]))
        )
        self._separator_fill = law(
            "fill a separator row", lambda m, s: per_separator_row(m, sum(t.fill for t in s[1:]))
        )
        self._root_entries = law(
            "entries of the root a separator row", lambda _, s: s[-1].entries / s[-1].released
        )
        self._passed_up = law(
            "rows sent to the root a separator row", lambda _, s: s[-2].passed_up / s[-1].released
        )
        self._bytes = law(
            "bytes a row on one rank", lambda m, _: (driver.solve(m, 1).largest_rank_mb - idle) * 2**20 / m**3
        )

    def counts(self) -> list[str]:
        sizes = next(iter(self.measured.values()))[0]
        lines = [
            row(["Measured", *(f"M = {size}" for size in sizes), "grows as"]),
            row(["---"] * (len(sizes) + 2)),
        ]
        for name, (values, law) in self.measured.items():
            lines.append(row([name, *(rounded(value) for value in values.values()), f"M^{law.exponent:.2f}"]))
        return lines

    def predictions(self, cases: list[tuple[int, int]]) -> list[str]:
        heads = ["M", "ranks", "set-up speed-up", "apply speed-up", "GB a rank", "GB on the root's rank"]
        heads += ["messages a rank", "largest message, MB"]
        return [row(heads), row(["---"] * len(heads)), *(row(self._predict(*case)) for case in cases)]

    def _predict(self, size: int, ranks: int) -> list[str]:
        separators = separator_rows(size, ranks)

        def speed_up(leaf: PowerLaw, separator: PowerLaw) -> float:
            return leaf(size) * size**3 / (leaf(size) * size**3 / ranks + separator(size) * sum(separators))

        # Bytes a row fall at first, as fixed costs fade; that does not go on.
        gigabytes = max(self._bytes(size), self._bytes(self._largest)) * size**3 / ranks / 2**30
        root_gigabytes = BYTES_PER_FRONT_ENTRY * self._root_entries(size) * separators[0] / 2**30
        tree_messages = 4
        return [
            str(size),
            str(ranks),
            rounded(speed_up(self._leaf_work, self._separator_work)),
            rounded(speed_up(self._leaf_fill, self._separator_fill)),
            rounded(gigabytes),
            rounded(gigabytes + root_gigabytes),
            str(2 * boxes_met(size, ranks) + tree_messages),
            rounded(BYTES_PER_VECTOR_ROW * self._passed_up(size) * separators[0] / 2**20),
        ]


def rounded(value: float) -> str:
    """To two significant digits."""
    return f"{float(f'{value:.2g}'):g}"


def row(cells: list[str]) -> str:
    return f"| {' | '.join(cells)} |"
