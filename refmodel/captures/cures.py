"""The usual reasons why good values do not decode, each with the options that put it right."""

import itertools
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from refmodel.algebra.words import Array
from refmodel.captures.inputs import SoftFile, relative_level
from refmodel.channel.constellation import NAMED_MAPPINGS
from refmodel.channel.modem import SquareModem
from refmodel.codes.convolutional import ConvolutionalCode
from refmodel.design.design import Design
from refmodel.habits.keys import as_flags
from refmodel.habits.reading import FORMATS, other_sign
from refmodel.habits.registry import mid_stream_keys
from refmodel.habits.wiring import MOST_PERMUTED, inversions, reordered

_MOST_SKIPPED = 16
_MOST_SHIFTED, _SHIFT_WORK = 128, 1 << 26


@dataclass(frozen=True)
class Cure:
    """Causes, each as the end of "It decodes if ...", and the keys and options that undo them."""

    causes: tuple[str, ...] = ()
    settings: Mapping[str, Any] = field(default_factory=dict)
    skip: int = 0
    gain: float = 1.0
    swaps: bool = False  # I and Q

    def __add__(self, other: "Cure") -> "Cure":
        return Cure(
            self.causes + other.causes,
            {**self.settings, **other.settings},
            self.skip + other.skip,
            self.gain * other.gain,
            self.swaps != other.swaps,
        )

    def options(self, source: SoftFile) -> str:
        words = as_flags(self.settings)
        if self.skip:
            words.append(f"--skip {self.skip + source.skip}")
        if self.gain != 1:
            words.append(f"--gain {self.gain * source.gain:.3g}")
        if self.swaps:
            words.append("--no-swap-iq" if source.swaps else "--swap-iq")
        return " ".join(words)


class Rescaling(NamedTuple):
    factor: float  # by which the samples are too large for the quantiser
    cure: Cure


def usual_causes(design: Design, source: SoftFile) -> Iterator[Cure]:
    """Yield each cause alone, then two at a time, and so on."""
    groups = [list(_formats(design, source)), list(_modes(design))]
    if design.receiver.sync == "qpsk":  # the synchroniser finds the sign and the phase itself
        groups.append([Cure(("I and Q are swapped",), swaps=True)])
    groups.append(list(_outputs(design)))
    if not design.receiver.sync:
        groups.append([*_phases(design), *slips(design)])
        if source.meaning != "bits":  # hard decisions have no sign and no mapping
            groups = [[_other_sign(design)], list(_mappings(design)), *groups]
    for count in range(1, len(groups) + 1):
        for chosen in itertools.combinations(groups, count):
            for parts in itertools.product(*chosen):
                yield sum(parts, Cure())


def terminations(design: Design) -> Iterator[Cure]:
    """Yield the other ways in which the frame may start and end."""
    others = {
        "continuous": "it is a piece of a stream",
        "truncated": "the frame has no tail",
        "zero": "the frame ends with a tail",
        "tail-biting": "the frame is tail-biting",
    }
    if design.code.fixed_length:  # frames that are out of step would pass as a stream's pieces
        del others["continuous"]
    for name, cause in others.items():
        if name != design.code.termination:
            keys = mid_stream_keys(design) if name == "continuous" else {}
            yield Cure((cause,), {"code.termination": name} | keys)


def rescaled(design: Design, source: SoftFile) -> Rescaling | None:
    modem, quantiser, samples = design.modem, design.quantiser, source.samples.values
    if samples is None or not (size := relative_level(design, samples)):
        return None
    if modem.side > 2:  # the demapper needs the levels where the constellation has them
        gain = float(f"{1 / size:.3g}")
        return Rescaling(size, Cure(("the samples are scaled to unit energy",), gain=gain))
    if quantiser.is_float:
        return None
    step = float(f"{quantiser.model_copy(update={'step': None}).step_size * size:.3g}")
    cure = Cure(("the step suits the samples",), {"quantiser.step": step})
    return Rescaling(step / quantiser.step_size, cure)


def _other_sign(design: Design) -> Cure:
    keys = other_sign(design)
    return Cure((f"a positive value stands for bit {keys['quantiser.positive']}",), keys)


