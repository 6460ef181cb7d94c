import numpy as np
import pytest

from ildlm._plot import crossing
from ildlm._plot.crossing import NoCrossing, find_crossing
from ildlm._plot.curves import Datum
from ildlm._plot.jackknife import covariance, jackknife


def mean_of(rows, first_seed=0):
    return jackknife(np.asarray, np.arange(len(rows)) + first_seed, np.asarray(rows))


def test_the_error_of_a_mean_is_the_textbook_one():
    rows = np.random.default_rng(1).normal(size=(30, 2))
    assert mean_of(rows).value == pytest.approx(rows.mean(axis=0))
    assert mean_of(rows).error == pytest.approx(rows.std(axis=0, ddof=1) / np.sqrt(30))
    assert np.isnan(mean_of([1.0]).error)


def test_a_dominant_sample_does_not_cancel_the_others():
    rows = np.array([1.0, 2.0, 1e30, 4.0])
    plain = np.log([np.delete(rows, index).mean() for index in range(4)])
    assert jackknife(np.log, np.arange(4), rows).error == pytest.approx(np.sqrt(3 * plain.var()))


def test_points_are_correlated_through_shared_seeds_only():
    x, noise = np.random.default_rng(2).normal(size=(2, 50))
    result = covariance([mean_of(x), mean_of(x + noise), mean_of(x, first_seed=50)])
    assert result[:2, :2] == pytest.approx(np.cov(x, x + noise) / 50)
    assert result[0, 2] == 0


def curves(generator, own_noise, shared_noise=0.0, sizes=(10, 20), disorders=(15, 16, 17), shape=None):
    """Lines through (16.3, 1) by default. One size's disorders share some of their noise."""
    shape = shape or (lambda size, disorder: 1 + size / 10 * (disorder - 16.3))
    data = []
    for size in sizes:
        shared = shared_noise * generator.normal(size=100)
        for disorder in disorders:
            rows = shape(size, disorder) + shared + own_noise * generator.normal(size=100)
            data.append(Datum(size, disorder, mean_of(rows)))
    return data


def test_curved_lines_cross_where_they_should():
    def shape(size, disorder):
        x = size**0.6 * (disorder - 16.321)
        return 4 + 0.1 * x + 0.002 * x**2

    data = curves(np.random.default_rng(3), 1e-3, sizes=(10, 20, 40), disorders=range(14, 20), shape=shape)
    result = find_crossing(data)
    assert (result.position, result.value) == pytest.approx((16.321, 4), abs=1e-3)
    assert (result.degree, result.freedom, result.fits_poorly) == (2, 10, False)
    assert result.curve(40, np.array([19])) == pytest.approx([shape(40, 19)], abs=1e-3)
    assert find_crossing(data, degree=1).fits_poorly


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("second", [12.5, 20.5])
def test_the_second_crossing_of_two_parabolas_does_not_widen_the_error(sign, second):
    def shape(size, disorder):
        return 1 + sign * size / 40 * (disorder - 16.3) * (disorder - second)

    result = find_crossing(curves(np.random.default_rng(6), 0.3, disorders=range(14, 20), shape=shape))
    assert result.error < 0.05
    assert result.position == pytest.approx(16.3, abs=0.1)


@pytest.mark.parametrize(("own", "shared"), [(0.5, 0.0), (0.1, 0.5)])
def test_the_error_of_the_crossing_is_its_spread_over_experiments(own, shared, monkeypatch):
    monkeypatch.setattr(crossing, "GRID_STEPS", 40)
    monkeypatch.setattr(crossing, "REPLICAS", 500)
    generator = np.random.default_rng(4)
    results = [find_crossing(curves(generator, own, shared)) for _ in range(60)]
    # The slopes differ by 1, and a fitted line's variance at W = 16.3 is that of its level and its slope.
    expected = np.sqrt(2 * (shared**2 + own**2 * (1 / 3 + 0.3**2 / 2)) / 100)
    assert np.mean([result.error for result in results]) == pytest.approx(expected, rel=0.1)
    assert np.std([result.position for result in results]) == pytest.approx(expected, rel=0.3)
    assert np.mean([result.position for result in results]) == pytest.approx(16.3, abs=expected / 2)


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        ({"disorders": (13, 14, 15)}, "M = 20 is nowhere above M = 10"),
        ({"shape": lambda size, disorder: disorder}, "is nowhere"),
        ({"sizes": (10,)}, "two sizes"),
        ({"disorders": (16,)}, "2 values of W"),
    ],
)
def test_no_crossing_is_made_up(arguments, reason):
    with pytest.raises(NoCrossing, match=reason):
        find_crossing(curves(np.random.default_rng(5), 0.5, **arguments))
