import json

import numpy as np
import pytest

import refmodel
from refmodel.api.reading import data_file, packing
from refmodel.captures.inputs import SoftFile


@pytest.fixture
def read(tmp_path):
    """Write a file, and return its soft values. `read.how` is then the reading."""

    def run(name, content=None, keys=None, meaning=None, lanes=1, first_lane="low", **options):
        if content is not None:
            (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        source = data_file(tmp_path / name, **options)
        file = SoftFile(refmodel.load("k4", keys), source, meaning, packing(lanes, first_lane))
        run.how = source.reading
        return np.concatenate(list(file.pieces())).tolist()

    return run


@pytest.fixture
def decode(cli, tmp_path):
    def run(samples, keys=None, *options, preset="ccsds"):
        samples.astype("<f4").tofile(tmp_path / "a.f32")
        settings = [f"--set={key}={json.dumps(value)}" for key, value in (keys or {}).items()]
        result = cli("decode", preset, "a.f32", "--json", *settings, *options)
        document = json.loads(result.stdout)
        assert ("not to be trusted" in result.stderr) != document["health"]["trusted"]
        return np.ravel(document["message"]), document["health"]

    return run
