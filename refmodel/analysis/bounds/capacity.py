"""The capacity of a constellation on AWGN, in bits a point, by Gauss-Hermite quadrature."""

import math
from typing import Literal

import numpy as np
from scipy.optimize import brentq

from refmodel.algebra.words import Array

Scheme = Literal["coded_modulation", "bicm"]

_NODES = {1: 96, 2: 28}  # on each axis, by the number of axes


def capacities(points: Array, esn0_db: float) -> dict[Scheme, float]:
    """For equally likely points[label, axis] of unit mean energy.

    BICM decodes each bit of a label without the others.
    """
    parts = _independent_axes(points)
    found = np.sum([_capacities(part, math.sqrt(0.5 * 10 ** (-esn0_db / 10))) for part in parts], 0)
    return {"coded_modulation": float(found[0]), "bicm": float(found[1])}


def esn0_needed(points: Array, scheme: Scheme, bits: float) -> float:
    """Return the Es/N0 in dB at which the capacity reaches `bits`."""
    return float(brentq(lambda db: capacities(points, db)[scheme] - bits, -40, 50, xtol=1e-4))


def gaussian_esn0_needed(axes: int, bits: float) -> float:
    """Return the same for the best input of all."""
    return 10 * math.log10(axes / 2 * (2 ** (2 * bits / axes) - 1))


def _independent_axes(points: Array) -> list[Array]:
    """Split the constellation if each bit of a label moves a point along one axis alone."""
    labels = np.arange(len(points))
    flips = 1 << np.arange(len(points).bit_length() - 1)
    moves = np.array([(points != points[labels ^ flip]).any(axis=0) for flip in flips])
    if (moves.sum(axis=1) > 1).any():
        return [points]
    return [points[(labels & ~mask) == 0, axis, None] for axis, mask in enumerate(flips @ moves)]


def _capacities(points: Array, sigma: float) -> tuple[float, float]:
    count, axes = points.shape
    nodes, weights = np.polynomial.hermite_e.hermegauss(_NODES[axes])
    grid = np.indices((len(nodes),) * axes).reshape(axes, -1)
    noise, chance = nodes[grid].T, (weights / weights.sum())[grid].prod(axis=0)
    bits = count.bit_length() - 1
    label_bits = (np.arange(count)[:, None] >> np.arange(bits)) & 1
    symbol_loss = bit_loss = 0.0
    for sent, point in enumerate(points):
        offsets = (point - points) / sigma
        # Each likelihood is divided by that of the sent point.
        likelihood = np.exp(-noise @ offsets.T - (offsets**2).sum(axis=1) / 2)
        total = likelihood.sum(axis=1)
        agreeing = likelihood @ (label_bits == label_bits[sent])
        symbol_loss += chance @ np.log2(total)
        bit_loss += chance @ np.log2(total[:, None] / agreeing).sum(axis=1)
    return bits - symbol_loss / count, bits - bit_loss / count
