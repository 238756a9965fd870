"""Random captures, good and bad, and what `decode` made of each beside what was sent."""

import shlex
import warnings
from dataclasses import dataclass, field

import numpy as np

import refmodel
from refmodel.design.loading import build
from tests.support import pick

STREAM = {"code.termination": "continuous"}
# A preset, its keys, and the Eb/N0 from which it decodes well.
CODES = [
    ("k7", {}, 2.5),
    ("ccsds", {}, 2.5),
    ("ccsds", STREAM, 2.5),
    ("libfec", STREAM | {"decoder.traceback": 64}, 2.5),
    ("k3", {}, 4),
    ("k5", {"code.termination": "truncated"}, 3.5),
    ("k9", {}, 2.5),
    ("k4", {"code.feedback": "15"}, 3.5),
    ("802.11-3-4", {}, 4),
    ("dvb-s-7-8", {}, 5),
    ("lte", {}, 2.5),
    ("k7", {"code.message_length": 100}, 3),
    ("k7", {"quantiser.bits": "float"}, 2.5),
    ("k7", {"channel.modulation": "qpsk"}, 2.5),
    ("k7", {"channel.modulation": "16qam", "quantiser.bits": 6}, 6),
    ("802.11-3-4", {"channel.modulation": "64qam", "quantiser.bits": 7}, 12),
    ("gf16-c3", {}, 5.5),
    ("elf-k64-m7", {}, 3),
    ("lte-turbo", {"code.message_length": 256}, 2.5),
]
WHOLE = ("noise", "order", "shift", "sign", "shuffle", "inverted output", "cut", "preamble")
PARTIAL = ("fade", "zeros", "dropout", "stuck", "offset", "burst", "slip", "sign slip")
RESOLUTION = 64  # redundant bits. A shorter disturbance may pass for the channel's own noise.


@dataclass
class Capture:
    preset: str
    keys: dict
    kind: str
    is_hard: bool
    ebn0: float
    message: np.ndarray
    samples: np.ndarray = field(repr=False)
    unspoilt: np.ndarray = field(repr=False)


def random_capture(seed, is_good):
    rng = np.random.default_rng([seed, is_good])
    preset, keys, threshold = pick(rng, *CODES)
    design = build(preset, keys)
    code = design.code
    is_hard = not design.has_demapper and rng.random() < 0.35
    length = int(np.exp(rng.uniform(np.log(12), np.log(6000))))
    whole = 126 if design.modem.side == 8 else 42  # steps that fill the pattern and the points
    length = code.fixed_length or length + -(length + code.tail_steps) % whole
    frames = int(rng.integers(1, 20)) if code.fixed_length else 1
    message = rng.integers(0, code.trellis.q, (frames, length))
    if rng.random() < 0.15:  # padding or idle data
        first = rng.integers(length)
        message[:, first : first + int(length * rng.uniform(0.05, 0.4))] = 0
    ebn0 = threshold + 2 * is_hard + pick(rng, rng.uniform(0, 3), rng.uniform(0, 8), 30)
    sigma = design.modem.noise_sigma(10 ** (ebn0 / 10) * design.esn0_over_ebn0(length))
    sent = design.transmit(design.encode(message)).ravel()
    noise = rng.normal(0, sigma, sent.shape)
    checks = (1 - code.rate) * code.coded_length(length) * code.trellis.symbol_bits * frames
    least = int(len(sent) * RESOLUTION / checks) + 1
    kinds = WHOLE + PARTIAL if len(sent) >= 2 * least else WHOLE
    kinds = [kind for kind in kinds if _applies(kind, design, is_hard, length)]
    kind = "good" if is_good else pick(rng, *kinds)
    samples = _spoilt(kind, design, sent, noise, least, rng)
    if kind == "cut":
        message = message[:, 21:]
    return Capture(preset, keys, kind, is_hard, ebn0, message.ravel(), samples, sent + noise)


def _applies(kind, design, is_hard, length):
    """A stream of most codes shows no wrong sign, and hard decisions cannot be zero."""
    code = design.code
    if kind == "sign":
        return code.termination == "zero" or bool(code.crc)
    if kind in ("preamble", "sign slip"):
        return code.termination == "zero" and bool(code.fixed_length)
    if kind == "cut":
        is_free = not code.fixed_length and code.rate == 0.5 and length > 80
        return code.termination == "zero" and is_free
    return not (is_hard and kind == "zeros")


