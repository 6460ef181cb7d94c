import os
import subprocess
from pathlib import Path

import h5py
import numpy as np
import pytest
from synthetic import read_csv


@pytest.mark.parametrize("version", [1, 2])
def test_every_format_version_is_read(plot, version):
    path = str(Path(__file__).parents[1] / f"driver/format_{version}/run.h5")
    with h5py.File(path) as file:
        point = {name: data[()] for name, data in file["points/M4_W16.5"].items() if name != "failed"}
    density = point["vectors"].reshape(-1, 64) ** 2
    for command in ("wave -o w.csv --threshold 0 --sample 1", "scan gap-ratio -o r.csv", "spectrum -o f.csv"):
        assert plot(command, path).status == 0
    assert read_csv("w.csv")["intensity"] == pytest.approx(64 * density[point.get("pairs", [3])[0]])
    assert read_csv("r.csv")["gap_ratio"] == pytest.approx(np.nanmean(point["gap_ratio"]))
    mu = density.reshape(-1, *(2,) * 6).sum(axis=(2, 4, 6))
    assert read_csv("f.csv")["alpha"][0] == pytest.approx(np.log(mu).mean() / np.log(0.5))


def test_the_targets_of_format_version_3_are_told_apart(plot):
    path = str(Path(__file__).parents[1] / "driver/format_3/run.h5")
    assert plot("scan gap-ratio -o r.csv", path).status == 0
    with h5py.File(path) as file:
        means = [file[f"points/{name}/gap_ratio"][()].mean() for name in ("M4_W16.5", "M4_W16.5_E2")]
    assert read_csv("r.csv")["gap_ratio"] == pytest.approx(means)
    assert list(read_csv("r.csv")["target"]) == [0, 2]
    assert "choose one energy with -E (0, 2)" in plot("wave -o w.csv", path).err


def test_the_two_programs_work_together(plot):
    driver = Path(os.environ["ILDLM_DRIVER"])
    options = ["-M", "4", "-W", "10,20", "-samples", "3", "-vectors", "-o", "run.h5"]
    subprocess.run([driver, *options], check=True, capture_output=True, timeout=60)
    command = [driver.with_name("anderson-plot"), "wave", "run.h5", "-W", "20", "--dpi", "40", "-o", "w.pdf"]
    reader, writer = os.pipe()
    os.close(reader)  # as `| head` does; the picture must come all the same
    unbuffered = os.environ | {"PYTHONUNBUFFERED": "1"}
    subprocess.run(command, check=True, timeout=60, stdout=writer, stderr=writer, env=unbuffered)
    os.close(writer)
    assert Path("w.pdf").read_bytes().startswith(b"%PDF")

    assert plot("spectrum run.h5 -W 20 --box-ratio 1/2 -o f.csv").status == 0
    with h5py.File("run.h5") as file:
        probability = abs(file["points/M4_W20/vectors"][()]) ** 2
    mu = probability.reshape(-1, *(2,) * 6).sum(axis=(2, 4, 6))
    table = read_csv("f.csv")
    assert table["alpha"][table["q"] == 0] == pytest.approx(np.log(mu).mean() / np.log(0.5))


def run_driver(options):
    subprocess.run(
        [os.environ["ILDLM_DRIVER"], *options.split()], check=True, capture_output=True, timeout=60
    )


def test_spin_chains_are_merged_and_scanned(plot):
    for shard in (0, 1):
        run_driver(
            f"-spins 6,8 -W 1,5 -energy_density 0.4,0.5 -samples 4 -shard {shard}/2 -vectors -o {shard}.h5"
        )
    assert plot("merge 0.h5 1.h5 -o run.h5").status == 0
    for command in ("entanglement-entropy -o s.csv -o s.png --dpi 40", "tau -o tau.csv"):
        assert plot(f"scan {command} run.h5 -E 0.5 --no-fit").status == 0
    assert plot("wave run.h5 -M 8 -W 5 -E 0.5 -o w.png --dpi 40").status == 0
    with h5py.File("run.h5") as file:
        assert file.attrs["format_version"] == 4
        point = file["points/M8_W5_E0.5"]
        assert read_csv("s.csv")["entanglement_entropy"][-1] == pytest.approx(
            np.mean(point["entanglement_entropy"])
        )
        moment = (point["vectors"][()] ** 4).sum(axis=2).mean()
    assert read_csv("tau.csv")["tau"][-1] == pytest.approx(-np.log(moment) / np.log(70))


def test_a_cell_is_drawn_as_one_point_and_models_are_not_mixed(plot):
    run_driver("-M 3 -mat_anderson_lattice bcc -vectors -o bcc.h5")
    run_driver("-M 3 -vectors -o cubic.h5")
    assert plot("wave bcc.h5 --threshold 0 -o w.csv").status == 0
    with h5py.File("bcc.h5") as file:
        cells = (file["points/M3_W16.5/vectors"][0, 0] ** 2).sum(axis=-1)
    assert read_csv("w.csv")["intensity"] == pytest.approx(27 * cells.ravel())
    assert "differ in lattice" in plot("scan gap-ratio bcc.h5 cubic.h5").err
    assert "only a run with -spins" in plot("scan entanglement-entropy bcc.h5").err


@pytest.mark.skipif(os.environ["ILDLM_TAKES_COMPLEX"] != "1", reason="needs a complex PETSc")
def test_a_kramers_pair_makes_no_spacing(plot):
    run_driver("-M 4 -W 8 -mat_anderson_spin_orbit su2 -eps_nev 21 -samples 5 -o run.h5")
    assert "50 spacings of 5 samples" in plot("spacings run.h5 -o p.csv").out
    table = read_csv("p.csv")
    assert table["density"][table["spacing"] < 0.15].max() == 0
