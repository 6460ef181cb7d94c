"""A finite-size scaling analysis: its weights, its choice of orders, its errors and its stability."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from .crossing import NoCrossing, require_reversal
from .curves import Datum
from .errors import Unsupported
from .jackknife import deviations_by_seed
from .scaling_model import Y_LIMITS, Fit, Measurements, Orders, rough_start

FEWEST_SIZES = 3
FEWEST_SIZES_FOR_CORRECTION = 4  # three fit any drift, with the critical value, the amplitude and y
FEWEST_POINTS_A_SIZE = 3
FEWEST_FREEDOM = 3
ADEQUATE_GOODNESS = 0.1
HOPELESS_GOODNESS = 1e-3
PARAMETER_PRICE = 4  # in chi^2: a parameter must differ from 0 by two standard errors
RIVALS = 3
RIVAL_MARGIN = 6  # in chi^2 with the parameters' price
CORRECTIONS = ((-1, 0), (0, 0), (1, 0), (0, 1), (1, 1), (2, 0), (2, 1))
# F bends before u does, since the size magnifies its argument. A u that took its place would bias nu.
CANDIDATES = [Orders(f, u, *c) for f in range(1, 8) for u in (1, 2, 3) for c in CORRECTIONS if u <= f]


def samples_needed(points: int) -> int:
    """For so many points of one size to have a covariance that can be inverted, in every resample too."""
    return 2 * points + 10


@dataclass(frozen=True)
class Parameter:
    value: float
    error: float  # half the range of the central 68% of the resamples
    interval: tuple[float, float]  # of their central 95%


@dataclass(frozen=True)
class Variation:
    """The fit after one change. Its errors are linearized."""

    change: str
    fit: Fit
    errors: tuple[float, float]  # of the critical point and of nu
    agrees: bool


@dataclass(frozen=True)
class Scaling:
    fit: Fit
    critical: Parameter
    nu: Parameter
    y: Parameter | None
    critical_value: Parameter
    variations: list[Variation]
    warnings: list[str]


class _Samples:
    """Each seed's part in the error of each point."""

    def __init__(self, data: Sequence[Datum]) -> None:
        self.deviations = deviations_by_seed([datum.estimate for datum in data])
        self.size = np.array([datum.size for datum in data])
        self.position = np.array([datum.position for datum in data])
        self.value = np.array([float(datum.estimate.value) for datum in data])
        self.blocks = []
        for size in np.unique(self.size):
            own = np.flatnonzero(self.size == size)
            seeds = np.flatnonzero(self.deviations[:, own].any(axis=1))
            count = min(len(data[index].estimate.seeds) for index in own)
            # The inverse of an estimated covariance is too large by this factor, on average.
            bias = (count - 1) / (count - len(own) - 2)
            self.blocks.append((own, seeds, self.deviations[np.ix_(seeds, own)], bias))

    def measure(self, copies: np.ndarray | None = None) -> Measurements:
        """From so many copies of each seed; by default from one.

        The weights leave out the slight correlation between sizes. The resamples keep it.
        """
        copies = np.ones(len(self.deviations)) if copies is None else copies
        whitening = np.zeros((len(self.value),) * 2)
        for own, seeds, deviations, bias in self.blocks:
            shift = copies[seeds] @ deviations
            covariance = (deviations.T * copies[seeds]) @ deviations - np.outer(shift, shift) / copies[
                seeds
            ].sum()
            error = np.linalg.norm(deviations, axis=0)
            variances, axes = np.linalg.eigh(covariance / np.outer(error, error))
            whitening[np.ix_(own, own)] = (axes / np.sqrt(bias * variances.clip(1e-10))).T / error
        return Measurements(self.size, self.position, self.value + (copies - 1) @ self.deviations, whitening)

    def resample(self, random: np.random.Generator) -> Measurements:
        seeds = len(self.deviations)
        return self.measure(np.bincount(random.integers(seeds, size=seeds), minlength=seeds))


def _score(fit: Fit) -> float:
    return fit.chi_square + PARAMETER_PRICE * fit.orders.parameters


