#!/usr/bin/python3
"""Time a sweep against several ranks, the MUMPS baseline or another build, or show that memory stays flat."""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from driver import AGREEMENT, BASELINE, argument_parser, driver_from, fix_blas_kernels


def sweep(program: Path, ranks: int, options: str, output: Path) -> dict[str, Any]:
    """The JSON report, with the wall time, the launcher's included, as `wall`."""
    launcher = ["mpiexec", "-n", str(ranks)] if ranks > 1 else []
    report = output.with_suffix(".json")
    start = time.perf_counter()
    done = subprocess.run(
        [*launcher, str(program), *options.split(), "-o", str(output), "-json", str(report)],
        capture_output=True,
        text=True,
        check=False,
    )
    if done.returncode != 0:
        sys.exit(done.stdout + done.stderr)
    return {"wall": time.perf_counter() - start, **json.loads(report.read_text())}


def same_samples(first: Path, second: Path) -> bool:
    with h5py.File(first) as a, h5py.File(second) as b:
        return all(
            np.array_equal(point[key], b["points"][name][key])
            for name, point in a["points"].items()
            for key in ("seed", "eigenvalues", "residuals", "participation_ratio", "box_moment")
        )


def largest_difference(first: Path, second: Path) -> float:
    with h5py.File(first) as a, h5py.File(second) as b:
        return max(
            float(np.abs(point["eigenvalues"][:] - b["points"][name]["eigenvalues"][:]).max())
            for name, point in a["points"].items()
        )


def beside_baseline(program: Path, arguments: argparse.Namespace, scratch: Path) -> bool:
    """Print the wall times of one sweep from each first seed, and return whether all eigenvalues agree."""
    os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1")
    options, method = arguments.sweep, arguments.options
    name, its_method = ("other", "") if arguments.other else ("MUMPS", BASELINE)
    rival = arguments.other or program
    print(f"{options}, BLAS: {fix_blas_kernels()}")
    speed_ups, agree = [], True
    for seed in arguments.seeds:
        outputs = scratch / f"ours{seed}.h5", scratch / f"baseline{seed}.h5"
        ours = sweep(program, 1, f"{options} -seed {seed} {method}", outputs[0])["wall"]
        baseline = sweep(rival, 1, f"{options} -seed {seed} {its_method}", outputs[1])["wall"]
        gap = largest_difference(*outputs)
        agree &= gap <= AGREEMENT
        speed_ups.append(baseline / ours)
        print(
            f"from seed {seed}: {ours:.2f} s, {name} {baseline:.2f} s, speed-up {speed_ups[-1]:.2f}, "
            f"difference {gap:.1e}",
            flush=True,
        )
    print(f"median speed-up {statistics.median(speed_ups):.2f}" if agree else "THE EIGENVALUES DIFFER")
    return agree


def main() -> int:
    parser = argument_parser(__doc__)
    parser.set_defaults(ranks=2)
    parser.add_argument("what", choices=["speed", "baseline", "memory"])
    parser.add_argument("--sweep", default="-M 12,16,20 -W 15,18 -samples 40", help="unless for memory")
    parser.add_argument("--seeds", type=int, nargs="+", default=[2], help="for baseline: each starts a sweep")
    parser.add_argument("--other", type=Path, help="for baseline: another build's program, in place of MUMPS")
    parser.add_argument("--size", type=int, default=7, help="for memory, on one rank and with vectors")
    parser.add_argument("--samples", type=int, nargs="+", default=[300, 3000], help="for memory")
    arguments = parser.parse_args()
    driver = driver_from(arguments)

    with tempfile.TemporaryDirectory() as scratch:
        if arguments.what == "memory":
            for samples in arguments.samples:
                output = Path(scratch, f"{samples}.h5")
                options = f"-M {arguments.size} -samples {samples} -vectors {arguments.options}"
                run = sweep(driver.program, 1, options, output)
                megabytes = output.stat().st_size / 2**20
                print(
                    f"{samples:7} samples: peak memory {run['peak_rss_mb']:.1f} MB, "
                    f"{1e3 * run['wall'] / samples:.1f} ms a sample, file {megabytes:.1f} MB"
                )
            return 0

        if arguments.what == "baseline":
            return int(not beside_baseline(driver.program, arguments, Path(scratch)))

        options = f"{arguments.sweep} {arguments.options}"
        outputs = Path(scratch, "one.h5"), Path(scratch, "many.h5")
        one = sweep(driver.program, 1, options, outputs[0])["wall"]
        many = sweep(driver.program, driver.ranks, options, outputs[1])["wall"]
        print(f"1 rank {one:.1f} s, {driver.ranks} ranks {many:.1f} s: {one / many:.2f} times as fast")
        agree = same_samples(*outputs)
        print("the samples are identical" if agree else "THE SAMPLES DIFFER")
        return 0 if agree else 1


if __name__ == "__main__":
    sys.exit(main())
