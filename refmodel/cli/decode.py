from pathlib import Path
from typing import Any

import click

from refmodel.cli.common import design_options, load_design, warn
from refmodel.cli.data import data_file, file_options, meaning_option, write_symbols
from refmodel.errors import RefmodelError
from refmodel.file_formats import format_of


@click.command()
@design_options
@file_options
@meaning_option
@click.option(
    "--soft-output",
    type=click.Choice(["posterior", "extrinsic"]),
    help="Write these values of a MAP decoder, as text, npy or mat, instead of the message.",
)
def command(
    source: str,
    settings: list[str],
    as_json: bool,
    input_path: Path,
    out: Path,
    output_format: Any,
    meaning: Any,
    soft_output: str | None,
    **reading: Any,
) -> None:
    """Decode received values from a file or from standard input.

    The input is one frame, or a series of frames if the design has a message length. A positive
    value means bit 0, unless quantiser.positive = 1.
    """
    from refmodel.vectors.inputs import read_soft
    from refmodel.vectors.received import process

    design = load_design(source, settings)
    soft, length = read_soft(design, data_file(input_path, **reading), meaning), design.soft_length
    erased: list[bool] = []

    def decode(frames: Any) -> Any:
        if soft_output is None:
            report = design.decode_report(frames)
            erased.extend([] if report.erased is None else report.erased.tolist())
            return report.message
        return getattr(design.decode_soft(frames), soft_output).reshape(len(frames), -1)

    if soft_output and format_of(out, output_format) not in ("text", "npy", "mat"):
        raise RefmodelError("--soft-output writes text, npy or mat")
    stream = design.stream_decoder if design.can_stream and not soft_output else None
    results = process(soft, length, "soft values", decode, stream)
    key = (soft_output or "message") if as_json else None
    write_symbols(design, results, out, output_format, key, are_soft=bool(soft_output))
    if any(erased):
        warn(
            [f"{sum(erased)} of {len(erased)} frames are erased, first frame {erased.index(True)}"]
        )
