"""fit, phase and spacings, on data whose truth is known. bench/check_fit.py checks the coverage."""

import json
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from synthetic import as_interval, read_csv, write_run

from ildlm._plot.scaling_model import Fields, Fit, Measurements, Orders, _Model

SIZES = (8, 12, 16, 24, 32)


def scaling_form(size, x, correction=0.0):
    argument = (x - 16.4) * size ** (1 / 1.5) / 20
    return 0.46 - 0.04 * argument + 0.005 * argument**2 + correction * size**-2.0


def write_scaling(mean, sizes=SIZES, noise=(1e-3, 1e-3), samples=100, place=lambda size, x: (size, x)):
    """`noise` is a point's own, and that which the points of a size share."""
    random = np.random.default_rng(1)
    points = {}
    for size in sizes:
        shared = random.normal(0, noise[1], (samples, 1))
        for x in np.linspace(15, 18, 7):
            points[place(size, x)] = {"gap_ratio": random.normal(mean(size, x) + shared, noise[0])}
    write_run("run.h5", points)


def fit(plot, options=""):
    run = plot(f"fit gap-ratio run.h5 --resamples 60 --json fit.json {options}")
    return run, json.loads(Path("fit.json").read_text())


def test_the_derivatives_are_those_of_finite_differences():
    random = np.random.default_rng(2)
    data = Measurements(
        np.repeat(SIZES, 4), np.tile([1.0, 2, 3, 5], 5), np.zeros(20), random.random((20, 20))
    )
    model = _Model(data, Orders(3, 3, 2, 2))
    at = random.normal(0, 0.3, model.orders.parameters)
    steps = 1e-6 * np.eye(len(at))
    differences = [(model.residuals(at + step) - model.residuals(at - step)) / 2e-6 for step in steps]
    np.testing.assert_allclose(model.jacobian(at), differences, rtol=1e-6, atol=1e-6)


def test_the_fit_finds_the_orders_and_all_three_parameters(plot):
    write_scaling(lambda size, x: scaling_form(size, x, correction=0.5))
    run, result = fit(plot, "-o c.csv -o c.svg")
    assert (run.status, result["orders"], result["degrees_of_freedom"]) == (0, [2, 1, 0, 0], 28)
    for name, truth in {"critical": 16.4, "nu": 1.5, "y": -2}.items():
        assert abs(result[name]["value"] - truth) < 3 * result[name]["error"]
    for name in ("critical", "nu"):  # the stability table has its errors from the Jacobian
        assert result[name]["error"] == pytest.approx(result["stability"][0][name]["error"], rel=0.4)
    assert "without M = 8" in [variation["change"] for variation in result["stability"]]
    table = read_csv("c.csv")
    variable = (table["disorder"] - 16.4) * table["size"] ** (1 / 1.5)
    assert table["scaling_variable"] == pytest.approx(variable, abs=0.6)
    assert table["corrected_value"] == pytest.approx(scaling_form(table["size"], table["disorder"]), abs=2e-3)

    run, result = fit(plot, "--no-irrelevant")
    assert (run.status, result["converged"], "critical" in result) == (1, False, False)
    assert "drop the smallest size" in run.err


def test_a_correction_may_not_take_the_place_of_the_leading_term():
    size, w = np.repeat(SIZES, 5), np.tile(np.linspace(-1, 1, 5), 5)
    x = w * size / 16
    for amplitude, counts in ((0.01, True), (10, False)):
        data = Measurements(size, w, x + amplitude * size**-0.8 * (1 + x**2), np.eye(25))
        exact = Fit(data, Orders(1, 1, 2, 0), Fields(0, 1, -0.8))
        assert (exact.chi_square < 1e-12, exact.is_transition) == (True, counts)


def test_noise_that_a_size_shares_blurs_the_critical_point_but_not_nu(plot):
    errors = []
    for shared in (0, 0.01):
        write_scaling(scaling_form, noise=(1e-3, shared), place=lambda size, x: (size, 9, x))
        result = fit(plot, "--orders 2,1")[1]
        assert (result["axis"], result["y"]) == ("target", None)
        assert result["goodness_of_fit"] > 0.01
        errors.append([result["critical"]["error"], result["nu"]["error"]])
    critical, nu = np.divide(*errors[::-1])
    assert critical > 8
    assert nu < 2


