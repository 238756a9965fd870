"""What to compile: a core's files, from names, patterns and file lists."""

import glob
import os
import re
import shlex
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from pathlib import Path

from refmodel.errors import RefmodelError
from refmodel.hardware.dut_file import Dut
from refmodel.hardware.simulation.build import Build, language_of
from refmodel.io.files import read_text
from refmodel.io.ledger import note_input

_MOST_QUOTED_BYTES, _MOST_UNNAMED_BYTES = 1 << 26, 1 << 22  # of a data file
_DATA = (".hex", ".mem", ".mif", ".dat", ".data", ".txt", ".bin", ".vmem", ".list", ".init")
_MOST_NESTING = 16
_FOREIGN_KEYS = {"Verilog": ("libraries",), "VHDL": ("defines", "include_folders")}
_COMMENT = {
    "Verilog": re.compile(r"//[^\n]*|/\*.*?\*/", re.DOTALL),
    "VHDL": re.compile(r"--[^\n]*|/\*.*?\*/", re.DOTALL),
}
_DELAY = re.compile(r"#(?!\s*\(\s*(?:\.|parameter\b))|\bafter\b|\bwait\s+for\b", re.IGNORECASE)
# An `include may take its file's name from a macro.
_INCLUDE = re.compile(r'`(?:include\s*|define\s+\w+\s+)"([^"\n\0]{1,200})"')


@dataclass
class SourceList:
    files: list[Path] = field(default_factory=list)
    include_folders: list[Path] = field(default_factory=list)
    search_folders: list[Path] = field(default_factory=list)
    defines: dict[str, int | str] = field(default_factory=dict)

    @classmethod
    def of(cls, names: Sequence[str], folder: Path, key: str = "dut.sources") -> "SourceList":
        found = cls()
        for name in names:
            found._add(name, [folder], key, 0)
        found.files = list(dict.fromkeys(found.files))
        if not found.files:
            raise RefmodelError(f"{key} names no file")
        if len(set(map(language_of, found.files))) > 1:
            raise RefmodelError(
                f"{key} names both VHDL and Verilog, which no simulator here can mix"
            )
        return found

    def _add(self, name: str, folders: list[Path], key: str, depth: int) -> None:
        path = _resolved(name, folders)
        matches = [path] if path.is_file() else _matching(name, folders[0])
        if not matches:
            raise RefmodelError(f"{key} names {path}, which is not a file")
        for match in matches:
            if match.suffix.lower() == ".f":
                self._add_list(match, folders, depth)
            else:
                note_input(match)
                self.files.append(match)

    def _add_list(self, path: Path, outer: list[Path], depth: int) -> None:
        """Paths are taken from the list's own folder, or else from the folders outside it."""
        if depth == _MOST_NESTING:
            raise RefmodelError(f"the file list {path} includes itself")
        text = re.sub(r"/\*\s.*?\*/|(^|\s)(//|#)[^\n]*", " ", read_text(path), flags=re.DOTALL)
        try:
            words = iter(shlex.split(os.path.expandvars(text).replace("\\", "/")))
        except ValueError as error:
            raise RefmodelError(f"{path}: {error}") from None
        folders = [path.parent, *outer]
        for word in words:
            if word.startswith(("+incdir+", "-I")):
                names = word.split("+")[2:] if word[0] == "+" else [word[2:] or next(words, "")]
                self.include_folders += [_resolved(name, folders) for name in names if name]
            elif word.startswith(("+define+", "-D")):
                for define in filter(None, word.split("+")[2:] if word[0] == "+" else [word[2:]]):
                    name, equals, value = define.partition("=")
                    self.defines[name] = value if equals else 1
            elif word in ("-f", "-F"):
                if not (inner := _resolved(next(words, ""), folders)).is_file():
                    raise RefmodelError(f"{path} names {inner}, which is not a file")
                self._add_list(inner, folders, depth + 1)
            elif word == "-y":
                self.search_folders.append(_resolved(next(words, ""), folders))
            elif word == "-v":
                self._add(next(words, ""), folders, str(path), depth + 1)
            elif word[:1] not in "+-":
                self._add(word, folders, str(path), depth + 1)
            elif not word.startswith(("+libext+", "-sv", "-timescale=", "+v2k")):
                raise RefmodelError(f"{path} has the option {word}, which cannot be passed on")


