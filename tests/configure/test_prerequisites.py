"""What a machine without the prerequisites is told, and when the scripts turn to conda-forge."""

import shutil
import subprocess

import pytest
from test_lapack import SOURCE, configure

TOOLS = ["bash", "cat", "cp", "dirname", "flock", "grep", "mkdir", "realpath", "sed"]


def test_all_missing_libraries_are_named_with_their_packages(tmp_path):
    hidden = [f"-DCMAKE_FIND_ROOT_PATH={tmp_path}", "-DCMAKE_FIND_ROOT_PATH_MODE_INCLUDE=ONLY"]
    status, errors = configure(tmp_path, "-DILDLM_CORE_ONLY=ON", *hidden)
    assert status != 0
    assert "apt install libsuitesparse-dev libmetis-dev" in errors


@pytest.fixture
def provide(tmp_path):
    """Runs the scripts' first step on a machine that has no apt, and only the stand-ins that a test names."""
    programs = tmp_path / "bin"
    programs.mkdir()
    for tool in TOOLS:
        (programs / tool).symlink_to(shutil.which(tool))

    def run(*stand_ins, **variables):
        for name in stand_ins:
            (programs / name).write_text(
                f'#!/bin/bash\necho "${{0##*/}} $*" >&2\nmkdir -p "{tmp_path}/a tree/conda/conda-meta"\n'
            )
            (programs / name).chmod(0o755)
        script = 'set -euo pipefail; source "$0"; provide run; echo "$PETSC_DIR"'
        environment = {"PATH": str(programs), "ILDLM_BUILD_DIR": str(tmp_path / "a tree"), **variables}
        command = ["/bin/bash", "-c", script, SOURCE / "scripts/environment"]
        return subprocess.run(command, env=environment, capture_output=True, text=True, check=False)

    return run


def test_without_conda_the_ways_to_get_one_are_named(provide):
    done = provide()
    assert done.returncode == 1
    assert "put micromamba, a single file, on PATH" in done.stderr


def test_an_own_petsc_needs_no_conda(provide):
    done = provide("conda", PETSC_DIR="/own")
    assert (done.stdout, done.stderr) == ("/own\n", "")


@pytest.mark.parametrize("program", ["micromamba", "mamba", "conda"])
def test_the_environment_is_installed_once_and_again_when_it_changes(provide, program, tmp_path):
    prefix = tmp_path.resolve() / "a tree/conda"
    first = provide(program)
    assert first.stdout == f"{prefix}\n"
    assert f"{program} create" in first.stderr
    assert "--override-channels --channel conda-forge slepc" in first.stderr
    second = provide()
    assert (second.stdout, second.stderr) == (first.stdout, "")
    (prefix / "installed").write_text("an older description")
    assert f"{program} install" in provide().stderr
