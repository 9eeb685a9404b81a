"""One round of the search: what its scans share, and how their candidates fared."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import accumulate
from typing import NamedTuple

from ... import priors
from ...model import Model
from ...model.trains import may_vary
from ..choose import gain, log
from ..significance import MARGINAL, significance
from ..spectra import Peak

#: A wave with this share of the variance may be hiding in the red noise.
LARGE_SHARE = 0.15
#: A scan develops no more peaks than this in one round.
MOST_TRIALS = 3


class Candidate(NamedTuple):
    """The round's model with a new signal, whose key is the round's."""

    model: Model
    penalty: float = 0.0  #: -2 ln of any prior odds that the model's own score leaves out.
    #: Whether it is so plainly the next signal that no more scans are needed, if it passes well.
    decisive: bool = False
    gain: float | None = None  #: From a test of the scan's own, in place of `significance`.


class Scan(NamedTuple):
    """A way to find candidates. Each is tested before the next is asked for."""

    name: str
    nominate: Callable[["Round"], Iterable[Candidate]]
    fallback: bool = False  #: Whether it is left out once a candidate has passed.


class Trial(NamedTuple):
    """A candidate that has been tested."""

    name: str  #: That of its scan.
    model: Model
    key: int
    gain: float

    @property
    def frequency(self) -> float:
        """That of the new signal."""
        return self.model.frequency(self.model[self.key])


@dataclass
class Round:
    """The search for one more signal. A gain over ``limit`` passes, and ``room`` more may come."""

    model: Model
    limit: float
    room: int
    #: The trials that passed in the round before, whether or not they were admitted.
    earlier: Sequence[Trial] = ()
    trials: list[Trial] = field(default_factory=list)
    peaks: list[Peak] = field(default_factory=list)  #: Those found in the model's own noise.
    peaks_in_white: list[Peak] = field(default_factory=list)  #: Those found were it white.
    family_peaks: list[Peak] = field(default_factory=list)  #: Those of known families' shapes.

    @property
    def strong_peaks(self) -> list[Peak]:
        """The best peak in white noise and its near ties, if it may hide in the red noise."""
        peaks, curve = self.peaks_in_white, self.model.curve
        if self.model.signals and curve.many:  # what rises to the end of the range is a trend
            peaks = [x for x in peaks if x.wave.frequency > curve.limits.lowest]
        if not peaks or peaks[0].share < LARGE_SHARE:
            return []
        least = max(0.8 * peaks[0].share, min(2 * LARGE_SHARE, 0.95 * peaks[0].share))
        return [x for x in peaks if x.share > least][:MOST_TRIALS]

    @property
    def key(self) -> int:
        """The key for the new signal."""
        return self.model.new_key

    @property
    def winner(self) -> Trial | None:
        """The best of the trials that pass."""
        passing = (x for x in self.trials if x.gain > self.limit)
        return max(passing, key=lambda x: x.gain, default=None)

    def run(self, scans: Sequence[Scan]) -> None:
        """Test what each scan nominates."""
        key, noise = self.key, self.model.noise
        for scan in scans:
            if scan.fallback and self.winner:
                continue
            for model, penalty, decisive, tested in scan.nominate(self):
                log.debug("a candidate from the scan %r", scan.name)
                if tested is None:
                    tested = significance(model, key, self.model, self.limit)
                value = tested - penalty
                for signal in [x for x in model.signals if x.key >= key]:
                    model = model.with_notes(signal.key, noise_without=noise)
                self.trials.append(Trial(scan.name, model, key, value))
                if decisive and value > self.limit + MARGINAL:
                    return

    def is_clear(self, trial: Trial) -> bool:
        """Return whether a trial passes, and explains far more than noise could.

        Events that are seen one by one may be plain, and yet gain little over chance events.
        """
        wave = trial.model[trial.key].wave
        seen = wave and may_vary(self.model.curve, wave)
        explained = gain(self.model, trial.model) if seen else trial.gain
        return trial.gain > self.limit and explained > self.limit + MARGINAL

    def may_be_events(self) -> bool:
        """Return whether the trial that fits best may only stand for events that have no period.

        It explains much and yet fails, or it is faint and quasi-periodic, as bursts are.
        """
        if not self.trials:
            return False
        trial = max(self.trials, key=lambda x: gain(self.model, x.model))
        if trial.gain < self.limit:
            return gain(self.model, trial.model) > self.limit + MARGINAL
        return trial.model[trial.key].wave is None and trial.gain < self.limit + 2 * MARGINAL

    def candidates(self) -> list[tuple[float, float]]:
        """Return frequencies and gains, of which none is likelier than one ranked before it."""
        prominent = [*self.strong_peaks, *self.family_peaks]

        def rank(trial: Trial) -> float:
            near = (x for x in prominent if abs(x.wave.frequency - trial.frequency) < 0.5)
            return trial.gain + priors.PROMINENT * max((x.share for x in near), default=0)

        found = [(x.frequency, x.gain) for x in sorted(self.trials, key=rank, reverse=True)]
        peaks = self.peaks if self.model.noise.red else [*self.peaks, *self.peaks_in_white]
        found += [(x.wave.frequency, x.gain) for x in (*self.family_peaks[:4], *peaks)]
        gains = accumulate((value for _, value in found), min)
        return [(frequency, value) for (frequency, _), value in zip(found, gains, strict=True)]