def _is_determined(orders: Orders, data: Measurements) -> bool:
    return (
        orders.parameters + FEWEST_FREEDOM <= len(data.value)
        and max(orders.field, orders.correction_field + 1) < len(np.unique(data.position))
        and len(np.unique(data.size)) >= (FEWEST_SIZES_FOR_CORRECTION if orders.is_corrected else 2)
    )


def _best_fit(data: Measurements, orders: Orders, lower: Sequence[Fit]) -> Fit | None:
    """From each fit that is one step lower, since chi^2 may have several minima, and afresh if they fail."""
    fits = [Fit(data, orders, parent.fields) for parent in lower if orders in parent.orders.raised()]
    if not any(fit.is_transition for fit in fits):
        fits = [Fit(data, orders, rough_start(data, orders))]
    return min((fit for fit in fits if fit.is_transition), key=_score, default=None)


def _fit_candidates(data: Measurements, candidates: Sequence[Orders]) -> list[Fit]:
    """The best first. More parameters are tried until a fit is adequate and two more have gained nothing."""
    fits: list[Fit] = []
    for orders in sorted(candidates, key=lambda orders: orders.parameters):
        best = min(fits, key=_score, default=None)
        if best and best.goodness > HOPELESS_GOODNESS and orders.parameters > best.orders.parameters + 2:
            break
        if fit := _best_fit(data, orders, fits):
            fits.append(fit)
    return sorted(fits, key=_score)


def _choose(fits: Sequence[Fit]) -> list[Fit]:
    """The lowest adequate orders, and then those that other samples might well have chosen."""
    close = [fit for fit in fits if _score(fit) <= _score(fits[0]) + RIVAL_MARGIN]
    chosen = next((fit for fit in close if fit.goodness >= ADEQUATE_GOODNESS), fits[0])
    contenders = [chosen, *[fit for fit in close if fit is not chosen][:RIVALS]]
    if not any(fit.orders.is_corrected for fit in contenders):
        contenders += [fit for fit in fits if fit.orders.is_corrected][:1]
    return contenders


def _parameter(value: float, resampled: np.ndarray) -> Parameter:
    low, lower, upper, high = np.percentile(resampled, [2.5, 15.87, 84.13, 97.5], method="weibull")
    return Parameter(float(value), float(upper - lower) / 2, (float(low), float(high)))


def _resample(samples: _Samples, contenders: Sequence[Fit], count: int) -> np.ndarray:
    """Rows of the critical point, 1/nu, y and the critical value. Each resample chooses its own orders."""
    random = np.random.default_rng(0)
    results = []
    for _ in range(count):
        data = samples.resample(random)
        fits = sorted((Fit(data, fit.orders, fit.fields) for fit in contenders), key=_score)
        y = next((fit.fields.y for fit in fits if fit.orders.is_corrected), np.nan)
        best = next((fit for fit in fits if fit.is_transition), fits[0])
        results.append((best.critical, best.fields.inverse_nu, y, best.function[0]))
    return np.transpose(results)


def _varied_fits(data: Sequence[Datum], fit: Fit) -> Iterator[tuple[str, Fit]]:
    for orders in fit.orders.raised():
        if _is_determined(orders, fit.data):
            yield f"orders {orders}", Fit(fit.data, orders, fit.fields)
    smallest, positions = fit.data.size.min(), fit.data.position
    for change, kept in {
        f"without M = {smallest}": fit.data.size > smallest,
        "without the outermost points": (positions.min() < positions) & (positions < positions.max()),
    }.items():
        if kept.any():
            fewer = _Samples(list(itertools.compress(data, kept))).measure()
            if _is_determined(fit.orders, fewer):
                start = replace(fit.fields, critical=(fit.critical - fewer.middle) / fewer.reach)
                yield change, Fit(fewer, fit.orders, start)


def _variation(change: str, fit: Fit, critical: Parameter, nu: Parameter) -> Variation:
    errors = fit.linearized_errors()
    shifts = np.abs([fit.critical - critical.value, fit.nu - nu.value])
    return Variation(
        change, fit, errors, bool((shifts <= 2 * np.maximum(errors, [critical.error, nu.error])).all())
    )


