"""Hide random designs behind the interface of a core, and see whether `identify` finds them.

    python -m verification.identify --designs 50 --seed 1

Each has up to five changed settings. An answer is right if it gives the hidden design's bits on
noisy frames that the search never saw.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import click
import numpy as np

from refmodel.algebra.words import Array
from refmodel.decoders.frames import Frames
from refmodel.decoders.viterbi.decoder import Viterbi
from refmodel.decoders.viterbi.general import passes
from refmodel.design.design import Design
from refmodel.design.loading import build
from refmodel.diagnosis.comparison import Observation
from refmodel.diagnosis.investigation import from_core
from refmodel.diagnosis.prediction import Predictor
from refmodel.diagnosis.search import Budget
from refmodel.diagnosis.variants import Variants, design_keys
from refmodel.errors import RefmodelError
from refmodel.habits.keys import Keys

SECONDS = 100.0
_CODES = (["171", "133"],) * 5 + (["133", "171", "165"], ["23", "33"], ["7", "5"])
_CHECKED_BITS = 100_000  # at each noise level
_SIGMAS = (0.5, 0.7, 0.85, 1.1)


@dataclass(frozen=True)
class HiddenCore:
    """The model of `design` with the `hidden` keys, sent the words that `design` means."""

    design: Design
    hidden: Keys
    role: str = "decoder"

    def length(self, wanted: int) -> int:
        return self.design.code.fixed_length or wanted

    def observe(self, inputs: list[Array], window: int | None = None) -> Observation:
        seen = Observation(self.design, "decoder", inputs, [])
        predictor = Predictor(Variants(self.design), seen)
        ends = np.cumsum(predictor.sizes(self.hidden))[:-1]
        outputs = np.split(predictor.predict(self.hidden).astype(np.int64), ends)
        return replace(seen, outputs=outputs)

    def recoded(self, keys: Keys) -> "HiddenCore":
        ours = self.design.given["code"]
        kept = {key: ours.get(key.removeprefix("code.")) for key in keys}
        return HiddenCore(build(self.design, keys), kept | self.hidden)


def _changes(random: np.random.Generator, base: Design) -> dict[str, Callable[[], Keys]]:
    def pick(*options: Any) -> Any:
        return options[random.integers(len(options))]

    def between(low: int, high: int) -> int:
        return int(random.integers(low, high + 1))

    def keys(table: str = "decoder", **values: Any) -> Keys:
        return {f"{table}.{key}": value for key, value in values.items()}

    def survivors() -> Keys:
        depth = between(memory, 16 * memory)
        block = pick(depth, between(2, 2 * depth), between(2, 16))
        chosen: Keys = pick(
            *[keys(traceback=depth, traceback_block=block)] * 4,
            *[keys(decision_delay=depth)] * 3,
            keys(traceback=depth, traceback_block=block, block_offset=min(memory, block - 1)),
            keys(survivors="none"),
        )
        return chosen

    def metrics() -> Keys:
        way = pick("modulo", "modulo", "subtract-minimum", "threshold", "none")
        bits = between(safe, safe + 4) if way == "none" else between(safe - 3, safe)
        overflow = None if way == "modulo" else pick(None, None, None, "wrap")
        return keys(normalisation=way, metric_bits=bits, overflow=overflow)

    def wiring() -> Keys:
        generators = base.given["code"]["generators"]
        inverted = [1 if output == between(0, 1) else 0 for output in range(len(generators))]
        options = {"generators": generators[::-1], "invert": inverted, "bit_order": "lsb"}
        return keys("code", **dict([pick(*options.items())]))

    memory, peak = base.code.trellis.tail_steps, base.quantiser.peak or 1
    safe, shift = base.to_dict()["decoder"].get("metric_bits", 8), between(1, 2)
    changes = {
        "survivors": survivors,
        "metrics": metrics,
        "wiring": wiring,
        "start": lambda: keys(start_state=0),
        "end": lambda: keys(end_state="best" if base.code.termination == "zero" else 0),
        "flush": lambda: keys(flush=pick("after-last", "erasures")),
        "tie": lambda: keys(tie="higher"),
        "best": lambda: keys(best_tie=pick("lower", "higher"), best_numbering="newest-lowest"),
        "initial": lambda: keys(initial_metrics=pick(0, between(1, 8 * peak), 1 << between(2, 6))),
        "sign": lambda: keys("quantiser", positive=1),
        "format": lambda: keys(
            "quantiser",
            format=pick("offset-binary", "sign-magnitude", "twos-complement"),
            levels=pick("mid-rise", "mid-tread"),
        ),
        "limit": lambda: keys(input_limit=peak - 1),
        "branches": lambda: pick(
            keys(symbol_cost=pick("distance", "correlation")),
            keys(
                symbol_cost="distance", branch_shift=shift, branch_round=pick(0, 1 << (shift - 1))
            ),
            keys(symbol_cost="distance", symbol_shift=1),
        ),
    }
    if base.code.termination == "tail-biting":
        after = between(1, 60)
        changes["wrap"] = lambda: keys(wrap_around=pick(0, after, [0, after], [after, 0]))
    return changes


def hidden_core(random: np.random.Generator) -> HiddenCore:
    termination = random.choice(["zero", "zero", "zero", "truncated", "tail-biting"])
    code = {"generators": _CODES[random.integers(len(_CODES))], "termination": str(termination)}
    tables = {"code": code, "quantiser": {"bits": int(random.choice([3, 3, 4, 4, 5, 6]))}}
    base = build(tables | {"decoder": {"wrap_around": 32} if termination == "tail-biting" else {}})
    count = random.choice([1, 2, 3, 4, 5], p=[0.1, 0.15, 0.2, 0.25, 0.3])
    while True:
        changes, hidden = _changes(random, base), dict[str, Any]()
        names = list(random.choice(list(changes), count, replace=False))
        if "survivors" not in names and {"start", "flush"} & set(names):
            continue
        for name in names:
            hidden |= changes[name]()
        try:
            build(base, hidden)
        except RefmodelError:
            continue
        return HiddenCore(base, hidden)


def decoded(design: Design, words: Array) -> Array:
    """The general kernel decodes them all, so that no design compiles a kernel of its own."""
    decoder, soft = design.decoder, design.quantiser.from_words(words)
    assert isinstance(decoder, Viterbi)
    first, extended = (
        design.decode(soft[0], engine="reference"),
        decoder.extended(design.code.depuncture(soft)),
    )
    inputs = passes.decode(
        decoder.plan, Frames.of(extended), extended.shape[1] // decoder.trellis.n, 1
    )
    return np.vstack([first, decoder.kept(inputs, len(first))])


def differences(core: HiddenCore, found: Design, random: np.random.Generator) -> int:
    """Count the bits in which two designs differ, for the same words."""
    truth, count = build(core.design, core.hidden), 0
    for sigma in _SIGMAS:
        length = core.length(int(random.integers(100, 1000)))
        messages = random.integers(0, 2, (_CHECKED_BITS // length, length))
        sent = truth.transmit(truth.encode(messages))
        soft = truth.quantise(sent + sigma * random.standard_normal(sent.shape))
        words = truth.quantiser.to_words(soft)
        count += int(np.count_nonzero(decoded(truth, words) != decoded(found, words)))
    return count


@click.command(help=__doc__)
@click.option("--designs", default=50, show_default=True)
@click.option("--seed", default=1, show_default=True)
@click.option("--first", default=0, help="The number of the design to start with.")
def main(designs: int, seed: int, first: int) -> None:
    verdicts, times = [], []
    for number in range(first, first + designs):
        random = np.random.default_rng([seed, number])
        core, start = hidden_core(random), time.process_time()
        finding, recoding = from_core(core, Budget(SECONDS), number)
        times.append(time.process_time() - start)
        keys = recoding | design_keys(finding.settings)
        verdict = "not identified"
        if finding.doubt is None:
            wrong = differences(core, build(core.design, keys), random)
            verdict = f"WRONG in {wrong} bits" if wrong else "identified"
        verdicts.append(verdict)
        click.echo(f"{number}: {verdict} in {times[-1]:.1f} s: {core.design.given} {core.hidden}")
        if verdict != "identified":
            click.echo(f"    found {finding.settings}, {finding.fit}")
    found, missed = verdicts.count("identified"), verdicts.count("not identified")
    click.echo(
        f"{found} identified, {missed} not, {designs - found - missed} wrongly; CPU time "
        f"{np.median(times):.1f} s in the median, and {max(times):.1f} s at most"
    )
    has_failed = found + missed < designs or 25 * missed > designs
    raise SystemExit(1 if has_failed else 0)


if __name__ == "__main__":
    main()