def _resolved(name: str, folders: list[Path]) -> Path:
    paths = [folder / name.replace("\\", "/") for folder in folders]
    return next((path for path in paths if path.exists()), paths[0])


def _matching(pattern: str, folder: Path) -> list[Path]:
    names = glob.glob(pattern.replace("\\", "/"), root_dir=folder, recursive=True)  # noqa: PTH207
    return sorted(folder / name for name in names if (folder / name).is_file())


def dut_build(dut: Dut) -> Build:
    module, listed = dut.module, SourceList.of(dut.module.sources, dut.folder)
    libraries = {
        name: SourceList.of(files, dut.folder, f"dut.libraries.{name}").files
        for name, files in module.libraries.items()
    }
    beside = list(dict.fromkeys(file.parent for file in listed.files))
    folders = [*map(dut.path, module.include_folders), *listed.include_folders, *beside]
    texts = [
        *map(read_text, listed.files),
        *map(str, (module.parameters | module.defines).values()),
    ]
    build = Build(
        module.top,
        listed.files,
        folders,
        module.parameters,
        listed.defines | module.defines,
        listed.search_folders,
        module.library,
        libraries,
        _data_files(texts, [dut.folder, *folders]),
        assertions_at_start=module.assertions_at_start,
    )
    for key in _FOREIGN_KEYS[build.language]:
        if getattr(module, key):
            raise RefmodelError(f"dut.{key} is not for {build.language}")
    return replace(build, has_delays=bool(_DELAY.search(whole_text(build))))


def whole_text(build: Build) -> str:
    """Return the sources and all that they may include, without comments.

    Reading them here is what makes them inputs of the command, which it will not write over.
    """
    wanted = [*map(Path, build.sources), *chain(*build.libraries.values())]
    wanted += [file for folder in build.search_folders for file in folder.glob("*.*v")]
    texts: dict[Path, str] = {}
    while wanted:
        if (path := wanted.pop().resolve()) not in texts and path.is_file():
            texts[path] = _COMMENT[build.language].sub("", read_text(path))
            folders = [*build.include_folders, *build.search_folders, path.parent]
            wanted += [each / name for name in _INCLUDE.findall(texts[path]) for each in folders]
    return "\n".join(texts.values())


def unevenly_delayed(build: Build) -> list[str]:
    """Return the registers that one source assigns both with and without a `#` delay.

    The delayed value lands last in a simulator, also where it would not in hardware.
    """
    if build.language != "Verilog":
        return []
    found: set[str] = set()
    for path in build.sources:
        text = _COMMENT["Verilog"].sub(" ", read_text(Path(path)))
        assigned = set(re.findall(r"\b(\w+)\s*<=\s*(#?)", text))
        found |= {name for name, delay in assigned if delay and (name, "") in assigned}
    return sorted(found)


def _data_files(texts: list[str], folders: list[Path]) -> dict[str, Path]:
    """Find what `$readmemh` and its like may open: files named in quotes, and data beside them.

    The simulator gets copies, so that a core which writes files harms none of the user's.
    """
    quoted = {name for text in texts for name in re.findall(r'"([^"\n\0]{1,200})"', text)}
    found: dict[str, Path] = {}
    for folder in filter(Path.is_dir, dict.fromkeys(folders)):
        inner = [name for name in quoted if name.strip("./") and os.path.isdir(folder / name)]  # noqa: PTH112
        beside = [
            str(Path(name, path.name))
            for name in ["", *inner]
            if not Path(name).is_absolute()
            for path in (folder / name).iterdir()
            if path.suffix.lower() in _DATA
        ]
        for name in sorted({*quoted, *beside}):
            path = folder / name
            is_data = not Path(name).is_absolute() and os.path.isfile(path)  # noqa: PTH113
            most_bytes = _MOST_QUOTED_BYTES if name in quoted else _MOST_UNNAMED_BYTES
            if is_data and path.stat().st_size <= most_bytes:
                found.setdefault(os.path.normpath(name), path)
            if is_data and name in quoted:
                note_input(path)
    return found
