"""What long runs share: their result files, workers and checkpoints."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from refmodel.api import arguments as check
from refmodel.api.calls import Progress, progress_bar, say, warn
from refmodel.api.result import Result
from refmodel.design.design import Design
from refmodel.errors import RefmodelError
from refmodel.io.figures import require_plotting
from refmodel.io.files import write_atomically
from refmodel.io.ledger import is_output
from refmodel.study import plots, tables
from refmodel.study.checkpoint import Checkpoint
from refmodel.study.runner import Runner
from refmodel.study.workers import start_workers

_SUFFIXES = (".json", ".csv", ".png", ".svg")


@dataclass(frozen=True)
class Repeatable(Result):
    """The start of a result file. `command` repeats the run, and `load` takes `design`."""

    format: str
    format_version: int
    version: str
    command: str
    design: dict[str, dict[str, Any]]


def result_files(out: Any) -> list[Path]:
    """Return the files of --out, once it is clear that they can be written."""
    paths = [check.path(each, "--out") for each in check.several(out)]
    for path in paths:
        if path.suffix.lower() not in _SUFFIXES:
            raise RefmodelError(f"--out takes a file ending in {', '.join(_SUFFIXES)}; got {path}")
        if path.suffix.lower() in (".png", ".svg"):
            require_plotting()
    check.require_writable(paths)
    return paths


def write_result_file(document: dict[str, Any], path: Path, drawing: plots.Drawing) -> None:
    form = path.suffix.lower()[1:]
    if form == "json":
        write_atomically(path, json.dumps(document, indent=2) + "\n")
    elif form == "csv":
        write_atomically(path, tables.as_csv(document["points"], document))
    else:
        write_atomically(path, plots.render(document, form, drawing))


@contextmanager
def running(
    command: str, design: Design, workers: Any, scheduler: Any, checkpoint: Any, progress: Progress
) -> Iterator[Runner]:
    """Give a runner. Its checkpoint is removed only if the block, outputs included, succeeds."""
    workers = check.whole_or_none(workers, "--workers", 1, 1024)
    if not isinstance(scheduler, str | None):
        raise RefmodelError(f"--scheduler must be an address; got {scheduler!r}")
    if path := check.path_or_none(checkpoint, "--checkpoint"):
        if is_output(path):  # it is removed when the run ends
            raise RefmodelError(f"--checkpoint needs a file of its own; {path} is also an output")
        check.require_writable([path])
        store = Checkpoint(path)
    else:
        store = Checkpoint.for_command(command, design.to_dict())
        try:
            check.require_writable([store.path] if store.path else [])
        except RefmodelError as error:
            warn([f"this run cannot be resumed: {error}"])
            store = Checkpoint()
    if store.resumes:
        say(progress, f"Resuming from {store.path}")
    layout = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}"
    with (
        start_workers(workers, scheduler) as started,
        progress_bar(progress, "", "", 1.0, bar_format=layout, miniters=0, delay=0) as bar,
    ):

        def show(label: str, fraction: float) -> None:
            bar.set_description_str(label, refresh=False)
            bar.update(min(fraction, 0.9999) - bar.n)

        yield Runner(started, store, show)
    store.discard()
