"""Reads an FST or GHW file with pywellen. It runs as a process of its own, since a damaged file can
make that library abort.

With a file's path, it prints the signals as JSON. With their numbers too, it prints one line of
JSON for each time at which any of those changes, and then one for the end of the dump.
"""

import gzip
import heapq
import itertools
import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

_GZIP_WRAPPER = 254


def _changes(variable: Any, column: int) -> Iterator[tuple[int, int, Any]]:
    return ((time, column, value) for time, value in variable.signal)


def _end_time(path: Path, waveform: Any, variables: list[Any]) -> int:
    """The library does not tell it. An FST's header does, and a GHW ends with its last change."""
    if str(waveform.file_format) != "FST":
        signals = [each.signal for each in variables]
        return max((each[len(each) - 1][0] for each in signals if len(each)), default=0)
    with path.open("rb") as file:
        header = file.read(25)
        if header[0] == _GZIP_WRAPPER:
            file.seek(17)
            header = gzip.GzipFile(fileobj=file).read(25)
    return int.from_bytes(header[17:25])


def main(path: Path, numbers: list[int]) -> None:
    import pywellen

    waveform = pywellen.Waveform(str(path))
    variables = list(waveform.all_vars())
    if not numbers:
        print(
            json.dumps([(v.full_name, v.bitwidth, str(v.var_type), v.is_real) for v in variables])
        )
        return
    streams = (_changes(variables[number], column) for column, number in enumerate(numbers))
    merged = heapq.merge(*streams, key=lambda change: change[0])
    values, time = ["x"] * len(numbers), 0
    for time, changes in itertools.groupby(merged, key=lambda change: change[0]):
        for _, column, value in changes:
            values[column] = value
        print(json.dumps([time, values]))
    if (end := _end_time(path, waveform, variables)) > time:
        print(json.dumps([end, []]))


if __name__ == "__main__":
    try:
        main(Path(sys.argv[1]), list(map(int, sys.argv[2:])))
    except BaseException as error:  # the library's panics are no Exception
        sys.exit(f"\n{error}")
