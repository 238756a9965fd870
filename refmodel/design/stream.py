"""Decoding a stream that arrives in pieces."""

import numpy as np
from numpy.typing import ArrayLike

from refmodel.algebra.words import Array
from refmodel.channel.quantiser import Quantiser
from refmodel.codes.code import Code
from refmodel.codes.stage import Ability
from refmodel.codes.stream import require_one_stream
from refmodel.decoders.base import Decoder


def within_range(values: Array, code: Code, decoder: Decoder) -> Array:
    """Check what the code's stages made of the soft values, as a kernel would overflow silently."""
    if decoder.soft_peak is None or code.coded_stages.can(Ability.KEEPS_VALUES):
        return values
    return decoder.checked(values)


class StreamDecoder:
    """Decodes one frame or stream, with the same result however it is cut into pieces.

    Memory is constant unless the decoder traces back over the whole frame.
    """

    _steps: int  # that have gone to the decoder
    _received: int  # the soft values of this frame so far

    def __init__(self, code: Code, quantiser: Quantiser, decoder: Decoder) -> None:
        self._quantiser, self._decoder, self._stream = quantiser, decoder, decoder.stream()
        self._pending = np.zeros(0, quantiser.dtype)
        self._start(code)

    def push(self, soft: ArrayLike) -> Array:
        """Take more soft values, and return the message symbols that are now decided."""
        piece, code = self._quantiser.as_soft(soft), self._code
        require_one_stream(piece)
        received = self._received + len(piece)
        steps = code.coded_stages.length_within(received) // code.trellis.n
        if code.fixed_length is not None:
            if received > code.coded_length(code.fixed_length):
                code.message_length_of(received)  # raises the error
            steps = min(steps, code.steps(code.fixed_length))
        self._pending, self._received = np.concatenate([self._pending, piece]), received
        # The last steps wait, as they may turn out to be the tail.
        values = self._take(max(steps - code.tail_steps, self._steps))
        return self._message_of(self._stream.push(values))

    def finish(self) -> Array:
        """End the frame, return the rest of its message, and get ready for the next."""
        length = self._code.message_length_of(self._received)
        rest = self._message_of(self._stream.finish(self._take(self._code.steps(length))))
        self._start(self._code.following(length))
        return rest

    def _start(self, code: Code) -> None:
        self._code, self._outer, self._coded = code, code.outer_stages, code.coded_stages
        self._steps = self._received = 0

    def _take(self, until: int) -> Array:
        """Return the decoder's input, up to this step."""
        length = (until - self._steps) * self._code.trellis.n
        count = self._coded.sent_length(length)
        values = self._coded.receive(self._pending[None, :count], length).values
        self._pending, self._coded = self._pending[count:].copy(), self._coded.after(length)
        self._steps = until
        return within_range(values[0], self._code, self._decoder)

    def _message_of(self, decided: Array) -> Array:
        if not self._outer.stages:
            return decided
        message = self._outer.receive(decided[None], len(decided)).values
        self._outer = self._outer.after(len(decided))
        return np.asarray(message[0])
