"""The paper's measurements up to M = 130, on a 1.6 GHz Itanium 2, under the names of our own results."""

from paper.runs import ARPACK, CWI, DIRECT, JD, UNMATCHED, Problem, Run

PUBLISHED: dict[Run, dict[str, float]] = {}


def record(run: Run, **figures: float) -> None:
    """Where the paper gives a run in two tables, the first stands."""
    PUBLISHED[run] = figures | PUBLISHED.get(run, {})


def record_costs(methods: list[str], rows: list[tuple[float, ...]]) -> None:
    """A row is M, W, and then seconds and gigabytes for each method; 0 where the paper has none."""
    for size, disorder, *costs in rows:
        for method, seconds, gigabytes in zip(methods, costs[::2], costs[1::2], strict=True):
            record(Run(Problem(int(size), disorder), method), cpu_seconds=seconds, gigabytes=gigabytes)


record_costs(
    [CWI, DIRECT],
    [
        (30, 16.5, 21, 0.01, 9, 0.08),
        (40, 16.5, 300, 0.02, 46, 0.28),
        (50, 16.5, 1246, 0.04, 157, 0.68),
        (60, 16.5, 4748, 0.07, 495, 1.49),
        (70, 16.5, 15100, 0.11, 1309, 3.00),
        (80, 16.5, 39432, 0.16, 3619, 5.12),
        (90, 16.5, 97119, 0.23, 7909, 8.70),
        (100, 16.5, 255842, 0.32, 20239, 14.34),
    ],
)
record_costs(
    [DIRECT, UNMATCHED, ARPACK, CWI, JD],
    [
        (70, 12, 1359, 3.00, 5117, 1.09, 2140, 0.95, 20228, 0.11, 1314, 0.95),
        (100, 12, 20639, 14.34, 39222, 5.62, 13583, 3.20, 148843, 0.32, 8522, 2.93),
        (130, 12, 0, 0, 0, 0, 65722, 0, 0, 0, 56864, 8.06),
        (70, 16.5, 1305, 3.00, 504, 0.33, 477, 0.31, 15100, 0.11, 258, 0.34),
        (100, 16.5, 20439, 14.34, 2349, 0.95, 2177, 0.89, 255842, 0.32, 978, 0.98),
        (130, 16.5, 0, 0, 6320, 2.09, 6530, 1.95, 0, 0, 2895, 2.16),
        (70, 21, 1225, 3.00, 371, 0.22, 310, 0.22, 14371, 0.11, 255, 0.26),
        (100, 21, 20239, 14.34, 1513, 0.64, 1660, 0.65, 331514, 0.32, 1134, 0.75),
        (130, 21, 0, 0, 3725, 1.41, 3527, 1.44, 0, 0, 1565, 1.65),
    ],
)

for size, disorder, arpack_outer, arpack_inner, jd_outer, jd_inner in [
    (70, 12.0, 42, 871, 43, 246),
    (100, 12.0, 43, 1101, 44, 325),
    (130, 12.0, 42, 1056, 44, 274),
    (70, 16.5, 43, 611, 41, 200),
    (100, 16.5, 43, 857, 43, 231),
    (130, 16.5, 42, 1058, 38, 313),
    (70, 21.0, 43, 585, 40, 200),
    (100, 21.0, 42, 1004, 42, 301),
    (130, 21.0, 44, 914, 39, 274),
]:
    record(Run(Problem(size, disorder), ARPACK), outer=arpack_outer, inner=arpack_inner)
    record(Run(Problem(size, disorder), JD), outer=jd_outer, inner=jd_inner)

for epsilon, by_kappa in {
    0.01: [(5.4, 37, 870), (8.7, 67, 500), (15.2, 160, 480)],
    0.005: [(6.8, 54, 440), (11.0, 100, 380), (19.1, 230, 500)],
    0.0025: [(8.6, 81, 310), (13.8, 150, 360), (24.1, 340, 600)],
    0.001: [(11.7, 130, 300), (18.0, 230, 410), (32.1, 540, 780)],
}.items():
    for kappa, (fill, factoring, total) in zip([5, 10, 20], by_kappa, strict=True):
        record(Run(Problem(70), JD, kappa, epsilon), fill=fill, factor_seconds=factoring, cpu_seconds=total)

for size, hardwall, off_diagonal in [
    (70, (282, 0.31), (457, 0.27)),
    (100, (969, 0.94), (2075, 0.79)),
    (130, (2090, 2.07), (6472, 1.76)),
]:
    record(Run(Problem(size, 16.5, "hardwall"), JD), cpu_seconds=hardwall[0], gigabytes=hardwall[1])
    record(Run(Problem(size, 0, "off-diagonal"), JD), cpu_seconds=off_diagonal[0], gigabytes=off_diagonal[1])
