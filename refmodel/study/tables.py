"""Results as tables, for the terminal, the report and CSV."""

import csv
import io
import json
from collections.abc import Mapping, Sequence
from typing import Any

Document = Mapping[str, Any]
Table = tuple[list[str], list[list[str]]]


def value_text(value: object) -> str:
    if value is None:
        return "default"
    return value if isinstance(value, str) else json.dumps(value)


def settings_text(settings: Document) -> str:
    return ", ".join(f"{short_key(key)} {value_text(value)}" for key, value in settings.items())


def short_key(key: str) -> str:
    return key.rpartition(".")[2].replace("_", " ")


def loss_text(row: Document) -> str:
    if row["loss_db"] is None:
        return "misses the target"
    return f"{row['loss_db']:z.2f} ± {row['loss_high'] - row['loss_db']:.2f}"


def rate_text(point: Document, metric: str) -> str:
    if point["upper_limit"]:
        return f"< {point[f'{metric}_high']:.2e}"
    return f"{point[metric]:.2e} [{point[f'{metric}_low']:.2e}, {point[f'{metric}_high']:.2e}]"


def simulation_table(document: Document) -> Table:
    points = document["points"]
    names = {"ebn0_db": "Eb/N0", "esn0_db": "Es/N0", "crossover": "crossover"}
    axes = {key: title for key, title in names.items() if key in points[0]}
    metrics = ["ber", "fer"] if document["q"] == 2 else ["ber", "ser", "fer"]
    headers = [*axes.values(), "frames", "frame errors", *(f"{m.upper()} [95%]" for m in metrics)]
    extras = [
        key
        for key in points[0]
        if key in ("undetected_errors", "erasures") or key.startswith("mean_")
    ]
    headers += [key.replace("_", " ") for key in extras]
    rows = [
        [
            *(format(point[key], "g" if key == "crossover" else ".2f") for key in axes),
            str(point["frames"]),
            str(point["frame_errors"]),
            *(rate_text(point, metric) for metric in metrics),
            *(format(point[key], ".3f" if key.startswith("mean_") else "d") for key in extras),
        ]
        for point in points
    ]
    return headers, rows


def is_synthesised(document: Document) -> bool:
    return any("luts" in row for row in document["designs"])


def study_table(document: Document) -> Table:
    keys = list(dict.fromkeys(key for row in document["designs"] for key in row["settings"]))
    shown = [
        name for name in ("step", "metric_bits") if name not in (k.split(".")[-1] for k in keys)
    ]
    sizes = {"storage_bits": "storage bits", "adder_bits": "adder bits"}
    if is_synthesised(document):
        sizes = {"luts": "LUT4s", "block_rams": "block RAMs", "pareto": "Pareto front"}
    headers = [
        *map(short_key, keys),
        *map(short_key, shown),
        "loss (dB)",
        *sizes.values(),
    ]
    headers += ["overflows", "saturations", "full-scale inputs", "metric range / bound"]
    rows = []
    for row in document["designs"]:
        cells = [value_text(row["settings"].get(key)) for key in keys]
        cells += [_cell(row[name]) for name in shown]
        cells += [
            loss_text(row),
            *(_cell(row.get(name)) for name in sizes),
        ]
        if "probed_steps" in row:
            cells += [str(row["overflows"]), _saturations_text(row), _full_scale_text(row)]
            cells.append(f"{row['metric_range']} / {_cell(row['metric_bound'])}")
        rows.append(cells + ["-"] * (len(headers) - len(cells)))
    return headers, rows


def _saturations_text(row: Document) -> str:
    counts = row.get("saturations", {"metrics": row["metric_saturations"]})  # of earlier releases
    named = [f"{count} {short_key(kind)}" for kind, count in counts.items() if count]
    return "\n".join(named) or "0"


def _full_scale_text(row: Document) -> str:
    shares = row.get("full_scale", {})
    if len(shares) < 2:
        return f"{row['input_saturations'] / row['probed_inputs']:.1%}"
    return "\n".join(f"{share:.1%} {short_key(stage)}" for stage, share in shares.items())


def gain_caption(document: Document) -> str:
    which = "the recommended design" if document["recommendation"] else "the design as given"
    bits, step = (document["gain_errors"][key] for key in ("bits", "step"))
    return f"Gain errors of {which}, with {bits} bits and step {step}:"


def gain_table(document: Document) -> Table:
    losses = document["gain_errors"]["losses"]
    rows = [
        [f"{row['settings']['gain_db']:+d}".replace("+0", "0"), loss_text(row)] for row in losses
    ]
    return ["gain error (dB)", "loss (dB)"], rows


def verdict(document: Document) -> str:
    """Say in a sentence what the study found."""
    goal = f"{document['metric'].upper()} {document['target']:g}"
    budget, chosen = document["max_loss_db"], document["recommendation"]
    if chosen:
        return (
            f"Use {settings_text(chosen['settings'])}. On fresh noise it loses {loss_text(chosen)} "
            f"dB at {goal}, within the budget of {budget:g} dB."
        )
    if budget is None:
        needs = " and ".join(f"{each['ebn0_db']:.2f}" for each in document["float"])
        return (
            f"The float decoder reaches {goal} at {needs} dB. Give --max-loss for a recommendation."
        )
    is_close = any(each["verdict"] == "too close to call" for each in document["attempts"])
    advice = (
        "Raise --errors to narrow the intervals." if is_close else "Sweep more generous values."
    )
    return f"No design was confirmed within {budget:g} dB at {goal}. {advice}"


def scalars(row: Document) -> dict[str, Any]:
    """Return the plain fields, and those by stage under names such as "full_scale.demapper"."""
    flat = {key: value for key, value in row.items() if not isinstance(value, dict | list)}
    for name in ("full_scale", "saturations"):
        flat |= {f"{name}.{stage}": value for stage, value in row.get(name, {}).items()}
    return flat


def as_csv(rows: Sequence[Document], document: Document) -> str:
    """Write the scalar fields of each row, and with each the facts needed to repeat it."""
    origin = {
        key: document[key] for key in ("seed", "version", "format_version") if key in document
    }
    flat = [
        {key: value_text(value) for key, value in row.get("settings", {}).items()}
        | scalars(row)
        | origin
        for row in rows
    ]
    text = io.StringIO()
    writer = csv.DictWriter(
        text, list(dict.fromkeys(key for row in flat for key in row)), lineterminator="\n"
    )
    writer.writeheader()
    writer.writerows(flat)
    return text.getvalue()


def _cell(value: object) -> str:
    return "-" if value is None or value is False else "yes" if value is True else str(value)
