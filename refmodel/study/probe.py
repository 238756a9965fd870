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
    at_full_scale = {"quantiser": np.abs(soft.astype(np.int64)) >= min(-low, high)}
    clipped = {}
    code, stages = design.code, design.code.coded_stages + design.modem.stages
    length = code.inner_length(design.message_length_of(soft.shape[-1]))
    for found in stages.clippings(soft, length, code.trellis.values_per_symbol):
        at_full_scale[found.part], clipped[found.part] = found.at_full_scale, found.clipped
    return at_full_scale, clipped
