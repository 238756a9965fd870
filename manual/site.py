"""MkDocs hooks that bring the files which pages link to, from outside docs/, into the site.

So a link is the same in the repository and on the site, and MkDocs checks all of them.
"""

import os
import re
from collections.abc import Iterator
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

_ROOT = Path(__file__).parents[1]
_DOCS = _ROOT / "docs"
_LINK = re.compile(r"(?<=\]\()(?!\w+:)[^)#\s]+")


def on_files(files: Files, config: MkDocsConfig) -> Files:
    outside = set(_ROOT.glob("*.md"))
    for page in [*outside, *_DOCS.rglob("*.md")]:
        outside |= {path for path in _targets(page) if path.is_file() and _DOCS not in path.parents}
    for path in sorted(outside):
        files.append(File.generated(config, _address(path), abs_src_path=str(path)))
    return files


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    source = Path(str(page.file.abs_src_path))

    def moved(link: re.Match[str]) -> str:
        target = Path(os.path.normpath(source.parent / link[0]))
        return Path(os.path.relpath(_address(target), Path(page.file.src_uri).parent)).as_posix()

    return _LINK.sub(moved, markdown)


def _targets(page: Path) -> Iterator[Path]:
    for link in _LINK.findall(page.read_text(encoding="utf-8")):
        yield Path(os.path.normpath(page.parent / link))


def _address(path: Path) -> str:
    if _DOCS in path.parents:
        return path.relative_to(_DOCS).as_posix()
    # A browser shows a source file only if its name ends in .txt.
    ending = "" if path.suffix == ".md" else ".txt"
    return f"repository/{path.relative_to(_ROOT).as_posix()}{ending}"