@pytest.mark.parametrize(
    ("mean", "settings", "message"),
    [
        (scaling_form, {"sizes": (8, 16)}, "it takes 3 sizes"),
        (scaling_form, {"samples": 8}, "it has 8 of the 24 samples"),
        (lambda size, x: scaling_form(size, x + 3), {"sizes": SIZES[:3]}, "nowhere above"),
    ],
)
def test_no_fit_is_made_up(plot, mean, settings, message):
    write_scaling(mean, **settings)
    run, result = fit(plot, "-o c.png")
    assert (run.status, result["converged"], Path("c.png").exists()) == (1, False, False)
    assert message in run.err


def test_the_mobility_edge_is_found_along_both_axes(plot):
    """The metal is where W + E < 7, and E = 12 is beyond the band."""
    random = np.random.default_rng(3)
    points = {
        (size, w, e): {
            "gap_ratio": random.normal(0.46 + np.log(size) * (7 - w - e) / 500, 0.001, (20, 1)),
            "eigenvalues": np.full((20, 1), min(e, 8)),
        }
        for size in (8, 16)
        for w in (2, 6, 10)
        for e in (0, 4, 12)
    }
    write_run("run.h5", points)
    assert plot("phase gap-ratio run.h5 --edge edge.csv -o p.csv --dpi 30 -o p.png").status == 0
    table, edge = read_csv("p.csv"), read_csv("edge.csv")
    assert list(table["phase"]) == [1, 1, -1, 1, -1, -1]
    assert edge["target"] + edge["disorder"] == pytest.approx([7] * 3, abs=0.6)
    assert list(np.isnan(edge["target_error"])) == [True, True, False]
    assert "choose one energy with -E (0, 4, 12) or one disorder" in plot("scan gap-ratio run.h5").err


@pytest.mark.parametrize("law", ["poisson", "goe"])
def test_spacings_follow_their_law_whatever_the_density_of_levels(plot, law):
    random = np.random.default_rng(4)
    if law == "poisson":
        levels = random.triangular(-1, -1, 1, (40, 200))
    else:
        halves = random.normal(size=(40, 200, 200))
        levels = np.linalg.eigvalsh(halves + halves.transpose(0, 2, 1))[:, 10:-10]
    write_run("run.h5", {(4, 1): {"eigenvalues": random.permuted(levels, axis=1)}})
    assert plot("spacings run.h5 --bins 12 --largest 3 -o s.csv").status == 0
    table = read_csv("s.csv")
    assert (abs(table["density"] - table[law]) < 3 * table["density_error"] + 0.02).all()


def test_a_narrow_interval_does_not_favour_small_spacings(plot):
    random = np.random.default_rng(5)
    pairs = random.poisson(10, 4000)
    write_run("run.h5", {(4, 1): {"eigenvalues": random.uniform(-1, 1, (4000, 40))}})
    as_interval("run.h5", pairs)
    assert plot("spacings run.h5 --bins 4 -o s.csv").status == 0
    assert read_csv("s.csv")["density"] == pytest.approx(-np.diff(np.exp(-np.arange(5))), abs=0.006)


@pytest.mark.parametrize("command", ["scan tau", "spectrum"])
def test_a_long_legend_is_whole_and_covers_no_curve(plot, monkeypatch, command):
    figures = []
    monkeypatch.setattr(Figure, "savefig", lambda figure, *_, **__: figures.append(figure))
    sums = {name: np.ones((1, 1, 12, 4)) for name in ("box_moment", "box_log_moment")}
    write_run("run.h5", {(size, 1): sums for size in range(4, 28, 2)})
    assert plot(f"{command} run.h5 --box-ratio 1/2 -o p.png").status == 0
    (figure,) = figures
    figure.draw_without_rendering()
    (box,) = [axes.get_legend().get_window_extent() for axes in figure.axes if axes.get_legend()]
    assert not any(box.overlaps(axes.bbox) for axes in figure.axes)
    assert figure.bbox.contains(*box.min) and figure.bbox.contains(*box.max)
