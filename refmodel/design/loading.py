"""Reading a design."""

import json
import os
import re
import tomllib
import warnings
from collections.abc import Mapping
from copy import deepcopy
from dataclasses import replace
from itertools import permutations
from pathlib import Path
from typing import Any, TypeVar

from refmodel.algebra.words import as_real_array
from refmodel.channel.modem import build_modem
from refmodel.channel.modulation import Modulation
from refmodel.channel.quantiser import Quantiser
from refmodel.codes.code import Code
from refmodel.codes.convolutional import ConvolutionalCode
from refmodel.codes.poly2trellis import tables_of
from refmodel.codes.stage import Ability, Tables
from refmodel.codes.table_code import TableCode
from refmodel.decoders.base import Decoder
from refmodel.decoders.viterbi.options import SURVIVOR_KEYS
from refmodel.design.design import Design, Hardware
from refmodel.design.idle_keys import key_warnings
from refmodel.design.modes import MODE_KEYS, Modes
from refmodel.design.presets import PRESETS
from refmodel.design.receiver import Receiver
from refmodel.design.registry import DECODERS, FAMILIES, STAGES
from refmodel.errors import RefmodelError, RefmodelWarning, UnsafeDesignWarning, did_you_mean
from refmodel.io.files import open_input, read_text, read_toml
from refmodel.io.matlab import read_variables

MAX_DESIGN_BYTES = 1 << 24
_SPELT_OUT = (
    "code.generators",
    "code.feedback",
    "code.puncture",
    "modes.generators",
    "modes.puncture",
)
_SHARED_BY_MODES = ("traceback", "metric_bits")

Source = str | os.PathLike[str] | Mapping[str, Any] | Design
_Choice = TypeVar("_Choice")


def load(source: Source, overrides: Mapping[str, Any] | None = None) -> Design:
    """Load a preset, a TOML file or a dict like one, a poly2trellis structure, or a design.

    A structure is a dict of its five fields, or a .mat or .json file that holds one.
    `overrides` maps keys such as "decoder.traceback" to values; None restores a key's default.

    >>> load("ccsds", {"quantiser.bits": 3}).info()["safe_metric_bits"]
    7
    """
    design = build(source, overrides)
    for message, category in warnings_of(design, source, overrides or {}):
        warnings.warn(message, category, stacklevel=2)
    return design


def warnings_of(
    design: Design, source: Source, overrides: Mapping[str, Any]
) -> list[tuple[str, type[Warning]]]:
    """Return what to tell a user who has built this design from `source` and `overrides`."""
    inherited, given = set[str](), dotted_keys(design.given)
    for name, preset in PRESETS.items():
        keys = dotted_keys(preset.tables)
        # A file that `init` wrote has all of its preset's keys.
        if (isinstance(source, str) and source == name) or keys.items() <= given.items():
            inherited |= keys.keys() - overrides.keys()
    return [
        *((message, UnsafeDesignWarning) for message in design.cautions),
        *((message, RefmodelWarning) for message in key_warnings(design, inherited)),
    ]


def dotted_keys(tables: Mapping[str, Mapping[str, Any]]) -> dict[str, Any]:
    return {f"{name}.{key}": value for name in tables for key, value in tables[name].items()}


def build(source: Source, overrides: Mapping[str, Any] | None = None) -> Design:
    """Do as `load`, without its warnings."""
    given, overrides = _checked_tables(_read(source)), overrides or {}
    for dotted, value in overrides.items():
        table, key = split_key(dotted)
        given.setdefault(table, {})[key] = value
    _drop_keys_of_other_algorithms(given, overrides)
    _drop_the_other_schedule(given, overrides)
    for key in MODE_KEYS:  # a value for each mode overrides the one for all
        if overrides.get(f"modes.{key}") and f"code.{key}" not in overrides:
            given.get("code", {}).pop(key, None)
    given = {name: _without_none(table) for name, table in given.items()}
    if "code" not in given and "generators" not in given.get("modes", {}):
        raise RefmodelError("a design needs a [code] table")
    return _with_modes(given) if given.get("modes") else _design_of(given)


def restarting(design: Design) -> Design:
    """Return the design whose every frame starts as this one's first does."""
    if not design.code.carries_state:
        return design
    return build(design, dict.fromkeys(design.code.state_keys))


