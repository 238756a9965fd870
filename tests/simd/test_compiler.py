import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import refmodel
from refmodel.io import cache

SCRIPT = """
import refmodel
from refmodel.codes.walk_kernel import walk_kernel
coded = refmodel.load("k3").encode([[1]] * 20000)  # too many for plain Python
print(coded[0].tolist(), sum(walk_kernel(2).stats.cache_hits.values()))
"""


def run(cache, script=SCRIPT):
    environment = os.environ | {"REFMODEL_CACHE": str(cache), "PYTHONDONTWRITEBYTECODE": "1"}
    done = subprocess.run(
        [sys.executable, "-c", script], env=environment, text=True, capture_output=True, check=True
    )
    assert not done.stderr
    return done.stdout


def test_the_second_run_loads_its_kernel_from_disk(tmp_path):
    assert [run(tmp_path), run(tmp_path)] == ["[1, 1, 0, 1, 1, 1] 0\n", "[1, 1, 0, 1, 1, 1] 1\n"]


def test_a_cache_that_cannot_be_written_only_costs_time(tmp_path):
    (tmp_path / "file").touch()
    assert run(tmp_path / "file") == "[1, 1, 0, 1, 1, 1] 0\n"


def test_a_damaged_kernel_is_compiled_again_in_silence(tmp_path):
    run(tmp_path)
    (entry,) = (tmp_path / "kernels").iterdir()
    content = bytearray(entry.read_bytes())
    content[content.index(b"\x7fELF" if sys.platform == "linux" else b"walk") + 200] ^= 4
    entry.write_bytes(content)
    assert [run(tmp_path), run(tmp_path)] == ["[1, 1, 0, 1, 1, 1] 0\n", "[1, 1, 0, 1, 1, 1] 1\n"]


def test_no_damage_to_an_entry_goes_unseen(tmp_path, monkeypatch):
    monkeypatch.setenv("REFMODEL_CACHE", str(tmp_path))
    cache.write_entry("kind", "other key", b"other content")
    (other,) = (tmp_path / "kind").iterdir()
    cache.write_entry("kind", "key", b"content")
    (entry,) = set((tmp_path / "kind").iterdir()) - {other}
    intact = entry.read_bytes()
    assert cache.read_entry("kind", "key") == b"content"
    flipped = [intact[:i] + bytes([intact[i] ^ 1]) + intact[i + 1 :] for i in range(len(intact))]
    cut = [intact[:size] for size in range(len(intact))]
    for damaged in (*flipped, *cut, intact + b"\0", other.read_bytes()):
        entry.write_bytes(damaged)
        assert cache.read_entry("kind", "key") is None
    entry.unlink()
    entry.mkdir()
    cache.write_entry("kind", "key", b"content")
    assert cache.read_entry("kind", "key") is None


DEMAP = """
import numpy as np, refmodel
design = refmodel.load("k3", {"channel.modulation": "16qam", "quantiser.bits": 6})
soft = np.arange(-30, 30)
print(np.array_equal(design.demap(soft), design.modem.demapper.reference(soft[None])[0]))
"""


@pytest.mark.slow
def test_an_upgrade_that_changes_an_imported_constant_leaves_no_stale_kernel(tmp_path, monkeypatch):
    shutil.copytree(Path(refmodel.__file__).parent, tmp_path / "refmodel")
    monkeypatch.chdir(tmp_path)
    assert run(tmp_path, DEMAP) == "True\n"
    source = tmp_path / "refmodel" / "channel" / "demapper.py"
    source.write_text(source.read_text().replace("FRACTION_BITS = 4", "FRACTION_BITS = 5"))
    assert run(tmp_path, DEMAP) == "True\n"


def test_a_constant_counts_as_it_is_in_memory(tmp_path):
    """A notebook that outlives an upgrade has the old constants beside the new files."""
    other = "import refmodel.channel.demapper as d; d.FRACTION_BITS = 5"
    assert [run(tmp_path, other + DEMAP), run(tmp_path, DEMAP)] == ["True\n"] * 2
