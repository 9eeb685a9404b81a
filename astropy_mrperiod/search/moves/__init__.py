"""The moves, which propose changes to one signal. They are tried in the order of `MOVES`."""

from collections.abc import Callable, Iterable
from enum import Enum, auto
from typing import NamedTuple

from ...model import Model
from ..choose import Proposal
from . import aliases, drift, fractions, harmonics, named, removal, shape, splitting, wander


class Stage(Enum):
    """When a move is tried."""

    PERIOD = auto()  #: On a wave that is new, or whose surroundings have changed.
    CHANGE = auto()  #: Once the modes beside a signal have been found, unless it wanders already.
    OTHERS = auto()  #: At every revision.


class Move(NamedTuple):
    """A kind of change. It proposes models, and never accepts one."""

    propose: Callable[[Model, int], Iterable[Proposal]]  #: Takes the model and the signal's key.
    stage: Stage
    flags: tuple[str, ...] = ()  #: The kinds of runner-up that are noted as rivals.
    keeps_period: bool = False  #: Whether it suits a period that the caller has named.
    replaces: bool = False  #: Whether one of its proposals stands for the present model.


ALIASES = Move(aliases.aliases, Stage.PERIOD, aliases.FLAGS, replaces=True)
HARMONICS = Move(harmonics.merged_harmonics, Stage.PERIOD)
MOVES = [
    Move(named.rescanned, Stage.PERIOD, keeps_period=True),
    Move(shape.relearnt, Stage.PERIOD, keeps_period=True),
    Move(shape.nearby, Stage.PERIOD),
    ALIASES,
    HARMONICS,
    Move(harmonics.reclaimed_harmonics, Stage.PERIOD, ("alias",)),
    Move(fractions.fractions, Stage.PERIOD, ("alias", "half", "double")),
    Move(splitting.two_circles, Stage.PERIOD),
    Move(wander.wandering, Stage.CHANGE, keeps_period=True),
    Move(wander.below_nyquist, Stage.CHANGE),
    Move(wander.steady_or_not, Stage.CHANGE, ("alias", "half", "double", "quasi_periodic")),
    Move(splitting.close_modes, Stage.CHANGE),
    Move(splitting.two_stars, Stage.CHANGE),
    Move(drift.drifts, Stage.CHANGE, keeps_period=True),
    Move(wander.wander_alone, Stage.OTHERS),
    Move(wander.even_harmonics, Stage.OTHERS, ("half", "double")),
    Move(splitting.detached_overtone, Stage.OTHERS),
    Move(removal.without_weak_signals, Stage.OTHERS),
]

__all__ = ["ALIASES", "HARMONICS", "MOVES", "Move", "Stage"]
