"""The Viterbi table again, with kernels compiled for a processor that stops at AVX2."""

import json
import os
import subprocess
import sys
from collections.abc import Iterator

from benchmarks import viterbi

HEADERS = ("The same with AVX2 alone", *viterbi.HEADERS[1:])

_HASWELL = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": ""}


def rows() -> Iterator[tuple[str, ...]]:
    script = "import json, benchmarks.viterbi as v; print(json.dumps(list(v.rows())))"
    output = subprocess.check_output([sys.executable, "-c", script], env=os.environ | _HASWELL)
    yield from map(tuple, json.loads(output))
