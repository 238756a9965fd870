"""The files of a study: a report that needs no other file, the numbers, and the chosen design."""

import base64
import json
from pathlib import Path

import jinja2
import tomli_w

from refmodel.api.reports import plots, tables
from refmodel.api.study_record import StudyRecord
from refmodel.io.figures import can_plot


def study_files(study: StudyRecord) -> dict[str, bytes]:
    document = study.to_dict()
    files = {
        "report.html": as_html(study),
        "results.json": json.dumps(document, indent=1) + "\n",
        "results.csv": tables.as_csv(document, "designs"),
    }
    if study.recommendation:
        files["design.toml"] = _recommended_toml(study)
    return {name: text.encode() for name, text in files.items()}


def as_html(study: StudyRecord) -> str:
    chosen, settings = study.recommendation, [row.settings for row in study.designs]
    source = Path(__file__).with_name("report.html").read_text(encoding="utf-8")
    template: jinja2.Template = jinja2.Template(source, autoescape=True, trim_blocks=True)
    return template.render(
        study=study,
        verdict=tables.verdict(study),
        recommended=_recommended_toml(study),
        chosen=settings.index(chosen.settings) if chosen else None,
        attempts=tables.attempt_table(study),
        plots=_images(study) if can_plot() else {},
        designs=tables.study_table(study),
        gain_caption=tables.gain_caption(study),
        gains=tables.gain_table(study),
        probed=max(row.probed_steps or 0 for row in study.designs),
        base=tomli_w.dumps(study.design),
    )


def _recommended_toml(study: StudyRecord) -> str:
    chosen = study.recommendation
    return tomli_w.dumps(chosen.design) if chosen and chosen.design else ""


def _images(study: StudyRecord) -> dict[str, str]:
    """Return each plot under its title, as SVG in base 64."""
    drawings = {"Error-rate curves": plots.study_curves, "Loss against width": plots.study_losses}
    if tables.target_of(study):
        drawings = {"Loss against area": plots.study_areas} | drawings
    return {
        title: base64.b64encode(plots.render(study, "svg", draw)).decode()
        for title, draw in drawings.items()
    }
