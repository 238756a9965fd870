"""A further synthesis target: plain gates, with no LUTs, no RAM and no placer."""

from typing import ClassVar

from refmodel.hardware.synthesis.targets.base import Target

_GATES_IN_A_FLIP_FLOP = 6


class Gates(Target):
    name, title = "gates", "NAND gates"
    resources: ClassVar = {"gate_equivalents": "gate equivalents", "flip_flops": "flip-flops"}
    unit = "gate_equivalents"

    def script(self, top):
        return f"synth -flatten -top {top}; dffunmap; abc -g NAND"

    def area(self, cells):
        flip_flops = sum(count for name, count in cells.items() if "DFF" in name)
        gates = cells.get("$_NAND_", 0) + cells.get("$_NOT_", 0)
        return {
            "gate_equivalents": gates + _GATES_IN_A_FLIP_FLOP * flip_flops,
            "flip_flops": flip_flops,
        }