def _warnings(result: Scaling) -> Iterator[str]:
    data = result.fit.data
    if result.fit.goodness < ADEQUATE_GOODNESS:
        yield f"the goodness of fit is below {ADEQUATE_GOODNESS}: narrow --fit, or drop the smallest size"
    if len(np.unique(data.size)) < FEWEST_SIZES_FOR_CORRECTION:
        yield f"the errors ignore corrections to scaling, which take {FEWEST_SIZES_FOR_CORRECTION} sizes"
    if result.y and not Y_LIMITS[0] + 0.01 < result.y.interval[0] < result.y.interval[1] < Y_LIMITS[1] - 0.01:
        yield f"the data hardly determine y, which is held between {Y_LIMITS[0]:g} and {Y_LIMITS[1]:g}"
    if (
        not data.position.min()
        < result.critical.interval[0]
        < result.critical.interval[1]
        < data.position.max()
    ):
        yield "the interval of the critical point reaches beyond the data: add points there"
    for variation in result.variations:
        if not variation.agrees:
            yield f"the result is not stable: it moves by more than two errors ({variation.change})"


def _candidates(data: Measurements, orders: Orders | None, corrected: bool | None) -> list[Orders]:
    wanted = [orders] if orders else [o for o in CANDIDATES if corrected in (None, o.is_corrected)]
    if determined := [candidate for candidate in wanted if _is_determined(candidate, data)]:
        return determined
    least = min(wanted, key=lambda candidate: candidate.parameters)
    if least.is_corrected and len(np.unique(data.size)) < FEWEST_SIZES_FOR_CORRECTION:
        raise Unsupported(f"an irrelevant variable takes {FEWEST_SIZES_FOR_CORRECTION} sizes: add one")
    raise Unsupported(f"these {len(data.value)} points do not determine the orders {least}: add points")


def analyse(
    data: Sequence[Datum],
    symbol: str = "W",
    orders: Orders | None = None,
    corrected: bool | None = None,
    resamples: int = 1000,
) -> Scaling:
    """Each size must have the samples that it needs. None leaves a choice to the data. Raises Unsupported."""
    if len({datum.size for datum in data}) < FEWEST_SIZES:
        raise Unsupported(
            f"it takes {FEWEST_SIZES} sizes, each with {FEWEST_POINTS_A_SIZE} values of {symbol} and "
            f"{samples_needed(FEWEST_POINTS_A_SIZE)} samples or more"
        )
    try:
        require_reversal(data, symbol)
    except NoCrossing as reason:
        raise Unsupported(f"{reason}: widen the range, or add samples") from reason
    samples = _Samples(data)
    measured = samples.measure()
    fits = _fit_candidates(measured, _candidates(measured, orders, corrected))
    if not fits:
        raise Unsupported(
            "no fit has a critical point among the data and a correction that fades: "
            "widen the range, or add samples or larger sizes"
        )
    contenders = _choose(fits)
    fit = contenders[0]
    if fit.goodness < HOPELESS_GOODNESS:
        raise Unsupported(
            f"the best fit, of orders {fit.orders}, has chi^2 = {fit.chi_square:.1f} for {fit.freedom} "
            "degrees of freedom: narrow --fit, or drop the smallest size"
        )
    criticals, inverse_nus, ys, values = _resample(samples, contenders, resamples)
    critical, nu = _parameter(fit.critical, criticals), _parameter(fit.nu, 1 / inverse_nus.clip(1e-9))
    if nu.interval[1] > 3 * nu.value:
        raise Unsupported("the data hardly bound nu: add samples, or sizes that are further apart")
    result = Scaling(
        fit,
        critical,
        nu,
        _parameter(fit.fields.y, ys) if fit.orders.is_corrected else None,
        _parameter(fit.function[0], values),
        [_variation(change, varied, critical, nu) for change, varied in _varied_fits(data, fit)],
        [],
    )
    return replace(result, warnings=list(_warnings(result)))
