from pathlib import Path

import h5py
import matplotlib.image
import numpy as np
import pytest
from synthetic import Q, as_interval, cascade, read_csv, with_box_sums, write_run

from ildlm._plot import cubes


def assert_refused(run, message):
    assert run.status == 2
    assert run.err.startswith("anderson-plot: ")
    assert run.err.count("\n") == 1
    assert message in run.err


@pytest.mark.parametrize("options", ["-o f.pdf", "--boxes 1,2", "--box-ratio 1/4", "--typical"])
def test_the_spectrum_of_a_cascade_is_the_closed_form(plot, options):
    p = np.array([[0.3], [0.7]])
    write_run("run.h5", {(8, 1): with_box_sums([[cascade(0.3, 3)], [cascade(0.7, 3)]])})
    assert plot(f"spectrum run.h5 -o f.csv {options}").status == 0
    table = read_csv("f.csv")
    tau = -3 * np.log2((p**Q).sum(axis=0))
    alpha = -3 * (p**Q * np.log2(p)).sum(axis=0) / (p**Q).sum(axis=0)
    for name, expected in {"tau": tau, "alpha": alpha, "f": Q * alpha - tau}.items():
        assert table[name] == pytest.approx(expected, abs=1e-12)
        assert table[f"{name}_error"] == pytest.approx(0, abs=1e-12)


@pytest.mark.filterwarnings("error::UserWarning")
def test_a_single_sample_has_no_error_bars(plot):
    write_run("run.h5", {(4, 1): with_box_sums([[cascade(0.3, 2)]])})
    assert plot("scan tau run.h5 --dpi 40 -o t.png -o t.csv").status == 0
    assert Path("t.csv").read_text().endswith(",\n")


def test_ensemble_and_typical_averages_differ_as_defined(plot):
    states = np.random.default_rng(1).dirichlet(np.full(64, 0.3), size=(6, 2)).reshape(6, 2, 4, 4, 4)
    data = with_box_sums(states)
    write_run("run.h5", {(4, 1): data})
    r, s = data["box_moment"][:, :, 1, 3], data["box_log_moment"][:, :, 1, 3]

    plot("scan alpha run.h5 -q 2 -o a.csv")
    partial = [np.delete(s, i, 0).mean() / np.delete(r, i, 0).mean() / np.log(0.5) for i in range(6)]
    assert read_csv("a.csv")["alpha"] == pytest.approx(s.mean() / r.mean() / np.log(0.5))
    assert read_csv("a.csv")["alpha_error"] == pytest.approx(np.sqrt(5 * np.var(partial)))
    plot("scan tau run.h5 --typical -o t.csv")
    assert read_csv("t.csv")["tau"] == pytest.approx(np.log(r).mean() / np.log(0.5))


def test_copies_of_a_state_do_not_shrink_the_error_bar(plot):
    values = np.random.default_rng(2).random((20, 1))
    write_run("run.h5", {(4, 1): {"participation_ratio": values.repeat(9, axis=1)}})
    assert (
        "No crossing found for M = 4: it takes two sizes"
        in plot("scan participation-ratio run.h5 -o p.csv").out
    )
    assert read_csv("p.csv")["participation_ratio_error"] == pytest.approx(values.std(ddof=1) / np.sqrt(20))


def test_failed_repeated_and_undefined_samples_are_left_out(plot):
    write_run("a.h5", {(4, 1): {"gap_ratio": [[0.2, np.nan], [0.4, 0.6]], "failed": [1, 3]}})
    empty = {"gap_ratio": np.empty((0, 2)), "failed": [0]}
    write_run("b.h5", {(4, 1): {"gap_ratio": [[0.2, np.nan], [0.9, 0.9]]}, (4, 2): empty})
    run = plot("scan gap-ratio a.h5 b.h5 -o r.csv")
    assert "W = 1: 3 samples averaged; 1 failed, left out; 1 in more than one file" in run.err
    assert "W = 2: 0 samples averaged; 1 failed" in run.err
    (row,) = read_csv("r.csv")
    assert (row["samples"], row["failed"], row["gap_ratio"]) == pytest.approx((3, 1, 0.6))


