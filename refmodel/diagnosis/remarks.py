"""Faults that the evidence shows, beside the core's settings."""

import numpy as np

from refmodel.diagnosis.faulty_lengths import near_a_block_end
from refmodel.diagnosis.finding import Finding, as_designed
from refmodel.diagnosis.framing import UNSEEN
from refmodel.habits.initial_metrics import wider_with_all_ones
from refmodel.habits.overflow import OVERFLOW

_WIDE = 16  # bits


def noise_free_errors(finding: Finding) -> str | None:
    """Say so if the core decodes a noise-free frame wrongly, and why, if the reason is known."""
    evidence, base = finding.evidence, finding.evidence.variants.base
    is_found = finding.doubt is None
    settings = finding.settings if is_found else as_designed(evidence)
    if evidence.seen.role != "decoder" or base.has_demapper:
        return None
    wide_settings = settings | OVERFLOW.defaults
    design = evidence.variants.design(wide_settings)
    right = evidence.by_frame(wide_settings, evidence.predictor.predict(wide_settings))
    outputs, errors, total = evidence.by_frame(settings, evidence.outputs(settings)), 0, 0
    inputs = evidence.predictor.inputs(settings)
    for (frame, message), soft in zip(right.items(), inputs, strict=True):
        if not len(message) or not design.code.can_encode(len(message)):
            continue
        signs = 1 - 2 * design.encode(message)[: len(soft)].astype(np.int64)
        if (signs * soft[: len(signs)] > 0).all() and np.ptp(np.abs(soft[: len(signs)])) <= 1:
            is_given = outputs[frame] >= 0
            errors += int(np.count_nonzero((outputs[frame] != message) & is_given))
            total += int(np.count_nonzero(is_given))
    if not errors:
        return None
    reason = ", as the metrics overflow" if is_found else ""
    return f"It errs on noise-free input{reason}: {errors} of {total} symbols are wrong."


def unknown_width(finding: Finding) -> str | None:
    """An initial metric of all ones that wraps acts as -1, which says nothing of the width."""
    keys = wider_with_all_ones(finding.settings, _WIDE)
    if finding.doubt or keys is None or finding.evidence.fit(finding.settings | keys).mismatches:
        return None
    return (
        f"Its metrics may be wider: {_WIDE} bits that start at all ones, wrap and are never "
        "normalised give the same outputs."
    )


def faulty_lengths(finding: Finding) -> str | None:
    """Say so if frames were left out, as the core fails at their length whatever they hold."""
    if not (lengths := sorted(finding.faulty_lengths)):
        return None
    where = near_a_block_end(finding.evidence.variants.design(finding.settings), lengths)
    return (
        f"It has a control fault: frames of length {', '.join(map(str, lengths))} come out wrong "
        f"even without noise, and were left out.{where}"
    )


def lost_frames(finding: Finding) -> str | None:
    """Say so if frames were left out, as they had the wrong number of symbols."""
    evidence, settings = finding.evidence, finding.settings
    outputs = evidence.by_frame(settings, evidence.outputs(settings))
    lost = sorted(len(each) for each in outputs.values() if len(each) and (each == UNSEEN).all())
    if not lost or not evidence.forgives:
        return None
    lengths = ", ".join(map(str, list(dict.fromkeys(lost))[:8]))
    return (
        f"{len(lost)} of {len(outputs)} frames gave the wrong number of symbols, and were left "
        f"out. Their lengths include {lengths}; `cosim` looks into such faults."
    )