def _with_modes(given: Tables) -> Design:
    """One decoder serves every mode, so its defaults are those of the mode that needs most."""
    modes, designs = Modes(**given["modes"]), []
    given = {"code": {}} | given
    tables = modes.code_tables(given["code"])
    for number, table in enumerate(tables):
        try:
            designs.append(_design_of(given | {"code": table}))
        except RefmodelError as error:
            raise RefmodelError(f"in mode {number}: {error}") from None
    if len(states := {each.code.trellis.num_states for each in designs}) > 1:
        raise RefmodelError(
            f"the modes must have one constraint length, and these have {min(states)} and "
            f"{max(states)} states; code.constraint_lengths makes them equal"
        )
    shared, resolved = dict(given.get("decoder", {})), [each.decoder.to_table() for each in designs]
    for key in _SHARED_BY_MODES:
        if len(values := {table.get(key) or 0 for table in resolved}) > 1:
            shared[key] = max(values)
    chosen = _design_of(given | {"code": tables[modes.selected], "decoder": shared})
    return replace(chosen, given=given, modes=modes)


def _design_of(given: Tables) -> Design:
    keys = {name: dict(given.get(name, {})) for name in table_names()}
    families = {each.family: each for each in FAMILIES}
    family = _pick(families, "code.family", keys["code"].pop("family", None))
    added = [stage(**keys[stage.table]) for stage in STAGES if keys[stage.table]]
    code = family.with_stages(keys["code"], added)
    algorithm = _decoder_type(code, keys["decoder"].pop("algorithm", None), keys["decoder"])
    quantiser = Quantiser(**keys["quantiser"])
    modem = build_modem(Modulation(**keys["channel"]), code.trellis.q, quantiser)
    if code.carries_state and not modem.stages.can(Ability.KEEPS_VALUES):
        raise RefmodelError(
            f"{code.state_keys[0]} needs one soft value a coded bit, so no demapper or interleaver"
        )
    soft = code.coded_stages.soft_output(modem.output)
    decoder = algorithm.for_code(code, soft, **keys["decoder"])
    receiver, hardware = Receiver(**keys["receiver"]), Hardware(**keys["hardware"])
    receiver.require_suits(code, modem)
    synchroniser = receiver.synchroniser(code, quantiser)
    return Design(code, modem, quantiser, decoder, hardware, given, None, receiver, synchroniser)


def _decoder_type(code: Code, name: object, keys: Mapping[str, Any]) -> type[Decoder]:
    """A CRC is there to be used, unless the keys belong to a decoder that ignores it."""
    decoders = DECODERS[code.structure]
    if name is None and code.crc:
        for each in decoders:
            if each.uses_outer_code and keys.keys() <= each.options_type.model_fields.keys():
                return each
    return _pick({each.algorithm: each for each in decoders}, "decoder.algorithm", name)


def _drop_keys_of_other_algorithms(given: Tables, overrides: Mapping[str, Any]) -> None:
    """Overriding the algorithm leaves behind the keys that only the old one had."""
    decoders = [each for kind in DECODERS.values() for each in kind]
    chosen = [each for each in decoders if each.algorithm == overrides.get("decoder.algorithm")]
    if chosen:
        ours, all_keys = (
            {key for each in group for key in each.options_type.model_fields}
            for group in (chosen, decoders)
        )
        for key in all_keys - ours:
            if f"decoder.{key}" not in overrides:
                given["decoder"].pop(key, None)


def _drop_the_other_schedule(given: Tables, overrides: Mapping[str, Any]) -> None:
    """A decision delay overrides a design's traceback, and the other way round."""
    for ours, theirs in permutations([("decision_delay",), SURVIVOR_KEYS]):
        if any(overrides.get(f"decoder.{key}") is not None for key in ours):
            for key in theirs:
                if f"decoder.{key}" not in overrides:
                    given["decoder"].pop(key, None)


def split_key(dotted: str) -> tuple[str, str]:
    table, dot, key = str(dotted).partition(".")
    if not dot:
        raise RefmodelError(
            f"a key is written with its table, as decoder.traceback; got {dotted!r}"
        )
    _require_table(table)
    return table, key


