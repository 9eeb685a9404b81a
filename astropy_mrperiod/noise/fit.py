"""Fit the parameters of a noise model by restricted maximum likelihood."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.sparse import csr_array

from ..kernels import covariance
from ..kernels.covariance import LANES
from ..kernels.matrices import cholesky_pivots
from ..series import Array
from .descent import minimum
from .layout import Layout
from .model import FLOOR, Noise, Samples
from .solver import Solver
from .terms import QuasiPeriodic, Term

#: With more bands than this, their offsets are held while the noise is fitted.
FEW_BANDS = 6
#: With more than this, the curvature is summed over only the points that each parameter moves.
MANY_BANDS = 30
#: The step in the logarithm of a parameter for a derivative.
_DELTA = 1e-4
_OFF = 1e-30
_SAMPLE = 1200


class Likelihood:
    """The score of noise models for one set of levelled residuals.

    The baseline and ``columns`` are integrated out. ``used`` counts the parameters that were
    fitted to get the residuals, the columns among them. If a change at the frequency ``focus`` is
    the reason for the fit, quasi-periodic terms far from it are held. A ``local`` fit holds the
    white noise and the far quicker red terms as well.
    """

    def __init__(
        self,
        samples: Samples,
        noise: Noise,
        residuals: Array,
        columns: Sequence[Array] = (),
        used: float = 0,
        focus: float = 0,
        local: bool = False,
    ) -> None:
        baseline = noise.baseline(samples)
        self.freedom = max(samples.t.size - baseline.shape[1] - used, 1)
        if samples.n_bands > FEW_BANDS:
            baseline = np.column_stack([baseline[:, : -samples.n_bands], np.ones(samples.t.size)])
        self.samples, self.focus, self.local = samples, focus, local
        #: For each fitted term, which variances are so well measured that it cannot do without.
        self.firm: dict[Term, list[bool]] = {}
        # The curvature only guides the steps, so the points after long gaps and a sample will do.
        stride = min(1 + samples.t.size // _SAMPLE, 4)
        weights = np.where(np.arange(samples.t.size) % stride, 0, np.sqrt(stride))
        if stride > 1:
            weights[np.argpartition(samples.gaps, -_SAMPLE // 4)[-_SAMPLE // 4 :]] = 1
        self._rows = np.flatnonzero(weights)
        self._weights = weights[self._rows] / _DELTA
        self.columns = np.column_stack([baseline, *columns, residuals])
        #: The signals whose quasi-periodic terms are held, and have been filtered out.
        self.filtered = {x.signal for x in noise.quasi_periodic if self.holds(x) and samples.many}
        if self.filtered:
            # The time goes as the square of the number of harmonics. Whitening under all the terms
            # and colouring under the rest leaves data that the rest alone describe.
            rest = replace(noise, terms=tuple(x for x in noise.terms if not self._is_filtered(x)))
            whitened = Solver(samples, noise).whiten(self.columns)
            self.columns = Solver(samples, rest).whiten(whitened, undo=True)

    def _is_filtered(self, term: Term) -> bool:
        return isinstance(term, QuasiPeriodic) and term.signal in self.filtered

    def _layout(self, noise: Noise, free: Sequence[Term] = (), white: bool = True) -> Layout:
        filtered = [x for x in noise.terms if self._is_filtered(x)]
        return Layout(self.samples, noise, free, white, filtered)

    def holds(self, term: Term) -> bool:
        """Return whether a term is left as it is."""
        return term.is_held(self.focus, self.local)

    def costs(self, noise: Noise, factors: Array) -> Array:
        """Return the score with the variances of ``noise`` multiplied by each row of ``factors``.

        There is a factor for each harmonic of each term. The terms' own costs are not changed.
        """
        layout = self._layout(noise)
        values = layout.start[None].repeat(len(factors), 0)
        values[:, layout.variances] += np.log(np.maximum(factors, _OFF))
        return self._sweep(layout, values)[0] + layout.counted

    def innovations(self, noise: Noise) -> Array:
        """Return each residual less what those before it predict, in units of that error."""
        layout = self._layout(noise)
        variances, surprises = self._sweep(layout, layout.start[None])[2][0, ..., 0].T
        return np.asarray(surprises / np.sqrt(variances))

    def descend(
        self, noise: Noise, steps: int = 20, only: Sequence[Term] = ()
    ) -> tuple[Noise, float]:
        """Minimise the score by Fisher scoring, over all parameters or those of some terms."""
        free_terms = only or [x for x in noise.terms if not self.holds(x)]
        layout = self._layout(noise, free_terms, not (only or self.local))
        values, cost, firm = minimum(
            layout,
            lambda x: self._sweep(layout, x[None])[0][0],
            partial(self._derivatives, layout),
            steps,
            self.samples.slack,
        )
        fitted = noise if values is layout.start and noise.terms else layout.build(values)
        by_term = (firm[x[0]].tolist() for x in layout.places)
        self.firm.update(zip(fitted.terms, by_term, strict=True))
        return fitted, cost + fitted.counted(self.samples)

    def _derivatives(
        self, layout: Layout, values: Array, active: Array
    ) -> tuple[float, Array, Array]:
        """Return the cost, its gradient and its expected curvature, by finite differences."""
        size = active.size
        rows = values[None].repeat(size + 1, 0)
        rows[1 + np.arange(size), active] += _DELTA
        costs, scale, traces = self._sweep(layout, rows)
        if not np.isfinite(costs).all():
            return np.inf, np.zeros(size), np.eye(size)
        trace = traces.take(self._rows, 1).transpose(0, 3, 2, 1).copy()
        trace = trace.reshape(-1, 2, self._rows.size)
        changes, inverse = trace[1 : size + 1] - trace[0], 1 / trace[0, 0]
        # A change that all the variances share is taken up by the scale.
        shared = np.einsum("ai,i", changes[:, 0], inverse / inverse.size)
        factors = self._weights * np.array([inverse, np.sqrt(2 / scale * inverse)])
        if self.samples.n_bands > MANY_BANDS:
            information = _sparse_products(changes * factors, shared, self._weights)
        else:
            changes[:, 0] -= shared[:, None] / inverse
            changes *= factors
            information = np.einsum("aki,bki", changes, changes)
        information += np.diag(layout.stiffness[active])
        return costs[0], (costs[1:] - costs[0]) / _DELTA, information

    def _sweep(self, layout: Layout, values: Array) -> tuple[Array, float, Array]:
        """Return the cost of each row of ``values``, the first one's scale, and the traces."""
        samples, count = self.samples, len(values)
        n, width = self.columns.shape
        values = values[np.minimum(np.arange(count + -count % LANES), count - 1)]
        poles, modes, bands, prior = layout.arrays(values)
        steps = np.empty((poles.size, n, 3))
        covariance.decay(samples.gaps, samples.by_gap, poles, steps)
        grams, logs = np.zeros((len(modes), width, width, LANES)), np.zeros((len(modes), LANES))
        traces = np.empty((len(modes), n, 2, LANES))

        def batch(i: int) -> None:
            covariance.likelihoods(
                samples.gaps, steps, modes[i], layout.points, samples.band, bands[i],
                self.columns, grams[i], logs[i], traces[i],
            )  # fmt: skip

        samples.map(batch, range(len(modes)))
        gram = grams.transpose(0, 3, 1, 2).reshape(-1, width, width)[:count]
        pivots = cholesky_pivots(gram)  # rounding can overwhelm a model with next to no white
        scale = np.maximum(pivots[:, -1] / self.freedom, FLOOR)
        fixed = logs.ravel()[:count] + np.log(pivots[:, :-1]).sum(axis=1) + prior[:count]
        costs = self.freedom * np.log(scale) + pivots[:, -1] / scale + fixed
        if samples.usual_red < np.inf:
            terms, numbers = layout.noise.terms, np.exp(values[:count])
            variances = np.array([numbers[:, x[0]].sum(axis=1) for x in layout.places])
            variances = variances.reshape(-1, count).T * scale[:, None]
            white = numbers[:, layout.levels].mean(axis=1) if layout.levels else 1
            rates = numbers[:, [x[1] for x in layout.places]]
            costs += samples.excess_cost(terms, scale * white, variances, rates)
        return np.where(np.isfinite(costs), costs, np.inf), scale[0], traces


def _sparse_products(changes: Array, shared: Array, weights: Array) -> Array:
    """Return the products of the parameters' changes, less ``shared * weights`` in the variances.

    A band's parameter moves little but its own points, so small changes are left out.
    """
    rows = changes.reshape(len(changes), -1)
    sizes = abs(rows)
    large = csr_array(rows * (sizes > 0.02 * sizes.max(axis=1, keepdims=True)))
    overlap = np.outer(large @ np.append(weights, 0 * weights), shared)
    common = np.outer(shared, shared) * (weights @ weights)
    return np.asarray((large @ large.T).toarray() - overlap - overlap.T + common)
