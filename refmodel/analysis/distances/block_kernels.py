"""Counting and listing the words of a block code."""

import numpy as np

from refmodel.algebra.words import Array
from refmodel.analysis.distances.block_code import BlockTables
from refmodel.simd.compiler import kernel, routine
from refmodel.simd.vector import add_saturating, element, load, minimum, splat, store

STARTS_AT_ONCE = 64
OVERFLOW = 1 << 62


@routine()
def inputs_at(code: BlockTables, step: int, state: int) -> range:
    if step < code.tail_step:
        return range(code.next_state.shape[1])
    return range(np.int64(code.tail_input[state]), np.int64(code.tail_input[state]) + 1)


@kernel()
def count_paths(code: BlockTables, start: int, work: Array, counts: Array) -> None:
    """Add the words from `start` to counts[weight], with work[2, state, syndrome, weight]."""
    _, states, syndromes, weights = work.shape
    work[0] = 0
    work[0, start, 0, 0] = 1
    for step in range(len(code.weights)):
        old, new = work[step & 1], work[~step & 1]
        new[:] = 0
        for state in range(states):
            for symbol in inputs_at(code, step, state):
                added = np.int64(code.weights[step, code.label[state, symbol]])
                for syndrome in range(syndromes):
                    source, following = old[state, syndrome], code.next_state[state, symbol]
                    target = new[following, syndrome ^ code.syndromes[step, symbol], added:]
                    for weight in range(weights - added):
                        target[weight] = min(target[weight] + source[weight], OVERFLOW - 1)
    for state in range(states):
        if state == start or code.ends_anywhere:
            for weight in range(weights):
                found = work[len(code.weights) & 1, state, 0, weight]
                counts[weight] = min(counts[weight] + found, OVERFLOW - 1)


@kernel()
def least_weights_to_go(code: BlockTables, first_start: int, to_go: Array) -> None:
    """Fill to_go[time, state, lane], for the words that start in state `first_start + lane`."""
    steps, (states, _) = len(code.weights), code.next_state.shape
    for state in range(states):
        for lane in range(STARTS_AT_ONCE):
            may_end = code.ends_anywhere or state == first_start + lane
            to_go[steps, state, lane] = 0 if may_end else 255
    for step in range(steps - 1, -1, -1):
        for state in range(states):
            best = splat(255, np.uint8, STARTS_AT_ONCE)
            for symbol in inputs_at(code, step, state):
                after = ((step + 1) * states + code.next_state[state, symbol]) * STARTS_AT_ONCE
                added = code.weights[step, code.label[state, symbol]]
                best = minimum(best, add_saturating(load(to_go, after, STARTS_AT_ONCE), added))
            store(to_go, (step * states + state) * STARTS_AT_ONCE, best)


@kernel()
def walk_words(
    code: BlockTables,
    start: int,
    to_go: Array,
    budget: int,
    stack: Array,
    counts: Array,
    kept: Array,
    tally: Array,
) -> None:
    """Visit each word from `start` of a weight that `counts` has room for, without a dead end.

    Those that pass the ELF are counted, and stored in `kept` as (weight, inputs) while it has room.
    `tally` holds the words visited, which stop at `budget`, and those that passed.
    """
    steps, inputs, lane = len(code.weights), code.next_state.shape[1], start % STARTS_AT_ONCE
    states, limit, step = len(code.next_state), len(counts) - 1, 0
    state_at, weight_at, syndrome_at, tried = stack[0], stack[1], stack[2], stack[3]
    state_at[0], weight_at[0], syndrome_at[0], tried[0] = start, 0, 0, 0
    while step >= 0 and tally[0] < budget:
        state, symbol = element(state_at, step), element(tried, step)
        if symbol == inputs:
            step -= 1
            continue
        tried[np.uint64(step)] = symbol + 1
        following = element(code.next_state, state * inputs + symbol)
        label = element(code.label, state * inputs + symbol)
        added = element(code.weights, step * code.weights.shape[1] + label)
        weight = element(weight_at, step) + added
        rest = element(to_go, ((step + 1) * states + following) * STARTS_AT_ONCE + lane)
        if weight + rest > limit or (step >= code.tail_step and symbol != code.tail_input[state]):
            continue
        syndrome = element(syndrome_at, step) ^ element(code.syndromes, step * inputs + symbol)
        if step + 1 < steps:
            step += 1
            at = np.uint64(step)
            state_at[at], weight_at[at], syndrome_at[at], tried[at] = following, weight, syndrome, 0
            continue
        tally[0] += 1
        if syndrome == 0:
            counts[weight] += 1
            if tally[1] < len(kept):
                kept[tally[1], 0] = weight
                for earlier in range(steps):
                    kept[tally[1], 1 + earlier] = tried[earlier] - 1
            tally[1] += 1


@kernel()
def count_multiples(words: Array, syndromes: Array, most: int) -> int:
    """Count the words[word, step] whose syndromes[step, input] XOR to 0, stopping at `most`."""
    count, inputs = 0, syndromes.shape[1]
    for word in range(len(words)):
        syndrome = 0
        for step in range(words.shape[1]):
            syndrome ^= element(syndromes, step * inputs + words[word, step])
        count += syndrome == 0
        if count == most:
            break
    return count