def test_every_state_of_an_interval_has_the_same_weight(plot):
    random = np.random.default_rng(4)
    pairs = [0, 4, 1, 0, 3, 5, 0]
    data = with_box_sums(random.dirichlet(np.full(64, 0.3), size=(7, 5)).reshape(7, 5, 4, 4, 4))
    data.update(participation_ratio=random.random((7, 5)), gap_ratio=random.random((7, 5)))
    data["gap_ratio"][:, 0] = data["gap_ratio"][range(7), np.subtract(pairs, 1)] = np.nan
    # The files overlap, and the later seeds come first.
    for name, rows in {"a.h5": np.s_[:5], "b.h5": np.s_[2:]}.items():
        part = {key: values[rows] for key, values in data.items()}
        write_run(name, {(4, 1): {**part, "sample": np.arange(7)[rows]}})
        as_interval(name, pairs[rows])

    r, s = data["box_moment"][:, :, 1, 3], data["box_log_moment"][:, :, 1, 3]
    for command, of_states in {
        "gap-ratio": lambda used: np.nanmean(data["gap_ratio"][used]),
        "participation-ratio": lambda used: data["participation_ratio"][used].mean(),
        "alpha -q 2": lambda used: s[used].mean() / r[used].mean() / np.log(0.5),
        "tau --typical": lambda used: np.log(r[used]).mean() / np.log(0.5),
    }.items():
        assert plot(f"scan {command} b.h5 a.h5 -o t.csv").status == 0
        inside = np.arange(5) < np.c_[pairs]
        filled = np.flatnonzero(np.greater_equal(pairs, 3 if command == "gap-ratio" else 1))
        partial = [of_states(inside & (np.c_[:7] != sample)) for sample in filled]
        expected = (4, 1, 7, 0, of_states(inside), np.sqrt((len(filled) - 1) * np.var(partial)))
        assert tuple(read_csv("t.csv")[0]) == pytest.approx(expected)


def test_a_wave_function_is_found_among_the_states_of_an_interval(plot):
    vectors = np.eye(12).reshape(4, 3, 1, 1, 12)
    energies = np.arange(12.0).reshape(4, 3)
    write_run("run.h5", {(12, 1): {"vectors": vectors, "eigenvalues": energies, "sides": (12, 1, 1)}})
    as_interval("run.h5", [0, 2, 0, 3])
    for options, site in {"": 3, "--state 1": 4, "-k 2": 4, "--sample 3 --state 2": 11}.items():
        assert f"E = {site}," in plot(f"wave run.h5 --threshold 1 -o w.csv {options}").out
        assert read_csv("w.csv")["x"] == [site]
    assert_refused(plot("wave run.h5 --sample 2 -o w.csv"), "sample 2 has no level in the interval")
    assert_refused(plot("wave run.h5 --state 2 -o w.csv"), "from 0 to 1 in sample 1")
    assert_refused(plot("wave run.h5 -k 0 -o w.csv"), "-k must be from 1 to 2")


@pytest.mark.parametrize(
    ("pairs", "stored", "message"),
    [
        ([0, 0], [0, 0], "no sample has a level"),
        ([2, 1], [2, 1], "needs three levels"),
        ([3, 1], None, "pairs is missing"),
        *(([3, 1], stored, "damaged") for stored in ([3, 2], [5, -1], [4], [2.5, 1.5], 4, ["3", "1"])),
    ],
)
def test_an_interval_without_levels_or_with_wrong_counts_is_refused(plot, pairs, stored, message):
    write_run("run.h5", {(4, 1): {"gap_ratio": np.full((2, 3), 0.5)}})
    as_interval("run.h5", pairs)
    with h5py.File("run.h5", "r+") as file:
        del file["points/M4_W1/pairs"]
        if stored is not None:
            file["points/M4_W1/pairs"] = stored
    assert_refused(plot("scan gap-ratio run.h5"), message)


