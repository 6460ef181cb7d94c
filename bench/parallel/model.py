"""Extrapolates the counts of small runs on 8 ranks to large lattices on many ranks.

The first stage shares the lattice evenly. Later stages keep all ranks until the rows run short, and then
take a few stages for each halving of the parts. What each costs is a power law in M, fitted to the runs.
"""

import math
import statistics
from collections.abc import Callable
from dataclasses import dataclass

from parallel.runs import Run, Stage

MEASURED_RANKS = 8

# The network is assumed.
LATENCY = 2e-6
BYTES_A_SECOND = 1e9
NEIGHBOURS = 26
# A stage of the set-up, mostly for the rounds that find its separator.
EXCHANGES_A_STAGE = 80
REDUCTIONS_A_STAGE = 100
BYTES_AN_ENTRY = 12
# The solver applies the preconditioner to 8 single-precision vectors at once.
BYTES_A_VECTOR_ROW = 8 * 4
# An entry of the factor, on 8 vectors, forward and backward.
SECONDS_A_FILL = 5e-9
# One rank partitions 32 cells for each part, in 1.5 attempts a stage.
PARTITION_SECONDS_A_PART = 1.5 * 4e-4
# The share of the rows that a later stage leaves.
SHRINKING = 0.7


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


def separator_rows(size: int, ranks: int) -> float:
    """Of a periodic lattice in equal cubes."""
    return 3 * size**2 * math.cbrt(ranks)


def on_all_ranks(stages: list[Stage]) -> list[Stage]:
    return [stage for stage in stages[1:] if stage.parts == MEASURED_RANKS]


def on_fewer_ranks(stages: list[Stage]) -> list[Stage]:
    return [stage for stage in stages if stage.parts < MEASURED_RANKS]


def seconds_of(stage: Stage) -> float:
    return stage.level_seconds + stage.other_seconds


class Cost:
    """One amount, summed over the busiest ranks of the stages."""

    def __init__(self, runs: dict[int, Run], amount: Callable[[Stage], float]) -> None:
        def law(stages_of: Callable[[list[Stage]], list[Stage]], unit: Callable[[int], float]) -> PowerLaw:
            return PowerLaw.fit(
                {m: sum(map(amount, stages_of(run.stages))) / unit(m) for m, run in runs.items()}
            )

        self.site = law(lambda stages: stages[:1], lambda m: m**3 / MEASURED_RANKS)
        self.separator_row = law(on_all_ranks, lambda m: separator_rows(m, MEASURED_RANKS) / MEASURED_RANKS)
        self.halving = law(on_fewer_ranks, lambda _: math.log2(MEASURED_RANKS))

    def __call__(self, size: int, ranks: int) -> float:
        shared = self.site(size) * size**3 + self.separator_row(size) * separator_rows(size, ranks)
        return shared / ranks + self.halving(size) * math.log2(ranks)


class Model:
    def __init__(self, runs: dict[int, Run]) -> None:
        self._seconds = Cost(runs, seconds_of)
        self._fill = Cost(runs, lambda stage: stage.fill)
        self._entries = Cost(runs, lambda stage: stage.entries)
        self._rows = Cost(runs, lambda stage: stage.rows)
        self._least_rows = PowerLaw.fit(
            {m: on_all_ranks(run.stages)[-1].rows_left / MEASURED_RANKS for m, run in runs.items()}
        )
        self._stages_a_halving = statistics.mean(
            len(on_fewer_ranks(run.stages)) / math.log2(MEASURED_RANKS) for run in runs.values()
        )
        small, large = sorted(runs)[-2:]
        extra_mb = (runs[large].mean_rank_mb - runs[small].mean_rank_mb) * MEASURED_RANKS
        self._bytes_a_site = extra_mb * 2**20 / (large**3 - small**3)

    def counts(self) -> list[str]:
        lines = [row(["At M = 100", "a site", "a separator row", "a halving"]), row(["---"] * 4)]
        for name, cost, unit in (("microseconds", self._seconds, 1e6), ("fill", self._fill, 1)):
            laws = (cost.site, cost.separator_row, cost.halving)
            lines.append(
                row([name, *(f"{rounded(unit * law(100))}, as M^{law.exponent:.1f}" for law in laws)])
            )
        return lines

    def predictions(self, cases: list[tuple[int, int]]) -> list[str]:
        heads = ["M", "ranks", "stages", "set-up: computing, s", "partitioning, s", "messages, s"]
        heads += ["application: computing, ms", "messages, ms", "GB a rank"]
        return [row(heads), row(["---"] * len(heads)), *(row(self._predict(*case)) for case in cases)]

    def _predict(self, size: int, ranks: int) -> list[str]:
        rows_a_rank = separator_rows(size, ranks) / ranks
        wide_stages = max(math.log(self._least_rows(size) / rows_a_rank, SHRINKING), 1)
        stages = 1 + wide_stages + self._stages_a_halving * math.log2(ranks)
        messages = EXCHANGES_A_STAGE * NEIGHBOURS + REDUCTIONS_A_STAGE * math.log2(ranks)
        # The second stage has about a third of the entries of those on all ranks. It holds each twice over.
        later_entries = self._entries.separator_row(size) * rows_a_rank / 3 + self._entries.halving(size) / 2
        numbers = [
            self._seconds(size, ranks),
            PARTITION_SECONDS_A_PART * ranks * (wide_stages + self._stages_a_halving),
            stages * messages * LATENCY + BYTES_AN_ENTRY * self._entries(size, ranks) / BYTES_A_SECOND,
            1e3 * SECONDS_A_FILL * self._fill(size, ranks),
            2e3
            * (stages * NEIGHBOURS * LATENCY + BYTES_A_VECTOR_ROW * self._rows(size, ranks) / BYTES_A_SECOND),
            (self._bytes_a_site * size**3 / ranks + 2 * BYTES_AN_ENTRY * later_entries) / 1e9,
        ]
        return [str(size), str(ranks), str(round(stages)), *map(rounded, numbers)]


def rounded(value: float) -> str:
    """To two significant digits."""
    return f"{float(f'{value:.2g}'):g}"


def row(cells: list[str]) -> str:
    return f"| {' | '.join(cells)} |"
