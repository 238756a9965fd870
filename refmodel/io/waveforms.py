"""FST and GHW waveforms."""

import json
import re
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any

from refmodel.io.beats import Capture
from refmodel.io.cells import Row
from refmodel.io.literals import dumped_cell
from refmodel.io.reading import Reading, TextOptions
from refmodel.io.signals import MAX_SIGNAL_BITS, FileSignal

_CHILD = Path(__file__).with_name("waveform_child.py")


def read_waveform(path: Path, options: TextOptions, reading: Reading) -> Capture:
    (declared,) = _ask(path, [], reading)
    signals, numbers = [], []
    for number, (name, bits, kind, is_real) in enumerate(declared):
        name = name.replace(".[", "[").replace("\\", "")
        if is_real:
            signals.append(FileSignal(name, known_role="data"))
        elif bits and bits <= MAX_SIGNAL_BITS and kind not in ("Event", "Parameter"):
            signals.append(FileSignal.dumped(name, bits, kind))
        else:
            continue
        numbers.append(number)
    if not signals:
        raise reading.error(None, "it declares no signals")
    wanted = " ".join(filter(None, [options.select, options.valid, options.ready, options.clock]))
    if re.search(r"[\[(<]\d", wanted):  # the library does not tell how a vector was declared
        reading.notes.append("bits are numbered from 0 at the right, whatever their declaration")

    def rows(columns: list[int]) -> Iterator[Row]:
        chosen = [signals[column] for column in columns]
        for signal in chosen:
            if signal.is_signed and signal.bits == 1:
                raise reading.error(
                    None,
                    f"it has only one bit of the integer {signal.name}, as some versions of GHDL "
                    "write it; have GHDL write a GHW or a VCD file",
                )
        for time, values in _ask(path, [numbers[column] for column in columns], reading):
            cells = zip(values, chosen, strict=False)
            yield 0, str(time), [dumped_cell(value, s.bits, s.is_signed) for value, s in cells]

    return Capture(signals, rows, None, "changes")


def _ask(path: Path, numbers: list[int], reading: Reading) -> Iterator[Any]:
    command = [sys.executable, "-P", str(_CHILD), str(path), *map(str, numbers)]
    with TemporaryFile() as answer:
        done = subprocess.run(
            command, stdin=subprocess.DEVNULL, stdout=answer, stderr=subprocess.PIPE, check=False
        )
        if done.returncode:
            said = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
            cause = said[:100] if done.returncode == 1 else "it is damaged"
            raise reading.error(
                None, f"it is not a readable {reading.format.upper()} file: {cause}"
            )
        answer.seek(0)
        yield from map(json.loads, answer)
