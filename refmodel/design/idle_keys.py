"""Keys that a design accepts, and that do not do what their author will expect."""

from collections.abc import Collection, Iterator

from refmodel.decoders.turbo.decoder import TurboDecoder
from refmodel.decoders.viterbi.decoder import Viterbi
from refmodel.decoders.viterbi.key_effects import idle_keys
from refmodel.decoders.viterbi.options import INTEGER_KEYS
from refmodel.design.design import Design
from refmodel.design.registry import DECODERS

_FIXED_POINT_KEYS = {
    "quantiser": ("step", "levels", "rounding", "saturation", "format"),
    "channel": ("demapper_bits", "demapper_shift"),
    "rate_matching": ("buffer_bits",),
    "decoder": ("prior_bits", "branch_bits", *INTEGER_KEYS, "output_bits", "correction"),
}


def key_warnings(design: Design, inherited: Collection[str] = ()) -> list[str]:
    """`inherited` keys are a preset's, which its user cannot be asked to remove."""
    given = {f"{name}.{key}" for name, table in design.given.items() for key in table}
    found = list(_surprises(design))
    for keys, circumstance in _idle(design):
        if idle := [key for key in keys if key in given and key not in inherited]:
            verb = "has" if len(idle) == 1 else "have"
            found.append(f"{', '.join(idle)} {verb} no effect {circumstance}")
    return found


def _idle(design: Design) -> Iterator[tuple[list[str], str]]:
    """Yield keys that would have no effect on this design, with the reason."""
    decoder, quantiser = design.decoder, design.quantiser
    given = design.given.get("decoder", {})
    if quantiser.is_float:
        keys = [f"{table}.{key}" for table, names in _FIXED_POINT_KEYS.items() for key in names]
        yield keys, "with float input"
    else:
        if quantiser.is_mid_rise and quantiser.saturation == "full":
            yield ["quantiser.saturation"], "on mid-rise levels, which use every word"
        if "correction" in given:
            yield ["decoder.noise_variance"], "when decoder.correction gives the table"
    if given.get("window") == "frame":
        yield ["decoder.warm_up"], 'with decoder.window = "frame"'
    if design.given.get("code", {}).get("tails") == "together" and not design.code.tail_steps:
        yield ["code.tails"], "on a code with no tail"
    if isinstance(decoder, TurboDecoder):
        plan = decoder.siso.plan
        if plan.window is None and plan.engines == 1:
            yield ["decoder.window_start"], "with one engine and no decoder.window"
    if isinstance(decoder, Viterbi):
        yield from idle_keys(decoder)


def _surprises(design: Design) -> Iterator[str]:
    """Yield the defaults that one key has changed, unasked."""
    code, decoder, given = design.code, design.decoder, design.given.get("decoder", {})
    users = [each for each in DECODERS[code.structure] if each.uses_outer_code]
    if code.crc and users and not decoder.uses_outer_code and "algorithm" not in given:
        keys = [f"decoder.{key}" for key in given if key not in users[0].options_type.model_fields]
        listed, plain = users[0].algorithm, decoder.algorithm
        yield (
            f"because of {', '.join(keys)}, this is the plain Viterbi decoder, which checks "
            f'code.elf and does not decode with it; set decoder.algorithm to "{listed}" for the '
            f'list decoder, or to "{plain}" to keep this one'
        )
    if "warm_up" in given and "window" not in given:
        yield (
            f"with no decoder.window, decoder.warm_up also sets a window of {given['warm_up']} "
            "steps; give decoder.window to choose it"
        )
