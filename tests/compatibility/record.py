"""Add what is new to surface.json and promises.json, before a release. Nothing is ever removed."""

import contextlib
import json
import tempfile

from click.testing import CliRunner

from manual.modules import is_inner
from refmodel.cli.main import main
from tests.compatibility import test_promises as promises
from tests.compatibility.test_compatibility import HERE, surface


def cli(*arguments, status=0):
    result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def in_a_new_folder(measure, name):
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        return measure(cli, name)


def record():
    """To promise another command, export or vector set, first give it an empty entry."""
    names = sorted({*json.loads((HERE / "surface.json").read_text()), *surface()})
    (HERE / "surface.json").write_text(json.dumps(names, indent=0) + "\n")
    promised = promises.PROMISED
    for command, keys in promised["json"].items():
        promised["json"][command] = sorted({*keys, *in_a_new_folder(promises.json_keys, command)})
    for path in sorted(promises.RTL.rglob("*.sv")):
        if path.stem in promised["modules"]:
            promises.test_a_module_keeps_its_ports_and_the_order_of_its_parameters(path.stem)
        if not is_inner(path.stem):
            promised["modules"][path.stem] = promises.interface(path.read_text())
    for section, measure in (("exports", promises.exported), ("vectors", promises.vector_hashes)):
        for design, known in promised[section].items():
            promised[section][design] = in_a_new_folder(measure, design) | known
    sections = (
        f" {json.dumps(section)}: {{\n"
        + ",\n".join(f"  {json.dumps(name)}: {json.dumps(each)}" for name, each in entries.items())
        + "\n }"
        for section, entries in promised.items()
    )
    (HERE / "promises.json").write_text("{\n" + ",\n".join(sections) + "\n}\n")


if __name__ == "__main__":
    record()
