"""A design file that explains its own keys."""

import json
import textwrap

from refmodel.design.design import Design


def commented_toml(design: Design) -> str:
    """Write the keys that were given, and every other key as a comment with its present value."""
    resolved = design.to_dict()
    lines = ["# A refmodel design. A key that is commented out shows its default, if it has one."]
    for settings in design.settings:
        table, schema = settings.table, type(settings)
        if settings is design.receiver and not design.receiver.monitors:
            continue
        given, values = design.given.get(table, {}), resolved.get(table, {})
        lines += ["", f"[{table}]"]
        for key in dict.fromkeys([*values, *schema.model_fields]):
            if key in schema.model_fields:
                text = f"{key}: {schema.model_fields[key].description}"
                lines += ["", *(f"# {line}" for line in textwrap.wrap(text, 96))]
            if key in values:
                lines.append(f"{'' if key in given else '# '}{key} = {json.dumps(values[key])}")
    return "\n".join([*lines, ""])
