#!/usr/bin/env python3
"""Whether the 95% intervals of `anderson-plot fit` hold the truth in 95% of synthetic experiments.

Each experiment draws its samples anew, and the fit chooses its own orders. The noise is skewed, and a seed's
noise is correlated between the disorders of a size, and less so between the sizes.
"""

import argparse
import sys
from collections import Counter
from collections.abc import Callable
from pathlib import Path

import numpy as np
from scipy.stats import binom

sys.path.insert(0, str(Path(__file__).parents[1] / "python"))

from ildlm._plot.curves import Datum  # noqa: E402
from ildlm._plot.errors import Unsupported  # noqa: E402
from ildlm._plot.jackknife import jackknife  # noqa: E402
from ildlm._plot.scaling import analyse  # noqa: E402

TRUTH = {"critical": 16.53, "nu": 1.59, "y": -1.7}
SAMPLES = {8: 800, 12: 800, 16: 400, 24: 400, 32: 200, 48: 100}
DISORDERS = np.linspace(15, 18, 7)


def polynomial(x: np.ndarray) -> np.ndarray:
    return 1.6 - 0.55 * x + 0.12 * x**2


def sigmoid(x: np.ndarray) -> np.ndarray:
    """Like an exponent between its two limits. No orders fit it exactly."""
    return 1.5 - 1.5 * np.tanh(0.4 * x - 0.1)


def experiment(
    random: np.random.Generator, shape: Callable[[np.ndarray], np.ndarray], correction: float, noise: float
) -> list[Datum]:
    w = DISORDERS / TRUTH["critical"] - 1
    correlation = 0.8 ** abs(np.subtract.outer(*[np.arange(len(w))] * 2))
    of_seed = random.normal(size=(max(SAMPLES.values()), 1))
    data = []
    for size, count in SAMPLES.items():
        mean = shape((w - 0.8 * w**2) * size ** (1 / TRUTH["nu"])) - correction * size ** TRUTH["y"]
        own = random.normal(size=(count, len(w))) @ np.linalg.cholesky(correlation).T
        normal = np.sqrt(0.95) * own + np.sqrt(0.05) * of_seed[:count]
        rows = mean + noise * np.expm1(0.2 * normal - 0.02) / 0.2
        estimate = jackknife(np.asarray, np.arange(count), rows)
        data += [Datum(size, disorder, estimate[index]) for index, disorder in enumerate(DISORDERS)]
    return data


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=200)
    parser.add_argument("--resamples", type=int, default=100)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--shape", choices=("polynomial", "sigmoid"), default="polynomial")
    parser.add_argument("--correction", type=float, default=6, help="the amplitude of M^y")
    parser.add_argument("--noise", type=float, default=0.05, help="of one sample")
    options = parser.parse_args()
    random = np.random.default_rng(options.seed)
    shape = {"polynomial": polynomial, "sigmoid": sigmoid}[options.shape]

    chosen: Counter[str] = Counter()
    found: dict[str, list[tuple[float, ...]]] = {name: [] for name in TRUTH}
    for _ in range(options.trials):
        data = experiment(random, shape, options.correction, options.noise)
        try:
            result = analyse(data, resamples=options.resamples)
        except Unsupported:
            chosen["refused"] += 1
            continue
        chosen[str(result.fit.orders)] += 1
        for name in TRUTH:
            if (parameter := getattr(result, name)) and (name != "y" or options.correction):
                found[name].append((parameter.value, parameter.error, *parameter.interval))

    print("Orders:", "; ".join(f"{orders} ({count})" for orders, count in chosen.most_common()))
    print(f"{'':9}{'truth':>8}{'mean':>9}{'spread':>8}{'error':>8}  covered")
    passed = chosen["refused"] <= 0.05 * options.trials
    for name, truth in TRUTH.items():
        if not found[name]:
            continue
        value, error, low, high = np.transpose(found[name])
        covered = int(((low <= truth) & (truth <= high)).sum())
        print(
            f"{name:9}{truth:8.3f}{value.mean():9.3f}{value.std():8.3f}{np.median(error):8.3f}"
            f"  {covered} of {len(value)}, {covered / len(value):.1%}"
        )
        passed &= covered >= binom.ppf(0.005, len(value), 0.95)
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