def test_what_a_user_added_to_the_file_is_ignored(plot):
    write_run("run.h5", {(4, 1): {"gap_ratio": [[0.2], [0.4]]}})
    with h5py.File("run.h5", "r+") as file:
        file["points/M4_W1/pairs"] = [7]
        file["points/notes"] = [1]
        file["points/elsewhere"] = h5py.ExternalLink("absent.h5", "/x")
    assert plot("scan gap-ratio run.h5 -o r.csv").status == 0
    assert read_csv("r.csv")["gap_ratio"] == pytest.approx(0.3)


def test_the_crossing_is_printed_drawn_and_tabulated(plot):
    generator = np.random.default_rng(3)
    points = {
        (size, w): {"gap_ratio": generator.normal(0.45 - size * (w - 16.4) / 2000, 0.001, size=(50, 2))}
        for size in (8, 16, 24)
        for w in (15, 16, 17, 18)
    }
    write_run("run.h5", points)
    run = plot("scan gap-ratio run.h5 -o r.svg --crossings c.csv --title", r"$\frac{ <b> & 5%$")
    assert "Crossing of M = 8, 16, 24: W = 16." in run.out
    table = read_csv("c.csv")
    assert [tuple(row)[:2] for row in table] == [(8, 24), (8, 16), (16, 24)]
    assert (abs(table["disorder"] - 16.4) < 3 * table["error"]).all()
    assert table["error"].max() < 0.05
    assert r"$\frac{ &lt;b&gt; &amp; 5%$" in Path("r.svg").read_text()
    assert (
        "No crossing found for M = 8, 16, 24: from W = 15 to 16"
        in plot("scan gap-ratio run.h5 --fit 15,16").out
    )
    assert "rossing" not in plot("scan gap-ratio run.h5 --no-fit").out

    points[16, 17]["gap_ratio"] = points[16, 17]["gap_ratio"][:2]
    points[32, 16] = points[24, 16]
    write_run("run.h5", points)
    run = plot("scan gap-ratio run.h5 -W 15:18")
    assert "M = 16, W = 17 is left out of the fit: it has 2 of the 5 samples" in run.err
    assert "M = 32 is left out of the fit" in run.err
    assert "Crossing of M = 8, 16, 24: W = 16." in run.out