def parse_value(key: str, text: str) -> Any:
    """Read a value from the command line: as TOML if it is that, or else as a bare string."""
    if key in _SPELT_OUT:
        # A shell strips the quotes, and these must not turn into decimal numbers.
        text = re.sub(r"""(?<![\w"'])\d\w*(?![\w"'])""", r'"\g<0>"', text)
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return None if text == "default" else text


def _read(source: Source) -> Mapping[str, Any]:
    if isinstance(source, Design):
        return source.given
    if isinstance(source, Mapping):
        return _of_structure(source, "the dict") if "nextStates" in source else source
    if not isinstance(source, str | os.PathLike):
        raise RefmodelError(f"a design is a preset, a path or a dict; got {type(source).__name__}")
    if isinstance(source, str) and source in PRESETS:
        return PRESETS[source].tables
    path = Path(source)
    try:
        if path.stat().st_size > MAX_DESIGN_BYTES:
            raise RefmodelError(f"{path} is over {MAX_DESIGN_BYTES >> 20} MiB: not a design file")
        return _read_file(path)
    except FileNotFoundError:
        if path.suffix in (".toml", ".mat", ".json") or len(path.parts) > 1:
            raise RefmodelError(f"there is no design file {path}") from None
        hint = did_you_mean(str(source).lower(), PRESETS)
        raise RefmodelError(f"{str(source)!r} is neither a preset nor a file; {hint}") from None
    except OSError as error:
        raise RefmodelError(f"cannot read {path}: {error.strerror}") from None


def _read_file(path: Path) -> Mapping[str, Any]:
    if path.suffix.lower() == ".mat":
        with open_input(path) as file:
            return _of_structure(read_variables(file, str(path)), str(path))
    if path.suffix.lower() != ".json" or not (text := read_text(path)).lstrip().startswith("{"):
        return read_toml(path)
    try:
        variables = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise RefmodelError(f"{path} is not valid JSON: {error}") from None
    return _of_structure(variables, str(path))


def _of_structure(variables: Mapping[str, Any], name: str) -> Tables:
    """Read a poly2trellis structure, and any puncture pattern that is saved beside it."""
    found = [
        each
        for each in (variables, *variables.values())
        if isinstance(each, Mapping) and "nextStates" in each
    ]
    if len(found) != 1:
        raise RefmodelError(f"{name} must hold one poly2trellis structure; it has {len(found)}")
    try:
        table = ConvolutionalCode.from_poly2trellis(found[0]).model_dump(exclude_unset=True)
    except RefmodelError:
        table = {"family": TableCode.family} | tables_of(found[0])
        table |= {key: table[key].tolist() for key in ("next_states", "outputs")}
    if "puncpat" in variables:
        pattern = as_real_array(variables["puncpat"], "puncpat").ravel()
        n = tables_of(found[0])["output_bits"]
        if len(pattern) % n:
            raise RefmodelError(f"puncpat needs a multiple of {n} entries; got {len(pattern)}")
        by_output = pattern.astype(float).reshape(-1, n).T
        table["puncture"] = ["".join(f"{flag:g}" for flag in row) for row in by_output]
    return {"code": table}


def _checked_tables(document: Mapping[str, Any]) -> Tables:
    for name, table in document.items():
        if not isinstance(table, Mapping):
            raise RefmodelError(f"{name!r} must be a table, or stand under one such as [code]")
        _require_table(str(name))
    return {
        name: {str(key): deepcopy(value) for key, value in table.items()}
        for name, table in document.items()
    }


def _require_table(name: str) -> None:
    if name not in table_names():
        raise RefmodelError(f"unknown table [{name}]; {did_you_mean(name, table_names())}")


def table_names() -> list[str]:
    stages = [stage.table for stage in STAGES]
    return ["code", "modes", *stages, "channel", "quantiser", "decoder", "receiver", "hardware"]


def _without_none(table: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in table.items() if value is not None}


def _pick(registry: dict[str, _Choice], key: str, name: object) -> _Choice:
    if name is None:
        return next(iter(registry.values()))
    if not isinstance(name, str) or name not in registry:
        raise RefmodelError(f"unknown {key} {name!r}; {did_you_mean(str(name), registry)}")
    return registry[name]
