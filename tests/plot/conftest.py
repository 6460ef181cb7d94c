import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

sys.path.insert(0, str(Path(__file__).parents[2] / "python"))

from ildlm._plot.command_line import main  # noqa: E402


@pytest.fixture
def plot(tmp_path, monkeypatch, capsys):
    """Runs anderson-plot in a scratch folder, and in this process, which saves importing Matplotlib again."""
    monkeypatch.chdir(tmp_path)

    def run(command, *more):
        status = main([*command.split(), *more])
        out, err = capsys.readouterr()
        return SimpleNamespace(status=status, out=out, err=err)

    return run
