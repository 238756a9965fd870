"""The overlapped Max-Log-MAP decoder over GF(2^m), with several lanes and a reduced search."""

from dataclasses import replace

from refmodel.design.design import Design
from refmodel.hardware.cores import gf_max_log_map
from refmodel.hardware.cores.core import Core
from refmodel.hardware.cores.shared.field_codes import lanes_of
from refmodel.hardware.cores.shared.field_map import FIELD_MAP, field_map_core, field_map_parameters
from refmodel.hardware.cores.spec import CoreSpec, any_value

_PIPELINE_CLOCKS = 5  # that each step of a recursion waits for the one before, beyond its rows
_SLOW_STEP_CLOCKS = 100


def serves(design: Design) -> bool:
    is_asked_for = design.hardware.lanes or "kept_symbols" in design.decoder.to_table()
    return gf_max_log_map.serves(design) and bool(is_asked_for)


def build(design: Design, longest_frame: int) -> Core:
    parameters, span, notes = field_map_parameters(design, longest_frame)
    q, lanes, table = design.code.trellis.q, lanes_of(design), design.decoder.to_table()
    kept, rows = table.get("kept_symbols", q), q // lanes
    recursion, loading = (kept + 1) * rows + _PIPELINE_CLOCKS, q + rows + max(kept, rows)
    warm_up = design.decoder.window_steps and table["warm_up"]
    clocks = max(round(recursion * span / (span - warm_up)), loading)
    parameters |= {"KEPT": kept, "LANES": lanes}
    return replace(
        field_map_core(design, "rm_gf_overlapped_map", parameters, span, lanes, clocks),
        capacity=2 * rows * (4 * span + 4),
        notes=notes,
        busy_clocks=2 * (span + 4) * max(recursion, loading),
        is_slow=recursion > _SLOW_STEP_CLOCKS,
    )


_KEYS = any_value("decoder", "kept_symbols") | any_value("hardware", "lanes")
SPEC = CoreSpec("decoder", serves, FIELD_MAP | _KEYS, build)
