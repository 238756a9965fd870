"""What a receiver has around its decoder: node synchronisation, and a BER monitor."""

import math
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import Field

from refmodel.algebra.words import Array
from refmodel.channel.modem import Modem
from refmodel.channel.quantiser import Quantiser
from refmodel.channel.synchroniser import ParityCheck, Synchronised, Synchroniser
from refmodel.codes.code import Code
from refmodel.codes.convolutional import ConvolutionalCode
from refmodel.codes.stage import Ability
from refmodel.decoders.base import Signal
from refmodel.errors import RefmodelError
from refmodel.settings import Settings

COUNT_BITS = 32
SYNC_PORTS = {"locked": 1, "rotation": 2, "phase": 4}
MAX_SYNC_PERIOD = 1 << SYNC_PORTS["phase"]


class Receiver(Settings):
    table: ClassVar[str] = "receiver"

    ber_monitor: bool = Field(
        default=False, description="true to count the received symbols that the decoder corrects"
    )
    """Adds the counts from which to estimate the channel's bit error rate."""
    sync: Literal["bpsk", "qpsk"] | None = Field(
        default=None, description='"bpsk" or "qpsk", to find a stream\'s phase and rotation'
    )
    """Adds node synchronisation, which includes the BER monitor."""
    sync_bits: Annotated[int, Field(ge=5, le=12)] = Field(
        default=8, description="the width of a score, from 5 to 12; wider locks later and surer"
    )
    """Each further bit doubles the time to lock, and makes a false or lost lock far rarer."""
    sync_weak: Annotated[float, Field(ge=0, le=1e100)] = Field(
        default=0.25, description="the size up to which a sample is too weak to count for sync"
    )
    """It is in the units of the samples. The default suits an amplitude of 1."""

    def _check(self) -> None:
        if self.sync is None and (given := self.model_fields_set & {"sync_bits", "sync_weak"}):
            raise RefmodelError(f"receiver.{min(given)} needs receiver.sync")
        if self.sync and not self.ber_monitor and "ber_monitor" in self.model_fields_set:
            raise RefmodelError(
                "receiver.sync includes the BER monitor; remove receiver.ber_monitor"
            )

    @property
    def monitors(self) -> bool:
        return self.ber_monitor or self.sync is not None

    @property
    def port_count(self) -> int:
        """The values that `monitor_signals` and `sync_signals` give for each step."""
        return 2 + len(SYNC_PORTS) if self.sync else 2

    def to_table(self) -> dict[str, Any]:
        if self.sync:
            return {"sync": self.sync, "sync_bits": self.sync_bits, "sync_weak": self.sync_weak}
        return {"ber_monitor": True} if self.ber_monitor else {}

    def require_suits(self, code: Code, modem: Modem) -> None:
        key = "receiver.sync" if self.sync else "receiver.ber_monitor"
        if self.monitors and not (
            isinstance(code, ConvolutionalCode)
            and code.trellis.k == 1
            and not code.registers[0].is_recursive
            and code.termination != "tail-biting"
            and code.stages.can(Ability.KEEPS_VALUES)
        ):
            raise RefmodelError(
                f"{key} needs a binary rate-1/n code, punctured or not, without feedback, "
                "tail-biting, an ELF, padding or rate matching"
            )
        if not self.sync:
            return
        keeps_values = modem.stages.can(Ability.KEEPS_VALUES)
        if code.termination != "continuous" or code.carries_state or not keeps_values:
            raise RefmodelError(
                f'{key} needs code.termination = "continuous" and one soft value a coded bit, '
                "without a demapper, an interleaver or code.puncture_runs_on"
            )
        steps = code.puncturing.period
        symbols = code.puncturing.length(steps)
        if code.trellis.n != 2 or symbols != steps + 1 or symbols > MAX_SYNC_PERIOD:
            raise RefmodelError(
                f"{key} needs two outputs, and a pattern that sends k + 1 symbols in k steps, for "
                f"k up to {MAX_SYNC_PERIOD - 1}; got {code.trellis.n}, and {symbols} in {steps}"
            )

    def synchroniser(self, code: Code, quantiser: Quantiser) -> Synchroniser | None:
        if self.sync is None:
            return None
        assert isinstance(code, ConvolutionalCode)
        weak, limits = self.sync_weak, None if quantiser.is_float else quantiser.soft_range
        if limits:
            weak = math.floor(weak / quantiser.unit)
            if weak >= min(map(abs, limits)):
                raise RefmodelError(
                    f"receiver.sync_weak = {self.sync_weak} covers the quantiser's whole range, so "
                    "nothing could lock; lower it, or raise quantiser.step"
                )
        return Synchroniser(ParityCheck.of(code), self.sync == "qpsk", weak, self.sync_bits, limits)


def monitor_signals(code: Code, values: Array, message: Array) -> dict[str, Signal]:
    """Return the counts after each message step, given the decoder's input and its output."""
    shape = len(message), code.trellis.n
    received, coded = (
        each[: math.prod(shape)].reshape(shape)
        for each in (values, code.encode_inner(message[None])[0])
    )
    flags = {"errors": (received != 0) & ((received < 0) != coded), "symbols": received != 0}
    return {
        name: _port(np.cumsum(each.sum(axis=1)) % (1 << COUNT_BITS), COUNT_BITS)
        for name, each in flags.items()
    }


def sync_signals(code: Code, stream: Synchronised, steps: int) -> dict[str, Signal]:
    """A step has the status of its first symbol."""
    sent = np.resize(code.puncturing.sent.sum(axis=1), steps)
    first = np.cumsum(sent) - sent
    return {name: _port(getattr(stream, name)[first], bits) for name, bits in SYNC_PORTS.items()}


def _port(values: Array, bits: int) -> Signal:
    return Signal(values.astype(np.int64)[:, None], bits, "step", is_port=True)
