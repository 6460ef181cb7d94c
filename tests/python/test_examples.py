"""The examples of the Python package."""

import re
import runpy
from pathlib import Path

import numpy as np
import pytest

EXAMPLES = Path(__file__).resolve().parents[2] / "examples/python"


def test_mobility_edge(capsys):
    runpy.run_path(str(EXAMPLES / "mobility_edge.py"), run_name="__main__")
    rows = np.array(re.findall(r"E = *(\S+): a state covers +(\d+)", capsys.readouterr().out), float)
    assert rows[:, 0] == pytest.approx([0, 4, 8], abs=0.1)
    assert rows[0, 1] > 3 * rows[2, 1]


def test_spin_chain(capsys):
    pytest.importorskip("quspin", reason="QuSpin is not installed: pip install quspin")
    example = runpy.run_path(str(EXAMPLES / "spin_chain.py"), run_name="__main__")
    ratios = [float(word) for word in re.findall(r"r = (\S+)", capsys.readouterr().out)]
    assert ratios == pytest.approx([0.53, 0.39], abs=0.04)
    h = example["chain"](3, 1)
    levels = np.linalg.eigvalsh(h.toarray())
    nearest = levels[np.argsort(abs(levels - levels[[0, -1]].mean()))[:50]]
    assert example["middle_levels"](h) == pytest.approx(np.sort(nearest), abs=1e-12)
