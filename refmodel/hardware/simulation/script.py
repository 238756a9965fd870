"""What a bench is told to do, and what it reports. player.cpp has the same numbers.

A job is a folder. `job.json` names the signals. `steps` and `sink` hold (operation, argument)
pairs as 64-bit integers, and `rows` holds the inputs' levels during each step, as the characters 0
and 1. A player leaves `result.json`, which says whether it `finished`, after how many
`nanoseconds`, whether the core `used_grace`, and whether it used it all, so that the player
`gave_up`. The players hold no randomness and judge no data, so one job always plays the same way.
"""

from enum import IntEnum


class Step(IntEnum):
    """The first five drive their row; the others take no time."""

    HOLD = 0  # for so many clocks
    UNTIL = 1  # until this one of the job's conditions is 1 at a clock edge
    OUTPUTS = 2  # until so many output beats have come since the reset
    QUIET = 3  # until so many clocks bring no output
    CALL = 4  # until this one of the job's Python hooks returns
    RESET = 5  # stop watching; after this reset, beats past so many are no longer progress
    WATCH = 6  # the reset is over
    SINK = 7  # go on from this place in the sink's program
    LOAD = 8  # write the row's data to this address of the input memory


class Sink(IntEnum):
    """How the output's ready is driven."""

    LOW = 0  # for so many clocks
    HIGH = 1
    UNTIL = 2  # high until so many beats have come
    AWAIT = 3  # low until this beat is offered
    CUT = 4  # skip to the next RESET step


class Event(IntEnum):
    """Each is recorded with its clock, and with the number of a stream or a step."""

    UNKNOWN_VALID = 0  # stream
    WITHDRAWN = 1  # stream: a waiting beat changed or went
    UNKNOWN_CONDITION = 2  # step
    HANG = 3  # step
    CUT = 4  # step
    RESET_WHILE_OFFERED = 5  # step


MOST_EVENTS = 4096
FOREVER = 1 << 62
