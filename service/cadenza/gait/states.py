"""The legal changes of a gait pipeline's state."""

from enum import Enum, auto

from cadenza.events import State


class Cause(Enum):
    MOVING = auto()
    STILL = auto()
    MATCHED = auto()  # the movement follows the pattern, old or newly learnt
    STRAYED = auto()  # it stopped doing so, or the samples broke off
    GAVE_UP = auto()  # it has strayed for too long to be a stumble


# A cause that is not listed leaves the state as it is.
CHANGES: dict[State, dict[Cause, State]] = {
    State.IDLE: {Cause.MOVING: State.LEARNING},
    State.LEARNING: {Cause.MATCHED: State.LOCKED, Cause.STILL: State.IDLE},
    State.LOCKED: {Cause.STRAYED: State.LOST, Cause.STILL: State.IDLE},
    State.LOST: {
        Cause.MATCHED: State.LOCKED,
        Cause.STILL: State.IDLE,
        Cause.GAVE_UP: State.LEARNING,
    },
}
