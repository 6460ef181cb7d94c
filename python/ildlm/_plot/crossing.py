"""Where the curves of several sizes cross.

The fit is y(M, W) = y_c + sum_k a(M, k) (W - W_c)^k, for k = 1 to the degree. It is linear but for W_c, so
chi^2 is minimized over a grid of W_c. The error of W_c is its spread over refits to replicas of the data,
drawn with the jackknife's covariance, which includes the correlation between points that share seeds.
The energy may take the place of W.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .curves import Datum
from .jackknife import covariance

REPLICAS = 2000
GRID_STEPS = 400
SIGNIFICANT = 2  # standard errors
FEWEST_SAMPLES = 5  # with fewer, an error bar is itself too uncertain to weigh a fit


class NoCrossing(Exception):
    """The message says why."""


@dataclass(frozen=True)
class Crossing:
    position: float
    error: float
    value: float
    chi_square: float
    freedom: int
    degree: int
    coefficients: dict[int, np.ndarray]  # by size, of the powers of W - W_c from the 0th

    @property
    def fits_poorly(self) -> bool:
        """Whether chi^2 has a chance below about 0.001, by Wilson and Hilferty's approximation."""
        if self.freedom == 0:
            return False
        variance = 2 / (9 * self.freedom)
        return bool(np.cbrt(self.chi_square / self.freedom) > 1 - variance + 3.1 * np.sqrt(variance))

    def curve(self, size: int, positions: np.ndarray) -> np.ndarray:
        return np.polynomial.polynomial.polyval(positions - self.position, self.coefficients[size])


class _Curves:
    """Data by size, and then by position."""

    def __init__(self, data: Sequence[Datum]) -> None:
        data = sorted(data, key=lambda datum: (datum.size, datum.position))
        self.size = np.array([datum.size for datum in data])
        self.position = np.array([datum.position for datum in data])
        self.value = np.array([datum.estimate.value for datum in data])
        self.covariance = covariance([datum.estimate for datum in data])
        self.error = np.sqrt(self.covariance.diagonal())
        self.sizes = np.unique(self.size)
        self.low = max(self.position[self.size == size].min() for size in self.sizes)
        self.high = min(self.position[self.size == size].max() for size in self.sizes)

    def interpolation(self, size: int, positions: np.ndarray) -> np.ndarray:
        """The matrix that takes all values to this size's polygon at the positions."""
        own = self.size == size
        units = np.eye(len(own))[:, own]
        return np.array([np.interp(positions, self.position[own], unit) for unit in units]).T

    def design(self, centre: float, degree: int) -> np.ndarray:
        """The fit's matrix, weighted; its columns are y_c and then a(M, k)."""
        powers = (self.position - centre)[:, None] ** np.arange(1, degree + 1)
        columns = [np.ones((len(powers), 1))] + [powers * (self.size == size)[:, None] for size in self.sizes]
        return np.hstack(columns) / self.error[:, None]

    def best_centres(self, values: np.ndarray, degree: int, direction: float, margin: float) -> np.ndarray:
        """W_c for each row of values, up to `margin` times the shared range beyond it.

        Two parabolas cross twice, with equal chi^2. The right crossing has the direction of the data.
        """
        beyond = margin * (self.high - self.low)
        grid, step = np.linspace(self.low - beyond, self.high + beyond, GRID_STEPS + 1, retstep=True)
        weighted = values / self.error
        chi_square = np.empty((len(grid), len(values)))
        is_backwards = np.empty(chi_square.shape, dtype=bool)
        for index, centre in enumerate(grid):
            design = self.design(centre, degree)
            solutions = weighted @ np.linalg.pinv(design).T
            chi_square[index] = ((weighted - solutions @ design.T) ** 2).sum(axis=1)
            is_backwards[index] = direction * (solutions[:, -degree] - solutions[:, 1]) < 0
        # The vertex of the parabola through the best three.
        best = np.where(is_backwards, np.inf, chi_square).argmin(axis=0).clip(1, GRID_STEPS - 1)
        left, middle, right = (chi_square[best + offset, np.arange(len(values))] for offset in (-1, 0, 1))
        bend = np.maximum(left - 2 * middle + right, 1e-100)
        return grid[best] + step * ((left - right) / (2 * bend)).clip(-1, 1)


def require_reversal(data: Sequence[Datum], symbol: str) -> float:
    """The data themselves must change order, for a fit finds some crossing in anything.

    Returns the direction: 1 if the largest size rises through the smallest, and -1 if it falls.
    """
    curves = _Curves(data)
    if curves.low >= curves.high:
        raise NoCrossing(f"the sizes share no range of {symbol}")
    small, large = curves.sizes[[0, -1]]
    positions = np.unique(curves.position.clip(curves.low, curves.high))
    difference = curves.interpolation(large, positions) - curves.interpolation(small, positions)
    error = np.sqrt(np.einsum("wi,ij,wj->w", difference, curves.covariance, difference).clip(0))
    gap = difference @ curves.value
    above, below = (gap > SIGNIFICANT * error).any(), (gap < -SIGNIFICANT * error).any()
    if not (above and below):
        side = "below" if above else "above" if below else "above or below"
        raise NoCrossing(
            f"from {symbol} = {curves.low:g} to {curves.high:g}, M = {large} is nowhere {side} M = {small} "
            f"by {SIGNIFICANT} standard errors"
        )
    return float(np.sign(gap.argmax() - gap.argmin()))


def find_crossing(data: Sequence[Datum], degree: int | None = None, symbol: str = "W") -> Crossing:
    """The default degree is 1 for up to three points a size, and 2 for more. Raises NoCrossing."""
    counts = np.unique([datum.size for datum in data], return_counts=True)[1]
    if len(counts) < 2:
        raise NoCrossing("it takes two sizes")
    degree = degree or (1 if counts.min() <= 3 else 2)
    if counts.min() <= degree:
        raise NoCrossing(f"it takes {degree + 1} values of {symbol} for each size")
    direction = require_reversal(data, symbol)

    curves = _Curves(data)
    centre = float(curves.best_centres(curves.value[None], degree, direction, margin=0)[0])
    if min(centre - curves.low, curves.high - centre) < (curves.high - curves.low) / GRID_STEPS:
        raise NoCrossing("the curves change order, but the fit finds no common point; narrow it with --fit")
    replicas = np.random.default_rng(0).multivariate_normal(
        curves.value, curves.covariance, REPLICAS, method="eigh", check_valid="ignore"
    )
    lower, upper = np.percentile(curves.best_centres(replicas, degree, direction, margin=0.5), [15.87, 84.13])

    design, weighted = curves.design(centre, degree), curves.value / curves.error
    solution = np.linalg.lstsq(design, weighted, rcond=None)[0]
    by_size = zip(curves.sizes, solution[1:].reshape(-1, degree), strict=True)
    return Crossing(
        position=centre,
        error=float(upper - lower) / 2,
        value=float(solution[0]),
        chi_square=float(((design @ solution - weighted) ** 2).sum()),
        freedom=len(data) - len(solution) - 1,
        degree=degree,
        coefficients={int(size): np.r_[solution[0], powers] for size, powers in by_size},
    )
