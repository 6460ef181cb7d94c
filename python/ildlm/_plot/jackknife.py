"""Error bars with the sample as the independent unit."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Estimate:
    """A number, or an array of them, with each sample's part in its error."""

    value: np.ndarray
    seeds: np.ndarray
    deviations: np.ndarray  # a row for each seed; their squares add up to the variance

    @property
    def error(self) -> np.ndarray:
        """The standard error; NaN for a single sample."""
        return np.sqrt((self.deviations**2).sum(axis=0))

    def __getitem__(self, index: int) -> "Estimate":
        return Estimate(self.value[index], self.seeds, self.deviations[:, index])


def _means_without_each(rows: np.ndarray) -> np.ndarray:
    # Sums from both ends: taking a row from the total would cancel when that row dominates.
    nothing = np.zeros_like(rows[:1])
    before = np.concatenate([nothing, rows[:-1].cumsum(axis=0)])
    after = np.concatenate([rows[:0:-1].cumsum(axis=0)[::-1], nothing])
    return (before + after) / (len(rows) - 1)


def jackknife(function: Callable[..., np.ndarray], seeds: np.ndarray, *by_sample: np.ndarray) -> Estimate:
    """Estimates function(mean, ...) of arrays with a row for each sample.

    The function must accept an extra leading axis.
    """
    count = len(seeds)
    with np.errstate(all="ignore"):  # what is undefined comes out as NaN
        value = function(*(rows.mean(axis=0) for rows in by_sample))
        partial = function(*(_means_without_each(rows) for rows in by_sample))
        deviations = (partial.mean(axis=0) - partial) * np.sqrt((count - 1) / count)
    return Estimate(np.asarray(value), seeds, deviations)


def deviations_by_seed(estimates: Sequence[Estimate]) -> np.ndarray:
    """Of single numbers: a column for each, and a row for each seed that any of them has."""
    seeds = np.unique(np.concatenate([estimate.seeds for estimate in estimates]))
    deviations = np.zeros((len(seeds), len(estimates)))
    for column, estimate in enumerate(estimates):
        deviations[np.searchsorted(seeds, estimate.seeds), column] = estimate.deviations
    return deviations


def covariance(estimates: Sequence[Estimate]) -> np.ndarray:
    """Of single numbers, which are correlated through the seeds that they share."""
    deviations = deviations_by_seed(estimates)
    return deviations.T @ deviations


def combination(factors: np.ndarray, estimates: Sequence[Estimate]) -> Estimate:
    """The sum of single numbers, each times its factor."""
    seeds = np.unique(np.concatenate([estimate.seeds for estimate in estimates]))
    values = np.array([estimate.value for estimate in estimates])
    return Estimate(factors @ values, seeds, deviations_by_seed(estimates) @ factors)