def _formats(design: Design, source: SoftFile) -> Iterator[Cure]:
    for name in FORMATS:
        if source.meaning == "words" and name != design.quantiser.format:
            yield Cure((f"the words are in {name}",), {"quantiser.format": name})


def _modes(design: Design) -> Iterator[Cure]:
    if design.modes is None:
        return
    for mode in range(design.modes.count):
        if mode != design.modes.selected:
            yield Cure((f"the mode is {mode}",), {"modes.selected": mode})


def _outputs(design: Design) -> Iterator[Cure]:
    """Other orders of the code's outputs, and other inversions."""
    code, n = design.code, design.code.trellis.n
    if not isinstance(code, ConvolutionalCode) or n > MOST_PERMUTED:
        return
    for order in itertools.permutations(range(n)):
        moved, swap = inversions(design, order), Cure()
        if list(order) != sorted(order):
            swap = Cure(("the outputs come in another order",), reordered(code, order))
            yield swap if moved == inversions(design) else swap + Cure((), {"code.invert": moved})
        for mask in map(list, itertools.product((0, 1), repeat=n)):
            if mask != moved:
                cause = "other outputs are inverted" if any(mask) else "no output is inverted"
                yield swap + Cure((cause,), {"code.invert": mask})


def _phases(design: Design) -> Iterator[Cure]:
    code = design.code
    if code.puncture and "puncture_phase" in type(code).model_fields:
        for phase in range(min(len(code.puncture[0]), _MOST_SKIPPED)):
            if phase != (getattr(code, "puncture_phase", None) or 0):
                cause = f"the puncturing starts at step {phase} of its pattern"
                yield Cure((cause,), {"code.puncture_phase": phase})


def slips(design: Design) -> Iterator[Cure]:
    puncturing, modem = design.code.puncturing, design.modem
    period = modem.sent_length(puncturing.length(puncturing.period))
    for count in range(1, min(max(period, 2), _MOST_SKIPPED)):
        yield from (_skipping(-count), _skipping(count))


def frame_shifts(design: Design, source: SoftFile) -> Iterator[Cure]:
    """Yield the shift under which a series of frames has the fewest errors, as after a preamble."""
    length, head = design.soft_length, source.head.values
    if head is None or head.ndim == 2 or not length or design.code.carries_state:
        return
    frames = min(len(head) // length - 1, 4)
    if frames < 1 or design.code.trellis.q > 2 or design.decoder.algorithm != "viterbi":
        return
    work = frames * length * design.code.trellis.num_states
    most = min(length // 2, _MOST_SHIFTED, _SHIFT_WORK // work)
    skips = sorted(range(-most, most + 1), key=abs)
    soft = np.concatenate([head[skip % length :][: frames * length] for skip in skips])
    soft = soft.reshape(-1, length)
    signs = 1 - 2 * design.encode(design.decode(soft)).astype(np.int8)
    costs = np.minimum(design.demap(soft) * signs.astype(float), 0).reshape(len(skips), -1)
    if skip := skips[costs.sum(axis=1).argmax()]:
        yield _skipping(skip)


def _skipping(skip: int) -> Cure:
    values = "one value is" if abs(skip) == 1 else f"{abs(skip)} values are"
    return Cure((f"{values} {'lost' if skip < 0 else 'too many'} at the start",), skip=skip)


def _mappings(design: Design) -> Iterator[Cure]:
    modem = design.modem
    if not isinstance(modem, SquareModem) or modem.axes == 1:
        return
    turns: dict[str, Callable[[Array, Array], tuple[Array, Array]]] = {
        "the constellation is turned by 90 degrees": lambda i, q: (-q, i),
        "the constellation is turned by -90 degrees": lambda i, q: (q, -i),
        "I and Q are swapped": lambda i, q: (q, i),
        "Q is negated": lambda i, q: (i, -q),
        "I is negated": lambda i, q: (-i, q),
        "I and Q are swapped and negated": lambda i, q: (-q, -i),
    }
    for name in NAMED_MAPPINGS:
        if name != modem.settings.mapping:
            yield Cure((f"the mapping is that of {name}",), {"channel.mapping": name})
    for cause, turn in turns.items():
        points = np.stack(turn(*modem.constellation.coordinates.T), axis=1)
        yield Cure((cause,), {"channel.mapping": points.tolist()})
