"""The files of a study: a report that needs no other file, the numbers, and the chosen design."""

import base64
import json
from pathlib import Path

import jinja2
import tomli_w

from refmodel.io.figures import can_plot
from refmodel.study import plots, tables
from refmodel.study.findings import Document


def study_files(study: Document) -> dict[str, bytes]:
    files = {
        "report.html": as_html(study),
        "results.json": json.dumps(study, indent=1) + "\n",
        "results.csv": tables.as_csv(study["designs"], study),
    }
    if study["recommendation"]:
        files["design.toml"] = tomli_w.dumps(study["recommendation"]["design"])
    return {name: text.encode() for name, text in files.items()}


def as_html(study: Document) -> str:
    drawings = {"Error-rate curves": plots.study_curves, "Loss against width": plots.study_losses}
    if tables.is_synthesised(study):
        drawings = {"Loss against area": plots.study_areas} | drawings
    images = [
        (title, base64.b64encode(plots.render(study, "svg", draw)).decode())
        for title, draw in (drawings.items() if can_plot() else ())
    ]
    chosen, settings = study["recommendation"], [row["settings"] for row in study["designs"]]
    attempts = [
        [tables.settings_text(each["settings"]), tables.loss_text(each), each["verdict"]]
        for each in study["attempts"]
    ]
    source = Path(__file__).with_name("report.html").read_text(encoding="utf-8")
    template: jinja2.Template = jinja2.Template(source, autoescape=True, trim_blocks=True)
    return template.render(
        study=study,
        verdict=tables.verdict(study),
        recommended=chosen and tomli_w.dumps(chosen["design"]),
        chosen=settings.index(chosen["settings"]) if chosen else None,
        attempts=(["design", "loss (dB)", "verdict"], attempts),
        plots=images,
        designs=tables.study_table(study),
        gain_caption=tables.gain_caption(study),
        gains=tables.gain_table(study),
        probed=max(row.get("probed_steps", 0) for row in study["designs"]),
        base=tomli_w.dumps(study["design"]),
    )
