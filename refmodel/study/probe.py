"""Looking inside a decoder while it works on the first frames of a run."""

from collections import Counter
from typing import Any

import numpy as np

from refmodel.algebra.words import Array
from refmodel.design.design import Design
from refmodel.study.chain import Trial, received

_PROBED_BRANCHES = 1 << 24
_SLOW_STEP = 1000  # a step of a reference decoder takes as long as so many branches
_MOST_FRAMES = 200


def probe(trial: Trial, seed: str) -> dict[str, Any]:
    """Return overflow and saturation counts, and the metric range used beside its bound."""
    design, code = trial.design, trial.link.design.code
    steps = code.steps(trial.link.sent_length)
    work = steps * code.trellis.next_state.size * design.decoder.passes
    if not design.decoder.traces_quickly:
        work = steps * (_SLOW_STEP + code.trellis.next_state.size)
    if design.quantiser.is_float or work > 8 * _PROBED_BRANCHES:
        return {}
    _, (soft,) = received([trial], seed, 0, min(_MOST_FRAMES, max(1, _PROBED_BRANCHES // work)))
    events, clipped, used = Counter[str](), Counter[str](), 0
    for frame in soft:
        trace = design.trace(frame, engine="fast")
        events.update(trace.events)
        clipped.update(design.decoder.saturations(design.decoder_input(frame), trace))
        used = max(used, trace.peaks.get("metric_range", 0))
    if not events:  # this decoder's traces count nothing
        return {}
    at_full_scale, clipped_before = _before_the_decoder(design, soft)
    fullest = max(at_full_scale.values(), key=np.mean)
    return {
        "probed_steps": steps * len(soft),
        "overflows": events["overflows"],
        "metric_saturations": clipped["metrics"],
        "input_saturations": int(fullest.sum()),
        "probed_inputs": fullest.size,
        "metric_range": used,
        "metric_bound": design.decoder.proven_metric_range,
        "full_scale": {stage: float(flags.mean()) for stage, flags in at_full_scale.items()},
        "saturations": clipped_before | clipped,
    }


def _before_the_decoder(design: Design, soft: Array) -> tuple[dict[str, Array], dict[str, int]]:
    """Return which values leave each stage at full scale, and how many it clipped."""
    low, high = design.quantiser.soft_range
    at_full_scale, clipped = {"quantiser": _reach(soft, min(-low, high))}, {}
    modem, code, values = design.modem, design.code, design.demap(soft)
    if modem.peak is not None and not modem.is_transparent:
        at_full_scale["demapper"] = _reach(values, modem.peak)
        symbols = values.shape[-1] // code.trellis.values_per_symbol
        clipped["demapper"] = modem.saturations(soft, symbols)
    if code.rate_matcher and code.rate_matcher.settings.buffer_bits:
        sums, exact = code.depuncture(values), code.depuncture(values.astype(np.float64))
        sent = np.unique(code.rate_matcher.places)
        at_full_scale["buffer"] = _reach(sums[:, sent], code.rate_matcher.limit)
        clipped["buffer"] = int(np.count_nonzero(sums != exact))
    return at_full_scale, clipped


def _reach(values: Array, peak: int) -> Array:
    return np.asarray(np.abs(values.astype(np.int64)) >= peak)
