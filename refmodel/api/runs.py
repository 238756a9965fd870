"""What long runs share: their result files, workers and checkpoints."""

import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Annotated

from refmodel.api.arguments import FilePath, PathLike, Several, Text, Whole, as_path, several
from refmodel.api.calls import Progress, progress_bar, say, warn
from refmodel.api.options import Option
from refmodel.api.outputs import require_writable_file
from refmodel.api.reports import plots, tables
from refmodel.api.result import Repeatable
from refmodel.api.shared_options import OUT
from refmodel.design.design import Design
from refmodel.errors import RefmodelError, spell
from refmodel.io.figures import require_plotting
from refmodel.io.files import write_atomically
from refmodel.io.ledger import is_output
from refmodel.study.checkpoint import Checkpoint
from refmodel.study.runner import Runner
from refmodel.study.workers import start_workers

_SUFFIXES = (".json", ".csv", ".png", ".svg")

ResultFiles = Annotated[
    PathLike | Iterable[PathLike] | None,
    replace(OUT, help="Write a .json, .csv, .png or .svg file.", kind=Several(FilePath())),
]
RunLength = Annotated[
    int | None, Option("Message symbols in a frame.", Whole(1), default="the design's, or 2048")
]
WorkerCount = Annotated[
    int | None,
    Option("How many run at once.", Whole(1, 1024), default="one for each core", is_replayed=False),
]
Scheduler = Annotated[
    str | None,
    Option(
        "Run on the workers of the Dask scheduler at this address.",
        Text("an address"),
        metavar="ADDRESS",
        is_replayed=False,
    ),
]
CheckpointFile = Annotated[
    PathLike | None,
    Option(
        "The file from which an interrupted run resumes.",
        default="one in the cache",
        is_replayed=False,
    ),
]


def result_files(out: ResultFiles) -> list[Path]:
    """Return the files of --out, once it is clear that they can be written."""
    paths: list[Path] = several(out)
    for path in paths:
        if path.suffix.lower() not in _SUFFIXES:
            endings = ", ".join(_SUFFIXES)
            raise RefmodelError(f"{spell('--out')} takes a file ending in {endings}; got {path}")
        if path.suffix.lower() in (".png", ".svg"):
            require_plotting()
        require_writable_file(path)
    return paths


def write_result_file(result: Repeatable, path: Path, drawing: plots.Drawing) -> None:
    """Write a result that has `points`, in the form that the file's suffix names."""
    form, document = path.suffix.lower()[1:], result.to_dict()
    if form == "json":
        write_atomically(path, json.dumps(document, indent=2) + "\n")
    elif form == "csv":
        write_atomically(path, tables.as_csv(document, "points"))
    else:
        write_atomically(path, plots.render(result, form, drawing))


@contextmanager
def running(
    command: str,
    design: Design,
    workers: WorkerCount,
    scheduler: Scheduler,
    checkpoint: CheckpointFile,
    progress: Progress,
) -> Iterator[Runner]:
    """Give a runner. Its checkpoint is removed only if the block, outputs included, succeeds."""
    store = _checkpoint(command, design, as_path(checkpoint))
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


def _checkpoint(command: str, design: Design, path: Path | None) -> Checkpoint:
    if path:
        if is_output(path):  # it is removed when the run ends
            raise RefmodelError(
                f"{spell('--checkpoint')} needs a file of its own; {path} is also an output"
            )
        require_writable_file(path)
        return Checkpoint(path)
    store = Checkpoint.for_command(command, design.to_dict())
    try:
        require_writable_file(store.path)
    except RefmodelError as error:
        warn([f"this run cannot be resumed: {error}"])
        return Checkpoint()
    return store
