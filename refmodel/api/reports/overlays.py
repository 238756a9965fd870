"""Simulated curves that are drawn over bounds."""

import json
from collections.abc import Sequence
from pathlib import Path
from types import SimpleNamespace
from typing import NamedTuple

from refmodel.api.points import Point
from refmodel.api.result import FORMAT_VERSION
from refmodel.errors import RefmodelError
from refmodel.io.files import read_text

_DRAWN = ("ebn0_db", "fer", "fer_low", "fer_high", "ber", "ber_low", "ber_high")

DrawnPoint = Point | SimpleNamespace  # a file need have no more of a point than is drawn


class Overlay(NamedTuple):
    name: str
    points: Sequence[DrawnPoint]


def read_overlay(path: Path) -> Overlay:
    """Read a JSON file of `simulate` whose axis is in dB."""
    try:
        document = json.loads(read_text(path))
        if (
            document["format"] != "refmodel-simulation"
            or document["format_version"] > FORMAT_VERSION
        ):
            raise ValueError
        points = [{key: float(each[key]) for key in _DRAWN} for each in document["points"]]
    except (ValueError, LookupError, TypeError):
        raise RefmodelError(
            f"{path} is not a result of simulate over Eb/N0 that this release reads"
        ) from None
    return Overlay(path.stem, [SimpleNamespace(**each) for each in points])
