import click

from refmodel.cli.common import design_options, load_design, print_json, print_table


@click.command()
@design_options
def command(source: str, settings: list[str], as_json: bool) -> None:
    """Describe the code and the safe word lengths."""
    facts = load_design(source, settings).info()
    if as_json:
        print_json(facts)
        return
    tables = facts.pop("design")
    facts = {"termination": tables["code"]["termination"]} | facts
    facts |= {name: tables[name] for name in ("channel", "quantiser", "decoder")}
    print_table((name.replace("_", " "), _text(value)) for name, value in facts.items())


def _text(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, dict):
        return "\n".join(f"{key} = {_text(item)}" for key, item in value.items())
    if isinstance(value, list):
        is_numbers = all(isinstance(item, int | float) for item in value)
        if value and isinstance(value[0], list) and len(value) > 1:
            return "\n".join("[" + ", ".join(map(str, row)) + "]" for row in value)
        return (", " if is_numbers else "\n").join(map(_text, value))
    return str(value)