@pytest.mark.parametrize("sides", [(5, 4, 3), (5, 4, 1), (1, 5, 4), (9, 1, 1)])
def test_a_wave_function_keeps_its_axes(plot, sides):
    vectors = np.zeros((1, 2, *sides[::-1]), dtype=complex)
    site = tuple(min(index, side - 1) for index, side in zip((3, 0, 1), sides, strict=True))
    vectors[0, 1].T[site] = 1j
    write_run("run.h5", {(5, 1): {"vectors": vectors, "sides": sides}})
    assert plot("wave run.h5 --state 1 --threshold 1 --dpi 40 -o w.png -o w.csv").status == 0
    assert [tuple(row) for row in read_csv("w.csv")] == [pytest.approx((*site, np.prod(sides)))]
    assert np.ptp(matplotlib.image.imread("w.png")[..., :3], axis=2).max() > 0.2  # something has colour
    plot("wave run.h5 --state 1 --threshold 1 --center -o w.csv")
    assert tuple(read_csv("w.csv")[0])[:3] == tuple(side // 2 for side in sides)


def test_a_cube_has_its_projected_area_and_hides_what_is_inside_or_behind():
    def area_by_colour(centre):
        centres, palette = np.array([(0, 0, 0), centre]), np.eye(3)
        image = cubes.render(centres, np.array([4, 1]), np.array([False, False]), np.arange(2), palette, 300)
        pixel = (image.extent[1] - image.extent[0]) / image.pixels.shape[1]
        opaque = image.pixels[image.pixels[..., 3] > 0]
        return (opaque[:, :2] > 0).sum(axis=0) * pixel**2 / abs(cubes.TO_VIEWER).sum()

    assert area_by_colour(1.2 * cubes.TO_VIEWER) == pytest.approx([16, 0], rel=0.02)
    assert area_by_colour(-5 * cubes.TO_VIEWER) == pytest.approx([16, 0], rel=0.02)
    assert area_by_colour(5 * cubes.TO_VIEWER) == pytest.approx([15, 1], rel=0.03)


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("scan alpha absent.h5", "absent.h5: No such file"),
        ("scan alpha text.h5", "no HDF5 file"),
        ("scan alpha foreign.h5", "not written by 'anderson -o'"),
        ("scan alpha newer.h5", "format version 5 is newer"),
        ("scan alpha damaged.h5", "damaged"),
        ("scan alpha empty.h5", "no sample has finished yet, and 1 failed"),
        ("scan alpha run.h5 walls.h5", "differ in boundary"),
        ("scan alpha run.h5 -M 5", "no M = 5; choose from 4, 9"),
        ("scan alpha run.h5 -q 7", "no q = 7"),
        ("scan alpha run.h5", "share no ratio"),
        ("scan alpha run.h5 --box-ratio 1/2", "M = 9 has no box ratio 0.5"),
        ("scan alpha run.h5 --box-ratio 1/0", "ratio between 0 and 1"),
        ("scan gap-ratio run.h5 -q 2", "apply only to"),
        ("scan gap-ratio run.h5 -o run.h5", "a name ending in"),
        ("scan gap-ratio run.h5 -o absent/r.csv", "cannot write absent/r.csv"),
        ("spectrum run.h5 --boxes 5,6", "no box side from 5 to 6"),
        ("scan gap-ratio run.h5 --no-fti", "did you mean --no-fit?"),
        ("scan gap-ratio run.h5 -w 1", "did you mean -W?"),
        ("spacing run.h5", "did you mean spacings?"),
        ("scan gap-ratio run.h5 -W 2:1", "as in 15,16.5 or 15:18:0.5"),
        ("scan gap-ratio run.h5 -E -2,0", "no E = -2; choose from 0"),
        ("scan gap-ratio run.h5 --math --title $\\frac$ -o r.png", "cannot typeset"),
        ("fit gap-ratio run.h5 --json run.h5", "would overwrite"),
        ("fit gap-ratio run.h5 --orders 3", "two degrees"),
        ("phase gap-ratio run.h5", "give anderson lists"),
        ("spacings run.h5", "two levels a sample"),
        ("wave run.h5 -o w.png", "choose one size"),
        ("wave run.h5 -M 4 -o w.png", "with -vectors"),
        ("wave walls.h5 --sample 0 -o w.png", "sample 0 failed"),
        ("wave walls.h5 --state 1 -o w.png", "from 0 to 0"),
        ("wave walls.h5 --center -o w.png", "periodic"),
    ],
)
def test_a_mistake_takes_one_line(plot, command, message):
    for name in ("run.h5", "newer.h5", "damaged.h5"):
        write_run(name, {(size, 1): {"gap_ratio": [[0.5]]} for size in (4, 9)})
    write_run("walls.h5", {(4, 1): {"vectors": np.ones((1, 1, 4, 4, 4)), "failed": [0]}}, boundary="hardwall")
    write_run("empty.h5", {(4, 1): {"gap_ratio": np.empty((0, 1)), "failed": [0]}})
    Path("text.h5").write_text("1 2 3\n")
    h5py.File("foreign.h5", "w").close()
    with h5py.File("newer.h5", "r+") as newer, h5py.File("damaged.h5", "r+") as damaged:
        newer.attrs["format_version"] = 5
        del damaged["points/M4_W1/seed"]
    assert_refused(plot(command), message)
