"""Bring pages up to date: `python -m manual [--quick] [PAGE...]`."""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import click

from manual import PAGES, examples, generated
from refmodel.io.files import write_atomically

_FILE = click.Path(exists=True, dir_okay=False, path_type=Path)


@click.command()
@click.argument("pages", nargs=-1, type=_FILE)
@click.option("--quick", is_flag=True, help="Leave the simulations and the examples as they are.")
@click.option("--python", type=_FILE, default=sys.executable, help="Run the examples with this.")
def main(pages: tuple[Path, ...], quick: bool, python: Path) -> None:
    """Write the generated parts of PAGES again, and the output of each example that has changed."""
    for page in pages or PAGES:
        before = page.read_bytes()
        write_atomically(page, generated.regenerated(page, simulates=not quick).encode())
        if not quick:
            with TemporaryDirectory() as folder:
                differences = examples.run(page, Path(folder), python.absolute())
            write_atomically(page, examples.corrected(page, differences).encode())
        if page.read_bytes() != before:
            click.echo(f"changed: {page}")


main()
