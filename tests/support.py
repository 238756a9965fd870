"""Oracles that share no code with the package, and random designs."""

import itertools

import numpy as np
import pytest

from refmodel import RefmodelError
from refmodel.design.loading import build
from refmodel.hardware.simulation.verification import check_core

RATE_TWO_THIRDS = [["23", "35", "0"], ["0", "5", "13"]]
SMALL_TWO_THIRDS = [["7", "5", "0"], ["1", "2", "3"]]


def assert_core_matches(core, design, frames, simulator, **options):
    """Return the score of the frames, and the run's latency and length in clocks."""
    run = check_core(core, design, frames, simulator, **options)
    assert run.score.failure is None, (run.score.failure.message, design)
    assert not run.notes, (run.notes, design)
    assert run.of_given.compared > 0
    assert run.resets >= 2 * options.get("stalls", True)
    return run.of_given, *run.first.timing


def bits_of(text):
    return np.array(list(map(int, text)), np.uint8)


def by_convolution(generators, lengths, message):
    """Encode a truncated feedforward frame as sums of convolutions."""
    inputs = np.reshape(message, (-1, len(generators))).T
    coded = np.zeros((inputs.shape[1], len(generators[0])), int)
    for row, length, stream in zip(generators, lengths, inputs, strict=True):
        for output, octal in enumerate(row):
            taps = bits_of(format(int(octal, 8), f"0{length}b")).astype(int)
            coded[:, output] += np.convolve(stream, taps)[: len(stream)]
    return coded.ravel() % 2


def all_messages(length, q=2):
    return np.array(list(itertools.product(range(q), repeat=length)), np.uint8)


def correlations(design, soft, messages):
    """[frame, message]: maximum likelihood picks the largest."""
    return soft.astype(float) @ (1.0 - 2.0 * design.encode(messages)).T


def noisy(design, rng, frames, length, sigma=0.8):
    message = rng.integers(0, design.code.trellis.q, (frames, length), np.uint8)
    sent = design.transmit(design.encode(message))
    return message, design.quantise(sent + sigma * rng.standard_normal(sent.shape))


def hostile(design, rng, frames, length):
    """Frames of noise, of ties, of erasures and of extreme values."""
    soft = noisy(design, rng, frames, length, sigma=1.0)[1]
    low, high = (-3.0, 3.0) if design.quantiser.is_float else design.quantiser.soft_range
    for row, levels in zip(soft[1:], itertools.cycle([[low, high], [-1, 0, 1], None, [low, 0]])):
        if levels:
            row[:] = rng.choice(levels, len(row))
    return soft


def pick(rng, *choices):
    return choices[rng.integers(len(choices))]


def random_code(rng, memories, outputs, terminations):
    lengths = [memory + 1 for memory in memories]
    code = {
        "generators": [
            [format(rng.integers(1, 1 << length), "o") for _ in range(outputs)]
            for length in lengths
        ],
        "constraint_lengths": lengths,
        "termination": pick(rng, *terminations),
        "invert": rng.integers(0, 2, outputs).tolist(),
    }
    if rng.random() < 0.4:
        code["feedback"] = [format(rng.integers(1 << m, 2 << m), "o") for m in memories]
    if rng.random() < 0.4:
        sent = rng.random((outputs, rng.integers(2, 6))) < 0.7
        sent[0] |= ~sent.any(axis=0)
        code["puncture"] = ["".join(str(int(flag)) for flag in row) for row in sent]
    return code


def random_quantiser(rng, bits):
    return {
        "bits": bits,
        "levels": "mid-rise" if bits == 1 else pick(rng, "mid-rise", "mid-tread"),
        "format": pick(rng, "twos-complement", "offset-binary", "sign-magnitude"),
        "positive": pick(rng, 0, 1),
    }


def random_decoder(rng, code, least_depth=1):
    states = 1 << sum(length - 1 for length in code["constraint_lengths"])
    decoder = {"tie": pick(rng, "lower", "higher")}
    scheme = pick(rng, "frame", "block", "block", "exchange")
    if scheme != "frame" or code["termination"] == "continuous":
        decoder["traceback"] = int(rng.integers(least_depth, least_depth + 14))
        decoder["start_state"] = pick(rng, "best", int(rng.integers(states)))
        decoder["end_state"] = pick(rng, None, None, "best", int(rng.integers(states)))
        if scheme == "exchange":
            decoder["survivors"] = "register-exchange"
        else:
            decoder["traceback_block"] = pick(rng, None, int(rng.integers(1, 20)))
    if code["termination"] != "tail-biting":
        given = rng.integers(0, 30, states).tolist()
        decoder["initial_metrics"] = pick(rng, "known", "known", 0, 25, given)
    return decoder


def random_design(rng, memories, outputs, bits, terminations, least_depth=1, **decoder):
    while True:
        code = random_code(rng, memories, outputs, terminations)
        tables = {
            "code": code,
            "quantiser": random_quantiser(rng, bits),
            "decoder": random_decoder(rng, code, least_depth) | decoder,
        }
        try:
            return build(tables)
        except RefmodelError as error:
            if "whole-frame tail-biting" not in str(error):
                raise


def random_length(design, rng, longest):
    k = design.code.trellis.k
    wanted = pick(rng, int(rng.integers(1, 8)), int(rng.integers(1, longest)), longest)
    lengths = (steps * k for steps in range(wanted, wanted + 50))
    return next(filter(design.code.can_encode, lengths), None)


def column_code(q, k, degree, construction=1, **keys):
    sizes = {"q": q, "k": k, "degree": degree, "construction": construction}
    return {"code": {"family": "optimal-column", **sizes, **keys}}


def matrix_code(q, matrix, **keys):
    return {"code": {"family": "gf-polynomial", "q": q, "matrix": matrix, **keys}}


def random_matrix(rng, q, degrees, outputs):
    """[input, output, power], with exactly these row degrees."""
    matrix = rng.integers(0, q, (len(degrees), outputs, max(degrees) + 1))
    for row, degree in zip(matrix, degrees, strict=True):
        row[:, degree + 1 :] = 0
        row[rng.integers(outputs), degree] = rng.integers(1, q)
    return matrix


def slow(*values):
    """A test's parameters that are left to `make test-all`."""
    return pytest.param(*values, marks=pytest.mark.slow)


def soak(*values):
    """A test's parameters that are left to `make soak`."""
    return pytest.param(*values, marks=[pytest.mark.slow, pytest.mark.soak])


def seeds(count):
    """The seeds of a slow random test, and three times as many more for `make soak`."""
    return [*range(count), *map(soak, range(count, 4 * count))]
