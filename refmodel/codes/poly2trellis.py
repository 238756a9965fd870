"""The trellis structure of MATLAB's and Octave's `poly2trellis`."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from refmodel.algebra.trellis import MAX_BRANCHES, Trellis
from refmodel.algebra.words import Array, as_real_array, require_integers
from refmodel.codes.polynomials import bits_of
from refmodel.errors import RefmodelError

FIELDS = ("numInputSymbols", "numOutputSymbols", "numStates", "nextStates", "outputs")


def structure_of(trellis: Trellis) -> dict[str, Any]:
    """`outputs` are written in octal and read in decimal, with the first output on top."""
    if trellis.num_states.bit_count() > 1:
        raise RefmodelError(f"a structure's states are a power of two; got {trellis.num_states}")
    words = (trellis.symbols @ (1 << np.arange(trellis.n)[::-1]))[trellis.label]
    outputs = sum((words // 8**digit % 8) * 10**digit for digit in range(11))
    sizes = (trellis.num_inputs, 1 << trellis.n, trellis.num_states)
    return dict(zip(FIELDS, (*sizes, trellis.next_state.copy(), outputs), strict=True))


def tables_of(structure: Mapping[str, Any]) -> dict[str, Any]:
    """Return the keys of a table code."""
    if missing := [name for name in FIELDS if name not in structure]:
        raise RefmodelError(f"a trellis structure needs the field {missing[0]}")
    n = _power_of_two(structure, "numOutputSymbols")
    following, octal = (matrix_of(structure, name) for name in FIELDS[3:])
    digits = np.array([octal // 10**digit % 10 for digit in range(12)])
    words = np.tensordot(8 ** np.arange(12), digits, 1)
    if (wrong := (digits > 7).any(axis=0) | (words >> n > 0)).any():
        raise RefmodelError(
            f"outputs are written in octal, and are below numOutputSymbols; got {octal[wrong][0]}"
        )
    return {"next_states": following, "outputs": words, "output_bits": n}


def registers_of(structure: Mapping[str, Any]) -> dict[str, Any]:
    """Read the registers' taps off a structure. The caller checks that they rebuild all of it."""
    following, words, n = tables_of(structure).values()
    memory, k = (size.bit_length() - 1 for size in following.shape)
    table: dict[str, Any] = {"generators": [], "constraint_lengths": [], "feedback": []}
    offset = 0
    for input_ in 1 << np.arange(k)[::-1]:
        top = int(following[0, input_])
        cells = [1 << bit for bit in range(offset, min(top.bit_length(), memory))][::-1]
        fed_back = [bool(following[cell, 0] & top) for cell in cells]
        direct = words[0, input_] ^ words[0, 0]
        taps = [direct]
        for cell, fed in zip(cells, fed_back, strict=True):
            tap = words[cell, 0] ^ words[0, 0]
            taps.append(tap ^ direct if fed else tap)
        table["generators"].append([_octal(row) for row in bits_of(taps, n).T.tolist()])
        table["feedback"].append(_octal([1, *fed_back]))
        table["constraint_lengths"].append(len(taps))
        offset += len(cells)
    if all(int(taps, 8).bit_count() == 1 for taps in table["feedback"]):
        del table["feedback"]
    if k == 1:
        table |= {key: table[key][0] for key in ("generators", "feedback") if key in table}
    if words[0, 0]:
        table["invert"] = bits_of(words[0, 0], n).tolist()
    return table


def matrix_of(structure: Mapping[str, Any], name: str) -> Array:
    """[state, input]"""
    inputs, _, states = (1 << _power_of_two(structure, size) for size in FIELDS[:3])
    matrix = as_real_array(structure[name], name)
    is_turned = matrix.ndim > 1 and min(matrix.shape) > 1 and matrix.shape != (states, inputs)
    if matrix.size != states * inputs or is_turned or matrix.size > MAX_BRANCHES or inputs == 1:
        raise RefmodelError(
            f"{name} must be states x inputs, of 2 to {MAX_BRANCHES}; got {matrix.shape}"
        )
    require_integers(matrix, 0, 10**11, f"{name} holds whole numbers")
    return matrix.astype(np.int64).reshape(states, inputs)


def _power_of_two(structure: Mapping[str, Any], name: str) -> int:
    value = as_real_array(structure[name], name)
    if value.size != 1 or value.item() not in [1 << power for power in range(33)]:
        raise RefmodelError(f"{name} must be a power of two, up to 2^32; got {value}")
    return int(value.item()).bit_length() - 1


def _octal(bits: list[Any]) -> str:
    return f"{int(''.join(str(int(bit)) for bit in bits), 2):o}"
