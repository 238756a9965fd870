import os
import subprocess
from pathlib import Path

import pytest

from tests.hardware.small_cores import BUILDS

INSTALLED = Path(__file__).parents[2] / ".venv" / "simulators"


@pytest.fixture
def sim(request, tmp_path, monkeypatch):
    """Work in an empty folder, with the simulator, or the build of it, that the parameter names."""
    monkeypatch.chdir(tmp_path)
    if request.param in BUILDS:
        folder, (command, words) = INSTALLED / request.param / "bin", BUILDS[request.param]
        assert folder.is_dir(), f"{request.param} is missing; run make simulators"
        monkeypatch.setenv("PATH", str(folder), prepend=os.pathsep)
        assert words in subprocess.check_output(command, stderr=subprocess.STDOUT, text=True)
    return request.param.partition("-")[0]
