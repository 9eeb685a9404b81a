"""How much a train's events vary: the evidence, with each event's own numbers integrated out.

An event's numbers are its size, its delay in widths of the pulse, and the heights of its bumps.
Unless the event is absent, each is drawn from a Gaussian about the wave's value: the size in its
logarithm, which is made linear about the size last fitted.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from .. import priors
from ..kernels.matrices import cholesky_pivots, invert
from ..series import Array
from ..signals.train import BUMPS

#: The spread that each of an event's numbers takes.
GROUPS = np.append([0, 1], np.full(BUMPS.size, 2))
#: With more events absent than this, the few that are left say nothing of a period.
MOST_ABSENT = 0.7
#: A smaller event than this is as good as absent.
SMALLEST = 0.02
#: After the first step of a fit, further ones make up less than this.
REACH = 10.0


class Spreads(NamedTuple):
    """The standard deviations of the events' numbers, and the share of events absent."""

    size: float = 0.0
    delay: float = 0.0
    bump: float = 0.0
    absent: float = 0.0

    @property
    def cost(self) -> float:
        """That of those which are not zero."""
        count = sum(x > 0 for x in self)
        return priors.TRAIN * bool(count) + priors.SPREAD * count


class Linear(NamedTuple):
    """The likelihood of each event's numbers, about those last fitted, in units of the noise."""

    gram: Array
    overlap: Array
    delays: Array  #: Those last fitted, from which the numbers count theirs.
    response: Array  #: How each event's ln(size) and delay follow the wave's own numbers.


class Posterior:
    """The events' numbers, given the spreads and a change to the wave.

    That change is in ln(size), phase, frequency and any drift. The events have about ``sizes``.
    """

    def __init__(self, linear: Linear, spreads: Spreads, change: Array, sizes: Array) -> None:
        self.linear, self.spreads, self.change = linear, spreads, change
        gram, overlap = linear.gram, linear.overlap
        usual, self.response = np.zeros(overlap.shape), linear.response.copy()
        sizes = sizes if spreads.size else np.exp(change[:1])
        self.widths = widths = usual + np.array(spreads)[GROUPS]
        widths[:, 0] *= sizes
        self.response[:, 0, 0] = sizes
        usual[:, :2] = self.response @ change
        usual[:, 0] += sizes * (1 - np.log(sizes))
        usual[:, 1] -= linear.delays
        self.left = overlap - np.einsum("kab,kb->ka", gram, usual)
        stiff = gram * widths[:, None] * widths[..., None] + np.eye(GROUPS.size)
        self.inverse, self.occam = invert(stiff), np.log(cholesky_pivots(stiff))
        #: Each number's distance from the wave's value, in its spread.
        self.pulls = np.einsum("kab,kb->ka", self.inverse, widths * self.left)
        self.numbers = usual + widths * self.pulls
        #: Those of the events, were they present.
        self.sizes = self.numbers[:, 0].clip(np.maximum(sizes / 5, SMALLEST))
        gains = (usual * (overlap + self.left) + widths * self.left * self.pulls - self.occam).sum(
            1
        )
        self.present = np.ones(gains.size)
        if spreads.absent:
            gains = np.where(self.numbers[:, 0] > 0, gains, np.minimum(gains, 0))
            seen = gains / 2 + np.log1p(-spreads.absent)
            gains = 2 * np.logaddexp(seen, np.log(spreads.absent))
            self.present = np.exp(seen - gains / 2)
        #: Twice the log of the evidence, against there being no events.
        self.evidence = float(gains.sum())

    @cached_property
    def information(self) -> Array:
        """That on a change to the wave, which the events' own freedom weakens."""
        pulled = self.linear.gram[:, :2] * self.widths[:, None]
        return self._summed(self.linear.gram[:, :2, :2] - pulled @ self.inverse @ pulled.mT)

    def _summed(self, curvatures: Array) -> Array:
        response = self.response
        total = (self.present[:, None, None] * response.mT @ curvatures @ response).sum(axis=0)
        return np.asarray(total + 1e-3 * np.eye(len(total)))

    @cached_property
    def refund(self) -> float:
        """What the wave's cost counts for a precision that it no longer has."""
        strict = self._summed(self.linear.gram[:, :2, :2])
        return float(np.linalg.slogdet(strict)[1] - np.linalg.slogdet(self.information)[1])

    @property
    def gain(self) -> float:
        """The evidence, less what the spreads cost."""
        gain = self.evidence + self.refund - self.spreads.cost
        return gain if np.isfinite(gain) else -np.inf

    @cached_property
    def freedoms(self) -> Array:
        """For each event's numbers, from 0 to 1, how far the data have set them."""
        return np.asarray(self.present[:, None] * (1 - self.inverse.diagonal(axis1=1, axis2=2)))

    def improved(self, steps: int) -> "Posterior":
        """Fit the wave by least squares and the spreads by MacKay's rule, in turn."""
        fit = self
        for _ in range(steps):
            gram, response, offsets = fit.linear.gram, fit.response, fit.widths * fit.pulls
            slopes = fit.left[:, :2] - np.einsum("kab,kb->ka", gram[:, :2], offsets)
            step = invert(fit.information) @ np.einsum("k,kab,ka->b", fit.present, response, slopes)
            step[0] = np.clip(step[0], -1, 1)
            squares = np.bincount(GROUPS, fit.present @ fit.pulls**2)
            counts = np.bincount(GROUPS, fit.freedoms.sum(axis=0))
            # The wave has taken one freedom from the sizes, and two or three from the delays.
            held = np.array([1, len(step) - 1, 0]) * np.bincount(GROUPS, fit.freedoms.max(axis=0))
            ratios = squares / np.maximum(counts - held, 0.2 * counts + 1e-30)
            widths = np.minimum(fit.spreads[:3] * np.sqrt(ratios.clip(0.01, 25)), 3)
            seen = gram[:, 0, 0] / (gram[:, 0, 0] + 4)
            absent = min((seen @ (1 - fit.present) + 0.5) / (seen.sum() + 1), MOST_ABSENT)
            spreads = Spreads._make([*widths.tolist(), float(absent) * bool(fit.spreads.absent)])
            last, fit = fit, Posterior(fit.linear, spreads, fit.change + step, fit.sizes)
            if abs(fit.gain - last.gain) < 0.2:
                break
        return fit

    def simplest(self) -> "Posterior":
        """Set to zero, one by one, the spreads that do not pay."""
        fewer = [
            Posterior(
                self.linear, self.spreads._replace(**{name: 0.0}), self.change, self.sizes
            ).improved(1)
            for name, value in self.spreads._asdict().items()
            if value
        ]
        fewer = [x.improved(4) for x in fewer if x.gain > self.gain - REACH]
        best = max(fewer, key=lambda x: x.gain, default=self)
        return best.simplest() if best.gain > self.gain else self
