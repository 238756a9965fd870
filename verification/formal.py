"""Proofs by induction with Yosys. Each must hold, and fail from reset on a broken variant."""

import re
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from tabulate import tabulate

from refmodel.design.loading import build
from refmodel.hardware.cores.core import Core
from refmodel.hardware.cores.registry import build_cores
from refmodel.hardware.cores.verilog import module_files, sources
from refmodel.hardware.synthesis.tools import require_tools, run_tool
from refmodel.simd.runtime import default_threads
from verification import is_chosen

_MOST_STEPS = 100
_STEADY = (
    "-tempinduct-baseonly -set-init-zero -set reset 0 "
    "-set s_axis_tvalid 1 -set s_axis_tdata 0 -set m_axis_tready 0"
)
_TINY = {"quantiser.bits": 2, "decoder.traceback": 2}
_FRAMED = {"code.message_length": 2, "quantiser.bits": 2}
_GF4 = {
    "code.q": 4,
    "code.field_polynomial": None,
    "code.coefficients": [1, 2, 1],
    "channel.modulation": "qpsk",
}
_CORES: dict[str, tuple[str, str, dict[str, Any]]] = {
    "binary encoder": ("encoder", "ccsds", {}),
    "puncturer": ("encoder", "802.11-3-4", {}),
    "GF(16) encoder": ("encoder", "gf16-c3", {}),
    "general encoder": ("encoder", "column-3-1-2", {}),
    "tail-biting encoder with an ELF": (
        "encoder",
        "k3",
        _FRAMED | {"code.termination": "tail-biting", "code.elf": "0x3"},
    ),
    "symbol demapper": ("demapper", "gf16-c3", {}),
    "bit demapper": ("demapper", "k3", {"channel.modulation": "16qam"}),
    "Viterbi with traceback": ("decoder", "k3", _TINY | {"code.puncture": ["10", "11"]}),
    "Viterbi with register exchange": (
        "decoder",
        "k3",
        _TINY | {"decoder.survivors": "register-exchange"},
    ),
    "general Viterbi": ("decoder", "k2", _TINY),
    "ELF checker": (
        "decoder",
        "k3",
        _TINY
        | _FRAMED
        | {
            "code.elf": "0x3",
            "decoder.algorithm": "viterbi",
            "decoder.survivors": "register-exchange",
        },
    ),
    "list Viterbi": (
        "decoder",
        "k3",
        _FRAMED
        | {
            "code.termination": "truncated",
            "decoder.algorithm": "list-viterbi",
            "decoder.schedule": "parallel",
            "decoder.list_size": 1,
        },
    ),
    "Max-Log-MAP": (
        "decoder",
        "k3",
        {
            "quantiser.bits": 2,
            "decoder.algorithm": "max-log-map",
            "decoder.window": 2,
            "decoder.warm_up": 2,
        },
    ),
    "GF(4) Max-Log-MAP": (
        "decoder",
        "gf16-c3",
        _GF4
        | {
            "quantiser.bits": 2,
            "channel.demapper_bits": 2,
            "decoder.window": 1,
            "decoder.warm_up": 1,
        },
    ),
}
# These take too many clocks to their first beat for a search to reach a fault in it.
_NEVER_RESET = {
    "Max-Log-MAP": ("rm_fifo.sv", "valid   <= 1'b0;"),
    "GF(4) Max-Log-MAP": ("rm_gf_max_log_map.sv", "m_axis_tvalid <= 1'b0;"),
}
# Proved along with the property, which is not inductive without them.
_LEMMAS = {
    "list Viterbi": """
  (* hierconn *) wire [2:0] \\u_core.u_list_viterbi.phase_q ;
  wire [2:0] phase = \\u_core.u_list_viterbi.phase_q ;
  wire lemma = !m_axis_tvalid || phase == 0 || phase == 5;  // it receives or sends"""
}


@dataclass(frozen=True)
class Harness:
    """A top level whose output `holds` must always be 1."""

    top: str
    files: dict[str, str]
    parameters: dict[str, int] = field(default_factory=dict)
    limits: str = ""  # on the inputs. They speed up finding a failure, and no proof may have any.

    def edited(self, name: str, correct: str, broken: str) -> "Harness":
        assert self.files[name].count(correct) == 1, (name, correct)
        return replace(self, files=self.files | {name: self.files[name].replace(correct, broken)})

    def run(self) -> str:
        settings = "".join(f" -chparam {name} {value}" for name, value in self.parameters.items())
        script = (
            f"read_verilog -defer -sv {' '.join(self.files)}; hierarchy -top {self.top}{settings}; "
            "setattr -mod -unset keep_hierarchy; proc; flatten; setattr -unset keep; "
            "memory -nordff; opt -fast -keepdc; dffunmap; "
            f"sat -tempinduct -prove holds 1 -maxsteps {_MOST_STEPS} {self.limits}"
        )
        with TemporaryDirectory() as folder:
            for name, text in self.files.items():
                Path(folder, name).write_text(text)
            run_tool("yosys", ["-q", "-l", "proof.log", "-p", script], Path(folder))
            log = Path(folder, "proof.log").read_text()
        steps = re.findall(r"\[base case (\d+)\]", log)
        if "Induction step proven: SUCCESS" in log:
            return f"proved at depth {steps[-1]}"
        if "model found for base case: FAIL" in log:
            return f"fails at clock {steps[-1]}"
        return f"undecided: {log.strip().splitlines()[-1]}"


