"""Results as tables, for the terminal, the report and CSV."""

import csv
import io
import json
from collections.abc import Mapping
from typing import Any

from refmodel.api.points import Point
from refmodel.api.result import Table
from refmodel.api.study_record import Loss, StudyRecord, Variation
from refmodel.hardware.synthesis.targets import TARGETS
from refmodel.hardware.synthesis.targets.base import Target

_AXES = {"ebn0_db": "Eb/N0", "esn0_db": "Es/N0", "crossover": "crossover"}
_PROBED = ["overflows", "saturations", "full-scale inputs", "metric range / bound"]


def value_text(value: object) -> str:
    if value is None:
        return "default"
    return value if isinstance(value, str) else json.dumps(value)


def settings_text(settings: Mapping[str, Any]) -> str:
    return ", ".join(f"{short_key(key)} {value_text(value)}" for key, value in settings.items())


def short_key(key: str) -> str:
    return key.rpartition(".")[2].replace("_", " ")


def loss_text(row: Loss) -> str:
    if row.loss_db is None or row.loss_high is None:
        return "misses the target"
    return f"{row.loss_db:z.2f} ± {row.loss_high - row.loss_db:.2f}"


def metrics_of(q: int) -> list[str]:
    """A binary code's symbols are its bits."""
    return ["ber", "fer"] if q == 2 else ["ber", "ser", "fer"]


def simulation_table(points: list[Point], q: int) -> Table:
    rows = [_point_cells(point, metrics_of(q)) for point in points]
    return Table([list(row.values()) for row in rows], list(rows[0]))


def _point_cells(point: Point, metrics: list[str]) -> dict[str, str]:
    """Return each cell under its heading."""
    keys, cells = point.to_dict(), {}
    for axis, title in _AXES.items():
        if axis in keys:
            cells[title] = format(keys[axis], "g" if axis == "crossover" else ".2f")
    cells |= {"frames": str(point.frames), "frame errors": str(point.frame_errors)}
    for metric in metrics:
        rate, low, high = (f"{keys[metric + end]:.2e}" for end in ("", "_low", "_high"))
        text = f"< {high}" if point.upper_limit else f"{rate} [{low}, {high}]"
        cells[f"{metric.upper()} [95%]"] = text
    for key, value in keys.items():
        if key.startswith("mean_"):
            cells[short_key(key)] = f"{value:.3f}"
        elif key in ("undetected_errors", "erasures"):
            cells[short_key(key)] = str(value)
    return cells


def target_of(study: StudyRecord) -> Target | None:
    """Return the target of a study's areas, if it has any."""
    target = TARGETS[study.fpga] if study.fpga else None
    if target and any(getattr(row, target.unit, None) is not None for row in study.designs):
        return target
    return None


def study_table(study: StudyRecord) -> Table:
    keys = list(dict.fromkeys(key for row in study.designs for key in row.settings))
    swept = {key.rpartition(".")[2] for key in keys}
    shown = [name for name in ("step", "metric_bits") if name not in swept]
    sizes = {"storage_bits": "storage bits", "adder_bits": "adder bits"}
    if target := target_of(study):
        sizes = {key: target.resources[key] for key in (target.unit, target.ram) if key}
        sizes["pareto"] = "Pareto front"
    rows = [
        [
            *(value_text(row.settings.get(key)) for key in keys),
            *(_cell(getattr(row, name)) for name in shown),
            loss_text(row),
            *(_cell(getattr(row, name, None)) for name in sizes),
            *probe_cells(row),
        ]
        for row in study.designs
    ]
    return Table(rows, [*map(short_key, keys + shown), "loss (dB)", *sizes.values(), *_PROBED])


def probe_cells(row: Variation) -> list[str]:
    if row.input_saturations is None or row.probed_inputs is None:
        return ["-" for _ in _PROBED]
    # Earlier releases stored only the count for the metrics.
    counts = row.saturations or {"metrics": row.metric_saturations or 0}
    saturations = [f"{count} {short_key(kind)}" for kind, count in counts.items() if count]
    shares = [f"{share:.1%} {short_key(stage)}" for stage, share in (row.full_scale or {}).items()]
    return [
        str(row.overflows),
        "\n".join(saturations) or "0",
        "\n".join(shares)
        if len(shares) > 1
        else f"{row.input_saturations / row.probed_inputs:.1%}",
        f"{row.metric_range} / {_cell(row.metric_bound)}",
    ]


def attempt_table(study: StudyRecord) -> Table:
    rows = [
        [settings_text(each.settings), loss_text(each), each.verdict] for each in study.attempts
    ]
    return Table(rows, ["design", "loss (dB)", "verdict"])


def gain_caption(study: StudyRecord) -> str:
    which = "the recommended design" if study.recommendation else "the design as given"
    gains = study.gain_errors
    return f"Gain errors of {which}, with {gains.bits} bits and step {gains.step}:"


def gain_table(study: StudyRecord) -> Table:
    rows = []
    for row in study.gain_errors.losses:
        gain = row.settings["gain_db"]
        rows.append([f"{gain:+d}" if gain else "0", loss_text(row)])
    return Table(rows, ["gain error (dB)", "loss (dB)"])


def verdict(study: StudyRecord) -> str:
    """Say in a sentence what the study found."""
    goal, budget = f"{study.metric.upper()} {study.target:g}", study.max_loss_db
    if chosen := study.recommendation:
        return (
            f"Use {settings_text(chosen.settings)}. On fresh noise it loses {loss_text(chosen)} "
            f"dB at {goal}, within the budget of {budget:g} dB."
        )
    if budget is None:
        needs = " and ".join(f"{each.ebn0_db:.2f}" for each in study.float)
        return (
            f"The float decoder reaches {goal} at {needs} dB. Give --max-loss for a recommendation."
        )
    is_close = any(each.verdict == "too close to call" for each in study.attempts)
    advice = (
        "Raise --errors to narrow the intervals." if is_close else "Sweep more generous values."
    )
    return f"No design was confirmed within {budget:g} dB at {goal}. {advice}"


def scalars(row: Mapping[str, Any]) -> dict[str, Any]:
    """Return the plain fields, and those by stage under names such as "full_scale.demapper"."""
    flat = {key: value for key, value in row.items() if not isinstance(value, dict | list)}
    for name in ("full_scale", "saturations"):
        flat |= {f"{name}.{stage}": value for stage, value in row.get(name, {}).items()}
    return flat


def as_csv(document: Mapping[str, Any], rows: str) -> str:
    """Write the scalars of a result's JSON under the key `rows`, with what repeats each row."""
    origin = {
        key: document[key] for key in ("seed", "version", "format_version") if key in document
    }
    flat = [
        {key: value_text(value) for key, value in row.get("settings", {}).items()}
        | scalars(row)
        | origin
        for row in document[rows]
    ]
    text = io.StringIO()
    writer = csv.DictWriter(
        text, list(dict.fromkeys(key for row in flat for key in row)), lineterminator="\n"
    )
    writer.writeheader()
    writer.writerows(flat)
    return text.getvalue()


def _cell(value: object) -> str:
    if value is None or value is False:
        return "-"
    return "yes" if value is True else str(value)
