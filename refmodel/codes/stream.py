"""Encoding a stream that arrives in pieces."""

import numpy as np
from numpy.typing import ArrayLike

from refmodel.algebra.words import Array
from refmodel.codes.code import Code
from refmodel.codes.stage import Ability
from refmodel.errors import RefmodelError


def require_one_stream(piece: Array) -> None:
    if piece.ndim != 1:
        raise RefmodelError(f"a piece of a stream must have one axis; got shape {piece.shape}")


class StreamEncoder:
    """Encodes one frame or stream in constant memory, however it is cut into pieces."""

    def __init__(self, code: Code) -> None:
        if not code.can_stream:
            stage = code.stages.first_without(Ability.STREAMS)
            what = f"a code with {stage.noun}" if stage else "a tail-biting or turbo code"
            raise RefmodelError(f"{what} takes whole frames, so it cannot stream")
        self._pending: Array
        self._start(code)

    def push(self, message: ArrayLike) -> Array:
        """Take more message symbols, and return the coded symbols that they complete."""
        piece, k = self._code.as_symbols(message), self._code.trellis.k
        require_one_stream(piece)
        symbols = np.concatenate([self._pending, piece]) if len(self._pending) else piece
        limit = self._code.fixed_length
        if limit is not None and self._steps * k + len(symbols) > limit:
            self._code.require_encodable(self._steps * k + len(symbols))
        whole = len(symbols) - len(symbols) % k
        self._pending = symbols[whole:].copy()
        return self._advance(symbols[:whole], 0)

    def finish(self) -> Array:
        """End the frame, return its tail, and get ready for the next."""
        length = self._steps * self._code.trellis.k + len(self._pending)
        self._code.require_encodable(length)
        tail = self._advance(self._pending, self._code.tail_steps)
        self._start(self._code.following(length))
        return tail

    def _start(self, code: Code) -> None:
        self._code, self._outer, self._coded = code, code.outer_stages, code.coded_stages
        self._state = np.array([code.trellis.start])
        self._steps = 0
        self._pending = np.zeros(0, np.uint8)

    def _advance(self, symbols: Array, tail_steps: int) -> Array:
        inputs = self._code.trellis.inputs_of(self._outer.send(symbols[None]))
        coded, self._state = self._code.walk(inputs, self._state, tail_steps)
        sent = self._coded.send(coded)
        self._outer, self._coded = self._outer.after(len(symbols)), self._coded.after(coded.size)
        self._steps += inputs.size
        return np.asarray(sent[0])
