"""The capacity of a constellation."""

from dataclasses import dataclass
from typing import Annotated

from refmodel.algebra.words import Array
from refmodel.analysis.bounds.capacity import capacities, esn0_needed, gaussian_esn0_needed
from refmodel.api.arguments import DECIBELS, Numbers, Series, floats_in
from refmodel.api.calls import Overrides, as_design, as_overrides
from refmodel.api.request import public
from refmodel.api.result import Blocks, Result, Table, optional
from refmodel.api.shared_options import DESIGN
from refmodel.channel.constellation import POINTS, Constellation
from refmodel.channel.modem import SquareModem
from refmodel.design.loading import Source
from refmodel.errors import RefmodelError, spell

_TITLES = {
    "esn0_db": "Es/N0",
    "bits": "bits",
    "coded_modulation": "coded modulation",
    "bicm": "BICM",
    "gaussian_db": "Gaussian, dB",
    "coded_modulation_db": "coded modulation, dB",
    "bicm_db": "BICM, dB",
    "gap_db": "gap, dB",
}


@dataclass(frozen=True)
class CapacityPoint(Result):
    """The bits a point at `esn0_db`, or else the Es/N0 in dB that `bits` a point need."""

    esn0_db: float | None = optional()
    coded_modulation: float | None = optional()
    bicm: float | None = optional()
    bits: float | None = optional()
    gaussian_db: float | None = optional()
    coded_modulation_db: float | None = optional()
    bicm_db: float | None = optional()
    gap_db: float | None = optional()


@dataclass(frozen=True)
class Capacity(Result):
    """A constellation's capacities on AWGN."""

    modulation: str
    points: list[CapacityPoint]

    def _blocks(self) -> Blocks:
        rows = [point.to_dict() for point in self.points]
        cells = [[f"{value:.3f}" for value in row.values()] for row in rows]
        yield Table(cells, [_TITLES[key] for key in rows[0]])


@public
def capacity(
    design: Annotated[Source, DESIGN],
    *,
    overrides: Overrides = None,
    bits: Annotated[Numbers | None, Series(may_be_empty=True)] = None,
    esn0: Annotated[Numbers | None, Series(*DECIBELS, may_be_empty=True)] = None,
) -> Capacity:
    """Give the coded-modulation and BICM capacity of a constellation on AWGN.

    `design` may also be a modulation, such as 64qam.

    Args:
        bits: Find the Es/N0 for so many bits a point. Default: the design's rate, or half of a
            modulation's bits.
        esn0: Instead, find the bits a point at these Es/N0 in dB.

    Returns:
        A `Capacity`, with one of its `points` for each value.

    >>> round(capacity("qpsk", bits=1).points[0].coded_modulation_db, 2)
    0.19
    """
    if bits and esn0:
        raise RefmodelError(f"give {spell('--bits')} or {spell('--esn0')}, not both")
    if isinstance(design, str) and design in POINTS:
        design, overrides = "k3", {"channel.modulation": design} | as_overrides(overrides)
    design = as_design(design, overrides)
    if not isinstance(design.modem, SquareModem):
        raise RefmodelError(f"capacities are for {', '.join(POINTS)}")
    shape = design.modem.constellation
    places = shape.coordinates * shape.half_spacing
    if esn0:
        points = [_at_esn0(places, db) for db in floats_in(esn0)]
    else:
        rates = floats_in(bits) if bits else [float(design.code.rate * shape.bits)]
        points = [_at_rate(places, shape, rate) for rate in rates]
    return Capacity(design.modem.modulation, points)


def _at_esn0(places: Array, db: float) -> CapacityPoint:
    found = capacities(places, db)
    return CapacityPoint(esn0_db=db, coded_modulation=found["coded_modulation"], bicm=found["bicm"])


def _at_rate(places: Array, shape: Constellation, rate: float) -> CapacityPoint:
    if not 0.001 <= rate <= shape.bits - 0.001:
        raise RefmodelError(f"the bits a point must lie between 0 and {shape.bits}; got {rate:g}")
    joint, bicm = esn0_needed(places, "coded_modulation", rate), esn0_needed(places, "bicm", rate)
    return CapacityPoint(
        bits=rate,
        gaussian_db=gaussian_esn0_needed(shape.axes, rate),
        coded_modulation_db=joint,
        bicm_db=bicm,
        gap_db=bicm - joint,
    )