def _spoilt(kind, design, sent, noise, least, rng):
    samples, n = sent + noise, 3 if design.code.rate < 0.4 else 2
    size = max(int(len(sent) * rng.uniform(0.1, 0.5)), min(least, len(sent)))
    first = int(rng.integers(len(sent) - size + 1))
    part, steps = slice(first, first + size), samples[: len(sent) // n * n].reshape(-1, n)
    level, loud = np.sqrt(np.mean(sent**2)), rng.normal(size=len(sent))
    if kind == "noise":
        return loud * level * rng.uniform(0.4, 1.5)
    if kind == "order":
        steps[:] = steps[:, ::-1].copy()
    elif kind == "shift":
        return np.roll(samples, pick(rng, 1, -1))
    elif kind == "sign":
        return -samples
    elif kind == "sign slip":
        samples[first - first % design.soft_length :] *= -1
    elif kind == "preamble":
        return np.concatenate([loud[: rng.integers(2, 40)], samples])[: len(sent)]
    elif kind == "shuffle":
        return rng.permutation(samples)
    elif kind == "inverted output":
        steps[:, rng.integers(n)] *= -1
    elif kind == "cut":
        per_step = len(sent) // (design.message_length_of(len(sent)) + design.code.tail_steps)
        return samples[21 * per_step : -21 * per_step]
    elif kind == "fade":
        samples[part] = max(noise.std(), 0.2 * level) * (loud + rng.uniform(0, 0.4) * sent)[part]
    elif kind == "zeros":
        samples[part] = 0
    elif kind == "dropout":
        samples[part] = 0.05 * level * loud[part]
    elif kind == "stuck":
        samples[part] = level * rng.uniform(0.3, 2) * pick(rng, 1, -1)
    elif kind == "offset":
        samples[part] = level * rng.uniform(0.3, 2) * pick(rng, 1, -1) + noise[part]
    elif kind == "burst":
        samples[part] += 3 * level * loud[part]
    elif kind == "slip":
        first = int(rng.integers(least, len(sent) - least + 1))
        samples[first:] = np.roll(samples[first:], -1)
    return samples


def decoded(capture, path, options="", samples=None):
    samples = capture.samples if samples is None else samples
    keys, keywords = [f"{k}={v}" for k, v in capture.keys.items()], {}
    words = shlex.split(options or "")
    for flag, value in zip(words[::2], words[1::2], strict=True):
        if flag == "--set":
            keys.append(value)
        else:
            keywords[flag[2:]] = float(value)
    if capture.is_hard:
        positive = build(capture.preset, capture.keys).quantiser.positive
        np.save(path, ((samples < 0) != positive).astype(np.uint8))
    else:
        np.save(path, samples)
    keywords["meaning"] = "bits" if capture.is_hard else "samples"
    with warnings.catch_warnings(action="ignore", category=refmodel.RefmodelWarning):
        return refmodel.decode_file(capture.preset, path, overrides=keys, **keywords)


def error_rate(got, sent, shifts=(0,)):
    """The share of wrong symbols, at the best of some shifts."""
    got, rates = np.ravel(got), []
    for shift in shifts:
        ours, theirs = got[max(shift, 0) :], sent[max(-shift, 0) :]
        count = min(len(ours), len(theirs))
        rates.append(np.mean(ours[:count] != theirs[:count]))
    return min(rates)


def _is_a_codeword(capture, message, plain):
    """A stuck bit can join up with what was sent, and is then exactly another message's code."""
    design = build(capture.preset, capture.keys)
    sent = design.transmit(design.encode(message.reshape(np.shape(plain.message)))).ravel()
    changed = np.flatnonzero((capture.samples < 0) != (capture.unspoilt < 0))
    part = slice(changed[0], changed[-1] + 1)
    return (capture.samples[part] * sent[part] > 0).all()


def outcome(seed, is_good, path):
    """Return a word for what happened, with the capture and its health."""
    capture = random_capture(seed, is_good)
    result = decoded(capture, path)
    health, message = result.health, np.ravel(result.message)
    if is_good:
        word = "trusted" if health.trusted else "warned" if health.judged else "not judged"
        return word, capture, health
    # What the channel's own noise spoils is not held against a verdict or a cure.
    allowed, plain = max(0.01, 3 / len(message)), None
    if capture.kind != "cut":
        plain = decoded(capture, path, samples=capture.unspoilt)
        allowed += 2 * error_rate(plain.message, capture.message)
    if health.trusted:
        if error_rate(message, capture.message) <= allowed:
            return "harmless", capture, health
        if capture.is_hard and plain and _is_a_codeword(capture, message, plain):
            return "another codeword", capture, health
        return "wrongly trusted", capture, health
    for stretch in health.stretches:
        part = slice(stretch.message_start, min(stretch.message_end, len(capture.message)))
        wrong = np.count_nonzero(message[part] != capture.message[part]) if stretch.trusted else 0
        if wrong > 12 + 3 * allowed * len(message[part]):
            return "wrongly trusted in part", capture, health
    if health.cure is None:
        return "warned" if health.judged else "not judged", capture, health
    cured = decoded(capture, path, health.cure)
    trusted = [each for each in cured.health.stretches if each.trusted]
    if not trusted:
        return "false cure", capture, health
    best = max(trusted, key=lambda each: each.end - each.start)
    got = np.ravel(cured.message)[best.message_start : best.message_end]
    shifts = [shift - best.message_start for shift in range(-16, 17)]
    shifts = [
        shift for shift in shifts if -shift < len(capture.message) - 8 and shift < len(got) / 2
    ]
    is_right = error_rate(got, capture.message, shifts) <= 0.1 + allowed
    return "cured" if is_right else "false cure", capture, health
