#!/usr/bin/python3
"""Ask for tens to hundreds of pairs, by a count or by an interval, and compare with the true spectra.

Each seed is one model and request. The check looks at the values, their number and order, the residuals, and
the cosines between all vectors. It fails if a wrong answer is reported as a success, or if less than 99% of
the cases are solved.
"""

import argparse
import collections
import dataclasses
import multiprocessing
import os
import pickle
import sys
import tempfile
from pathlib import Path
from typing import Any

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import h5py  # noqa: E402
import numpy as np  # noqa: E402
from hard.models import Array  # noqa: E402
from hard.problems import Problem, written  # noqa: E402
from hard.windows import COSINE, Window, fault_of_values, fault_of_vectors, make_case  # noqa: E402

from driver import Driver, argument_parser, driver_from  # noqa: E402

LEAST_SOLVED = 0.99
VERDICTS = ["right", "failed", "WRONG", "CRASHED"]


def is_chosen(choice: str, seed: int, period: int) -> bool:
    return choice == "yes" or (choice == "mixed" and seed % period == 0)


def stored_vectors(path: Path) -> Array:
    """The columns are those of the file's only sample."""
    with h5py.File(path) as file:
        vectors = file[file.visit(lambda name: name if name.endswith("/vectors") else None)][...]
    return vectors.reshape(-1, vectors.shape[-1]).T


def fault_of(case: Problem | Window, report: dict[str, Any], vectors: Path | None) -> str | None:
    values = [float(value) for value in report["eigenvalues"]]
    if (fault := fault_of_values(case, values)) or not values:
        return fault
    if vectors is not None:
        return fault_of_vectors(case.model, np.array(values), stored_vectors(vectors))
    # The driver has recomputed the residuals, and added up the cosines, as the vectors came in.
    cosines = report["orthonormality_error"]
    return None if cosines <= COSINE * np.sqrt(len(values)) else f"a sum of cosines is {cosines:.1e}"


@dataclasses.dataclass(frozen=True)
class Trial:
    driver: Driver
    arguments: argparse.Namespace

    def case(self, seed: int) -> Problem | Window:
        least_rows, most_rows = self.arguments.rows
        key = (seed, self.arguments.complex, least_rows, most_rows)
        if self.arguments.cache is None:
            return make_case(*key)
        path = self.arguments.cache / f"{'_'.join(map(str, key))}.pickle"
        if not path.exists():
            path.write_bytes(pickle.dumps(make_case(*key)))
        return pickle.loads(path.read_bytes())

    def __call__(self, seed: int) -> tuple[str, str, float, str]:
        """The method, the verdict, the seconds and a text about it all."""
        arguments, case = self.arguments, self.case(seed)
        receives, verifies = is_chosen(arguments.receiver, seed, 3), is_chosen(arguments.verify, seed, 4)
        with tempfile.TemporaryDirectory() as scratch:
            words = case.options() + written(case.model, Path(arguments.keep or scratch, str(seed)))
            words += ["-eps_ildlm_method", arguments.method, *["-verify"] * verifies]
            words += arguments.options.split()
            vectors = None if receives else Path(scratch, "vectors.h5")
            outputs = [] if vectors is None else ["-o", str(vectors), "-vectors"]
            outputs += ["-info", f"{scratch}/info:eps,pc"] * arguments.info
            report = self.driver.run_with(words + outputs, arguments.seconds)
            if report["converged"]:
                remark = fault_of(case, report, vectors)
                verdict = "WRONG" if remark else "right"
            else:
                verdict, remark = "failed" if report["status"] in (1, 2) else "CRASHED", report["error"]
            details = [path.read_text() for path in sorted(Path(scratch).glob("info.*"))]
        method = report.get("method", "none")
        seconds = sum(report.get("seconds", {}).get(part, 0) for part in ("setup", "solve"))
        line = (
            f"{seed}: {verdict} in {seconds:.1f} s by {method}, {report.get('windows', 0)} windows"
            f"{', receiver' * receives}{', verified' * verifies} ({case.name})"
        ) + (f": {remark}" if remark else "")
        command = [" ".join([str(self.driver.program), *words])] if arguments.keep else []
        return method, verdict, seconds, "\n".join([*details, line, *command])


def main() -> int:
    parser = argument_parser(__doc__)
    parser.add_argument("--first", type=int, default=0, help="seed")
    parser.add_argument("--count", type=int, default=300, help="cases")
    parser.add_argument("--cases", type=int, nargs="+", help="these seeds instead")
    parser.add_argument("--rows", type=int, nargs=2, default=[1500, 4000], help="the least and the most")
    parser.add_argument("--complex", action="store_true", help="Hermitian problems, for a complex build")
    parser.add_argument("--method", default="auto", help="for -eps_ildlm_method")
    choice: dict[str, Any] = {"choices": ["yes", "no", "mixed"], "default": "mixed"}
    parser.add_argument("--receiver", **choice, help="keep no vectors, and trust the driver's residuals")
    parser.add_argument("--verify", **choice, help="give -verify")
    parser.add_argument("--seconds", type=float, default=300, help="after which a run counts as crashed")
    parser.add_argument("--jobs", type=int, default=1, help="cases at a time")
    parser.add_argument("--info", action="store_true", help="print the solver's decisions")
    parser.add_argument("--keep", type=Path, help="a folder for the matrices; every command is printed")
    parser.add_argument("--cache", type=Path, help="a folder of your own that spares later runs LAPACK")
    arguments = parser.parse_args()
    for folder in filter(None, [arguments.keep, arguments.cache]):
        folder.mkdir(parents=True, exist_ok=True)
    seeds = arguments.cases or range(arguments.first, arguments.first + arguments.count)
    counts: dict[str, collections.Counter[str]] = collections.defaultdict(collections.Counter)
    times: dict[str, float] = collections.defaultdict(float)
    seeds_by_verdict: dict[str, list[int]] = {verdict: [] for verdict in VERDICTS}
    with multiprocessing.Pool(arguments.jobs) as pool:
        results = pool.imap(Trial(driver_from(arguments), arguments), seeds)
        for seed, (method, verdict, seconds, text) in zip(seeds, results, strict=True):
            counts[method][verdict] += 1
            times[method] += seconds
            seeds_by_verdict[verdict].append(seed)
            print(text, flush=True)

    print(f"{'method':24}", *(f"{heading:>8}" for heading in [*VERDICTS, "seconds"]))
    for method, count in sorted(counts.items()):
        print(f"{method:24}", *(f"{count[verdict]:8}" for verdict in VERDICTS), f"{times[method]:8.1f}")
    for verdict in VERDICTS[1:]:
        if seeds_by_verdict[verdict]:
            print(f"{verdict}: --cases", *seeds_by_verdict[verdict])
    is_honest = not seeds_by_verdict["WRONG"] and not seeds_by_verdict["CRASHED"]
    return 0 if is_honest and len(seeds_by_verdict["right"]) >= LEAST_SOLVED * len(seeds) else 1


if __name__ == "__main__":
    sys.exit(main())
