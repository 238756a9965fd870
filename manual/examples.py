"""Running a page's examples in an empty folder, as a reader would.

| Fence | What happens |
| console | Each `$` command is run, and must print what follows it. `...` stands for any text. |
| sh | The commands must succeed. |
| python | The block is run after the page's earlier ones, and must succeed. |
| any, with title="NAME" | The block is saved as that file. |

A block that follows `<!-- not run -->` takes too long, or needs the reader's own files.
"""

import doctest
import os
import re
import shlex
import shutil
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from subprocess import PIPE, STDOUT

from manual import ROOT

_BLOCK = re.compile(
    r'^(?:(?P<mark><!-- not run -->)\n)?```(?P<kind>\w*)(?: title="(?P<title>[\w./-]+)")?\n'
    r"(?P<text>.*?)^```$",
    re.MULTILINE | re.DOTALL,
)
_COMMAND = re.compile(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", re.MULTILINE)


@dataclass(frozen=True)
class Difference:
    """What a command printed, and where the page has something else."""

    command: str
    span: tuple[int, int]
    printed: str


def has_examples(page: Path) -> bool:
    blocks = _BLOCK.finditer(page.read_text(encoding="utf-8"))
    return any(not each["mark"] and each["kind"] in ("console", "sh", "python") for each in blocks)


def command_lines(page: Path) -> Iterator[list[str]]:
    """Yield the arguments of each `refmodel` command on the page, whether or not it is run."""
    for block in _BLOCK.finditer(page.read_text(encoding="utf-8")):
        if block["kind"] in ("console", "sh"):
            text = block["text"].replace("\\\n", "")
            start = r"^\$ (?:.*?\| )?" if block["kind"] == "console" else r"(?:^|\| )"
            for line in re.findall(rf"{start}refmodel ([^|&;\n]*)", text, re.MULTILINE):
                yield shlex.split(line, comments=True)


def run(page: Path, folder: Path, python: Path = Path(sys.executable)) -> list[Difference]:
    """Follow the page with the refmodel that `python` has. A block that fails raises an error."""
    shutil.copytree(ROOT / "examples", folder / "examples")
    environment = os.environ | {"PATH": f"{python.parent}{os.pathsep}{os.environ['PATH']}"}
    environment["LC_ALL"] = "C.UTF-8"  # the order of `ls` depends on it
    environment = {k: v for k, v in environment.items() if not k.startswith(("PYTEST_", "MAKE"))}

    def execute(*command: str, must_pass: bool = True) -> str:
        done = subprocess.run(
            command, cwd=folder, env=environment, input="", stdout=PIPE, stderr=STDOUT, text=True
        )
        if done.returncode and must_pass:
            raise RuntimeError(f"{page.name}: this failed:\n{command[-1]}\n{done.stdout}")
        return "".join(f"{line.rstrip()}\n" for line in done.stdout.rstrip().splitlines())

    differences, script = [], ""
    for block in _BLOCK.finditer(page.read_text(encoding="utf-8")):
        if block["mark"]:
            continue
        if block["title"]:
            (folder / block["title"]).write_text(block["text"], encoding="utf-8")
        elif block["kind"] == "sh":
            execute("bash", "-eo", "pipefail", "-c", block["text"])
        elif block["kind"] == "python":
            script += block["text"]
            execute(str(python), "-c", script)
        elif block["kind"] == "console":
            for each in _COMMAND.finditer(block["text"]):
                printed = execute("bash", "-c", each[1], must_pass=not each[2])
                if not doctest.OutputChecker().check_output(each[2], printed, doctest.ELLIPSIS):
                    start, end = (block.start("text") + at for at in each.span(2))
                    differences.append(Difference(each[1], (start, end), printed))
    return differences


def corrected(page: Path, differences: list[Difference]) -> str:
    text = page.read_text(encoding="utf-8")
    for each in reversed(differences):
        text = text[: each.span[0]] + each.printed + text[each.span[1] :]
    return text
