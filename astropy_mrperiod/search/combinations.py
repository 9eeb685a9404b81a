"""Find the signals whose frequencies are sums and differences of stronger ones."""

from collections.abc import Sequence
from itertools import combinations, product
from typing import Any, NamedTuple

import numpy as np

from ..kernels.spectrum import OVERSAMPLING
from ..model import Model, Signal
from ..signals import SINE, Wave
from .relations import UNRESOLVED, is_pulsed, rows
from .spectra import Spectrum

#: A combination of two modes may have this order, or one more than a combination already seen.
USUAL_ORDER, HIGHEST_ORDER = 5, 18
MOST_PARENTS = 6
#: A match counts if an unrelated frequency would find one as good less often than this.
BY_CHANCE = 0.1

#: For each parent's place among the rows, its multiple.
Sum = dict[int, int]

#: The multiples of two frequencies, the lowest order first.
_MULTIPLES = np.array(
    sorted(
        (
            (j, k)
            for j, k in product(range(1, HIGHEST_ORDER), range(1 - HIGHEST_ORDER, HIGHEST_ORDER))
            if k and j + abs(k) <= HIGHEST_ORDER
        ),
        key=lambda x: x[0] + abs(x[1]),
    )
)


class Row(NamedTuple):
    """A signal with its frequency and the error of that."""

    signal: Signal
    frequency: float
    error: float

    @classmethod
    def roughly(cls, model: Model, signal: Signal) -> "Row":
        """Return a signal with the error that a sinusoid of its strength, or its wander, has."""
        term = model.wander(signal)
        formal = 1 / (2 * np.pi * model.curve.spread * np.sqrt(model.delta_chi2(signal) + 1))
        error = term.error if term and not signal.wave else formal
        return cls(signal, model.frequency(signal), float(error))

    def tolerance(self, error: Any) -> Any:
        """Return how far from the row a frequency with this error may lie, and yet be the same."""
        return 0.03 + 3 * np.hypot(self.error, error)


class Terms(NamedTuple):
    """The combinations that some modes can make, the lowest order first."""

    parents: Any  #: Two places among the rows, for each.
    multiples: Any  #: Of those two. Their signs make the frequency positive.
    frequency: Any
    error: Any

    @classmethod
    def of(cls, rows: Sequence[Row], sums: Sequence[Sum]) -> "Terms":
        """List those of the strongest modes among the first rows, whose ``sums`` are known."""
        modes = [i for i, x in enumerate(sums) if len(x) == 1][:MOST_PARENTS]
        table = np.empty((0, 4), int)
        for a, b in combinations(modes, 2):
            seen = [abs(x[a]) + abs(x[b]) + 1 for x in sums if x.keys() == {a, b}]
            multiples = _MULTIPLES[abs(_MULTIPLES).sum(axis=1) <= max([USUAL_ORDER, *seen])]
            table = np.vstack([table, np.hstack([0 * multiples + (a, b), multiples])])
        parents, multiples = np.hsplit(table[abs(table[:, 2:]).sum(axis=1).argsort(stable=True)], 2)
        frequencies, errors = np.reshape([x[1:] for x in rows], (-1, 2)).T[:, parents] * multiples
        signs = np.where(frequencies.sum(axis=1) < 0, -1, 1)[:, None]
        return cls(parents, signs * multiples, abs(frequencies.sum(axis=1)), np.hypot(*errors.T))

    def sum(self, i: int) -> Sum:
        """Return one of them."""
        return dict(zip(self.parents[i].tolist(), self.multiples[i].tolist(), strict=True))


def as_sums(rows: Sequence[Row]) -> list[Sum]:
    """Return each row, the strongest first, as a sum of two others; or as itself, if it is none.

    Beats are smooth, so a train of pulses is never a sum.
    """
    sums: list[Sum] = []
    for number, row in enumerate(rows):
        terms, found = Terms.of(rows, sums), {number: 1}
        apart, tolerance = abs(terms.frequency - row.frequency), row.tolerance(terms.error)
        for i in [] if is_pulsed(row.signal) else np.flatnonzero(apart < tolerance)[:1]:
            # The terms of no higher order cover this share of the frequencies about the row's.
            orders = abs(terms.multiples).sum(axis=1)
            near = (orders <= orders[i]) & (apart < row.frequency / 2 + tolerance)
            if 2 * tolerance[near].sum() < BY_CHANCE * row.frequency:
                found = terms.sum(i)
        sums.append(found)
    return sums


def combination_keys(model: Model) -> set[int]:
    """Return the keys of the signals that are combinations, and so have no period of their own."""
    if len(model.signals) < 3 or model.curve.light.is_velocity:  # orbits simply add up
        return set()
    signals = rows(model)
    signals += sorted(set(model.signals) - set(signals), key=model.variance, reverse=True)
    pairs = zip(signals, as_sums([Row.roughly(model, x) for x in signals]), strict=True)
    return {x.key for x, parents in pairs if len(parents) > 1 and not x.is_named}


def missing_combinations(
    model: Model, listed: Sequence[Row], least: float
) -> list[tuple[Sum, Wave]]:
    """Return the combinations left in the residuals with a Δχ² over ``least``, the best first."""
    terms, curve = Terms.of(listed, as_sums(listed)), model.curve
    sharp = (terms.error < UNRESOLVED / 3) & (terms.frequency > curve.limits.lowest)
    places = np.flatnonzero(sharp & (terms.frequency < curve.limits.highest))
    if not places.size:
        return []
    top = terms.frequency[places].max()
    spectrum = Spectrum(curve, model.scan_solver, model.clipped[0], top, None)
    bins = np.rint(terms.frequency * OVERSAMPLING).astype(int)
    taken, found = [model.frequency(x) for x in model.signals], []
    for i in places.tolist():
        delta_chi2, frequency = 2 * spectrum.power[bins[i]] / model.scale, terms.frequency[i]
        if delta_chi2 > least and abs(frequency - np.array(taken)).min() > UNRESOLVED:
            taken.append(frequency)
            phase = np.angle(spectrum.sums[bins[i]]) / (2 * np.pi)
            found.append((delta_chi2, terms.sum(i), Wave(SINE, float(frequency), float(phase))))
    return [x[1:] for x in sorted(found, key=lambda x: -x[0])]