class Proof(NamedTuple):
    title: str
    harness: Harness
    fault: str
    broken: Harness


def proofs() -> Iterator[Proof]:
    for title, (name, preset, overrides) in _CORES.items():
        (core,) = build_cores(build(preset, overrides), [name])
        harness = _handshake(core, _LEMMAS.get(title, "wire lemma = 1;"))
        if title in _NEVER_RESET:
            broken = harness.edited(*_NEVER_RESET[title], ";")
            yield Proof(f"handshake: {title}", harness, "valid is not reset", broken)
            continue
        deaf = harness.edited(f"{core.top}.sv", "_tready(m_axis_tready)", "_tready(1'b1)")
        yield Proof(f"handshake: {title}", harness, "ignores ready", replace(deaf, limits=_STEADY))

    fifo = _written("prove_fifo", "rm_fifo", "rm_ram")
    yield Proof(
        "queue never overflows",
        fifo,
        "room falls late",
        fifo.edited("rm_fifo.sv", "- SLACK - 1", "- SLACK"),
    )

    for degree, polynomial in ((4, 0x19), (6, 0x6D), (8, 0x11D)):
        scale = _written("prove_gf_scale", "rm_gf_scale", M=degree, POLYNOMIAL=polynomial)
        wrong = scale.edited("rm_gf_scale.sv", "power[M-1] ?", "power[M-2] ?")
        yield Proof(f"GF({1 << degree}) multiplier", scale, "reduces by the wrong bit", wrong)

    modules = ("rm_path_metrics", "rm_compare")
    for soft_bits in (1, 2):
        design = build("k3", {"quantiser.bits": soft_bits})
        bits, peak = design.info()["safe_metric_bits"], design.quantiser.peak or 0
        safe, narrow = (
            _written("prove_modulo", *modules, PEAK=peak, METRIC_BITS=each)
            for each in (bits, bits - 1)
        )
        yield Proof(
            f"k3, {soft_bits}-bit input, {bits}-bit modulo metrics",
            safe,
            f"{bits - 1} bits",
            narrow,
        )


def _written(top: str, *modules: str, **parameters: int) -> Harness:
    paths = [
        Path(__file__).with_name(f"{top}.sv"),
        *(module_files()[f"{m}.sv"] for m in modules),
    ]
    return Harness(top, {path.name: path.read_text() for path in paths}, parameters)


def _handshake(core: Core, lemma: str) -> Harness:
    """Whatever the input does, a beat that waits stays as it is, and a reset withdraws it."""
    inputs = [
        f"input wire [{bits - 1}:0] s_axis_{name}" for name, bits in core.input.payload.items()
    ]
    outputs = {f"m_axis_{name}": bits for name, bits in core.output.payload.items()}
    text = f"""
module prove_handshake (
    input wire clk, reset, s_axis_tvalid, m_axis_tready, {", ".join(inputs)}, output wire holds
);
  {" ".join(f"wire [{bits - 1}:0] {name};" for name, bits in outputs.items())}
  wire s_axis_tready, m_axis_tvalid;
  logic started_q = 1'b0, waited_q = 1'b0, reset_q = 1'b0;
  logic [{sum(outputs.values()) - 1}:0] beat_q;
  wire [{sum(outputs.values()) - 1}:0] beat = {{{", ".join(outputs)}}};
  wire rst = reset || !started_q;

  {core.top} u_core (.*);
  {lemma}

  always_ff @(posedge clk) begin
    {{started_q, reset_q, beat_q}} <= {{1'b1, rst, beat}};
    waited_q <= !rst && m_axis_tvalid && !m_axis_tready;
  end

  wire stays = !waited_q || (m_axis_tvalid && beat == beat_q);
  assign holds = stays && !(reset_q && m_axis_tvalid) && (lemma || !started_q);
endmodule
"""
    files = {name: content.decode() for name, content in sources(core).items()}
    return Harness("prove_handshake", files | {"prove_handshake.sv": text})


def main(words: list[str]) -> int:
    """Run the proofs whose titles have any of `words`, or all."""
    require_tools("yosys")
    chosen = [proof for proof in proofs() if is_chosen(proof.title, words)]

    def attempt(proof: Proof) -> tuple[str, str, str, str]:
        row = proof.title, proof.harness.run(), proof.fault, proof.broken.run()
        print(*row, sep="; ", file=sys.stderr)
        return row

    with ThreadPoolExecutor(default_threads()) as pool:
        rows = list(pool.map(attempt, chosen))
    print(tabulate(rows, ["Property", "Result", "Broken variant", "Result"], "github"))
    holds = all(whole.startswith("proved") for _, whole, _, _ in rows)
    can_fail = all(broken.startswith("fails") for _, _, _, broken in rows)
    return 0 if rows and holds and can_fail else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
