"""Which cores a design has."""

from collections.abc import Sequence
from dataclasses import replace

from refmodel.design.design import Design
from refmodel.errors import did_you_mean, spell
from refmodel.hardware.cores import (
    conv_encoder,
    gf_chain,
    gf_max_log_map,
    gf_overlapped_map,
    gf_rsc_encoder,
    linear_encoder,
    list_viterbi,
    max_log_map,
    qam_demapper,
    serial_list_viterbi,
    trellis_viterbi,
    turbo_decoder,
    turbo_encoder,
    viterbi_decoder,
)
from refmodel.hardware.cores.core import Core, UnbuildableError
from refmodel.hardware.cores.spec import CoreSpec, changed_keys, require

# In the order of the link. Of the specs of one name, the first that serves a design builds it.
SPECS: list[CoreSpec] = [
    conv_encoder.SPEC,
    gf_rsc_encoder.SPEC,
    linear_encoder.SPEC,
    turbo_encoder.SPEC,
    qam_demapper.SYMBOL_SPEC,
    qam_demapper.SPEC,
    viterbi_decoder.SPEC,
    trellis_viterbi.SPEC,
    list_viterbi.SPEC,
    serial_list_viterbi.SPEC,
    max_log_map.SPEC,
    gf_overlapped_map.SPEC,
    gf_max_log_map.SPEC,
    turbo_decoder.SPEC,
    gf_chain.SPEC,
]
_IN_EVERY_LINK = ("encoder", "decoder")


def core_specs(design: Design, named: Sequence[str] = ()) -> dict[str, CoreSpec | None]:
    """Return the design's cores by name. None stands for one that it needs and the RTL lacks."""
    found = {
        name: next((spec for spec in SPECS if spec.name == name and spec.serves(design)), None)
        for name in dict.fromkeys(s.name for s in SPECS if s.is_default or s.name in named)
    }
    return {name: spec for name, spec in found.items() if spec or name in _IN_EVERY_LINK}


def build_cores(design: Design, names: Sequence[str] = (), longest_frame: int = 1) -> list[Core]:
    """Build the named cores, or the default ones."""
    specs, cores = core_specs(design, names), list[Core]()
    unread = [key for key, _ in changed_keys(design) if key.startswith("hardware.")]
    for name in dict.fromkeys(names) or specs:
        if name not in specs:
            raise UnbuildableError(f"this design has no core {name!r}; {did_you_mean(name, specs)}")
        try:
            spec = _honouring(design, name, specs[name])
            cores.append(spec.build(design, longest_frame))
        except UnbuildableError as error:
            if names or not cores:
                raise
            options = " ".join(f"{spell('--core')} {core.name}" for core in cores)
            raise UnbuildableError(f"{error}. To go on without it, give {options}") from None
        unread = [key for key in unread if key not in spec.keys]
    built = " or ".join(core.name for core in cores)
    notes = [f"{key} has no effect on this design's {built}" for key in unread]
    return [*cores[:-1], replace(cores[-1], notes=cores[-1].notes + notes)]


def _honouring(design: Design, name: str, spec: CoreSpec | None) -> CoreSpec:
    if spec is None:
        raise UnbuildableError(
            f"the RTL has no {name} for code.family = {design.code.family!r} with "
            f"decoder.algorithm = {design.decoder.algorithm!r}"
        )
    settings = spec.unhonoured(design)
    require(not settings, f"this {name} with {', '.join(settings)}, which only the model has")
    return spec
