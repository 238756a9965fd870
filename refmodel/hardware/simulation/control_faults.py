"""Naming a control fault, by running the core again with fewer allowances."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import compress

import numpy as np

from refmodel.diagnosis.comparison import ANY
from refmodel.hardware.simulation.adapter import Transfer
from refmodel.hardware.simulation.added_frames import FIRST_TRIAL_FRAME, FrameMaker
from refmodel.hardware.simulation.allowances import Allowances
from refmodel.hardware.simulation.bench import Bench
from refmodel.hardware.simulation.episodes import Episode, back_to_back
from refmodel.hardware.simulation.experiments import Alone, Clue, excuse

_SHORT, _FILLING = 24, 800  # symbols; the longer frame fills a core's buffers by itself
_FRAMES = 12

# Each allowance, how a run without it is described, and the key that excuses a core from it.
# Where a fault needs two, the later is blamed, so those that a core may decline come last.
_ALLOWANCES = {
    "drain": ("with a reset between frames", 'frame.between = "reset"'),
    "stalls": ("without stalls", None),
    "waits": ("without long waits between frames", None),
    "enable_pauses": ("with the clock enable held high", None),
    "idles": ("without idle clocks within a frame", "input.idles = false"),
    "reset_in_frames": ("when it is reset only while idle", "dut.reset_in_frames = false"),
    "between": ("when each frame is all out before the next goes in", 'frame.between = "drain"'),
    "gap": ("with a gap between frames", "frame.gap"),
    "idle_values": ("when the inputs that it should ignore are zero", 'input.idle_values = "zero"'),
    "ready_waits": ("when ready does not wait for valid", "output.ready_waits = false"),
    "valid_in_reset": ("when valid is low during a reset", "dut.valid_in_reset = false"),
    "reset_recovery": ("with more idle clocks after a reset", "dut.reset_recovery"),
    "reset_clocks": ("with a longer reset", "dut.reset_clocks"),
}
_PARTNERS = ("stalls", "idles", "reset_in_frames")  # that a fault may need beside another allowance
_IMPLIED = (("stalls", "ready_waits"), ("idles", "idle_values"))


def control_findings(bench: Bench, episodes: Sequence[Episode], alone: Alone) -> list[Clue]:
    """Take up the allowances one by one, and name each that breaks the core.

    Where its arithmetic differs from the model's, it is held to its own output for lone frames.
    """
    if not all(alone.passed):
        episodes = _against_itself(bench, episodes, alone)
        if not episodes or not bench.play(episodes).score.failure:
            return []
    found = _ladder(bench, episodes, names_pairs=False)
    if found is None:  # two faults that rarely show can pass for one that needs two allowances
        lengths = alone.lengths[alone.whole & (alone.lengths >= _SHORT)]
        short = min(lengths.tolist(), default=_SHORT)
        more = [*_telling(bench, _FILLING, 1), *_telling(bench, short, _FRAMES)]
        found = _ladder(bench, [*episodes, *more], names_pairs=True)
    return found or []


def _telling(bench: Bench, length: int, count: int) -> list[Episode]:
    """Return frames in which any upset shows, back to back."""
    maker = FrameMaker(bench.adapter, bench.seed, FIRST_TRIAL_FRAME)
    frames = [maker(length, is_fragile=True) for _ in range(count)]
    episodes, alone = [back_to_back(bench.adapter, frames, bench.seed)], Alone.of(bench, frames)
    return episodes if all(alone.passed) else _against_itself(bench, episodes, alone)


def _ladder(bench: Bench, episodes: Sequence[Episode], names_pairs: bool) -> list[Clue] | None:
    """Return None if a fault seems to need two allowances, unless it `names_pairs`."""
    allowed, granted, findings = bench.allowances, list[str](), []

    def passes(allowances: list[str], played: Sequence[Episode] = episodes) -> bool:
        return not bench.play(played, _granting(allowed, allowances)).score.failure

    for allowance, (without, key) in _ALLOWANCES.items():
        trial = [*granted, allowance]
        if _granting(allowed, trial) == _granting(allowed, granted):
            continue
        if passes(trial):
            granted = trial
            continue
        partners = [
            other
            for other in granted
            if other in _PARTNERS and (other, allowance) not in _IMPLIED
            if passes([each for each in trial if each != other])
        ]
        if partners and not names_pairs:
            return None
        text = f"It passes {' or '.join([*(_ALLOWANCES[each][0] for each in partners), without])}."
        if partners:
            text += " The fault needs them together."
        if allowance in ("between", "gap", "drain"):
            text += _shortest_that_passes(bench, episodes, partial(passes, trial))
        findings.append(Clue("control", text + excuse(bench, key)))
    return findings


def _granting(allowed: Allowances, names: list[str]) -> Allowances:
    """Return the gentlest treatment, with these allowances taken up in turn."""
    taken = allowed.gentlest()
    for name in names:
        is_possible = {"between": taken.between != "reset", "ready_waits": taken.stalls}
        if name == "drain" and allowed.between != "reset":
            taken = replace(taken, between="drain")
        elif name != "drain" and is_possible.get(name, True):
            taken = replace(taken, **{name: getattr(allowed, name)})
    return taken


def _shortest_that_passes(
    bench: Bench, episodes: Sequence[Episode], passes: Callable[[Sequence[Episode]], bool]
) -> str:
    lengths = sorted({t.sizes["length"] for episode in episodes for t in episode.transfers})
    for least in lengths[len(lengths) // 2 :][:4]:
        long = [_only(e, [t for t in e.transfers if t.sizes["length"] >= least]) for e in episodes]
        kept = [episode for episode in long if len(episode.transfers) > 2]
        if least > lengths[0] and kept and passes(kept):
            if not passes(_telling(bench, least, _FRAMES) or kept):
                return ""
            return f" Only short frames need that: those of length {least} or more pass without it."
    return ""


def _only(episode: Episode, transfers: list[Transfer]) -> Episode:
    is_same = len(transfers) == len(episode.transfers)
    return replace(episode, transfers=transfers, cut=episode.cut if is_same else None)


def _against_itself(bench: Bench, episodes: Sequence[Episode], alone: Alone) -> list[Episode]:
    if bench.adapter.design.code.carries_state:  # a frame that came alone began in another state
        return []
    own = {}
    for transfer, words in compress(alone.pairs, alone.whole):
        ours, theirs = transfer.expected[0][0], words[bench.latency or 0 :]
        theirs = np.concatenate([theirs, np.full(len(ours), ANY)])[: len(ours)]
        expected = [[np.full(len(each), ANY) for each in stream] for stream in transfer.expected]
        expected[0][0] = np.where(ours == ANY, ANY, theirs)
        own[transfer.number] = replace(transfer, expected=expected)
    kept = [_only(e, [own[t.number] for t in e.transfers if t.number in own]) for e in episodes]
    return [episode for episode in kept if episode.transfers]
