"""Find a wide event by its two edges, which are what red noise cannot mimic."""

from collections.abc import Sequence
from itertools import pairwise
from math import log

import numpy as np
from scipy.ndimage import uniform_filter1d

from ...kernels.matrices import products
from ...model import Curve, Model
from ...signals import Event

#: Edges are tried from one point long, by this factor, to this share of the points.
LONGER, LONGEST = 4, 0.1
#: An event wider than this share of the span leaves too little beside it to show the level.
WIDEST_BOX = 0.7
#: A fit can sharpen an edge, but finds no slope to follow on one that has no point in it.
SHARPEST = 60.0


def strongest_box(model: Model, steps: Sequence[int] = ()) -> Event | None:
    """Return the flat-topped event with the greatest Δχ², of any width and either sign.

    The sum of C⁻¹y up to a point is the matched filter for a step there (Page 1954, Biometrika 41,
    100). A box is a step and its opposite, so the best runs between that sum's two extremes. Those
    between ``steps``, which are the numbers of points in order, are tried too.
    """
    curve, solver, values = model.curve, model.scan_solver, model.clipped[0] + model.runs
    sums, boxes = np.cumsum(solver.weigh(values)), []
    before_point = np.append(curve.t - curve.gaps / 2, curve.t[-1])
    ends = [(1, list(x)) for x in pairwise(steps)]
    for length in (LONGER**x for x in range(1 + int(log(LONGEST * sums.size + 1, LONGER)))):
        smooth = uniform_filter1d(sums, length | 1, mode="constant")
        ends.append((length, sorted([int(smooth.argmin()) + 1, int(smooth.argmax()) + 1])))
    for length, points in ends:
        start, end = before_point[points].tolist()
        half = (end - start) / 2
        exponent = float(np.clip(2.5 * half / (length * curve.cadence), 2, SHARPEST))
        box = Event(start + half, 1.0, half, half, exponent)
        if 0 < box.width < WIDEST_BOX and is_covered(curve, box):
            boxes.append(box)
    if not boxes:
        return None
    columns = solver.whiten(np.column_stack([x.at(curve.t) for x in boxes]))
    overlap = products(columns, solver.detrended(values)[:, None])[:, 0]
    heights = overlap / (solver.products(columns, columns).diagonal() + 1e-300)
    best = int(np.argmax(heights * overlap))
    delta_chi2 = float(heights[best] * overlap[best] / model.scale)
    return boxes[best]._replace(height=float(heights[best]), delta_chi2=delta_chi2)


def is_covered(curve: Curve, event: Event) -> bool:
    """Return whether the points follow an event throughout, and its two ends."""
    edges = event.middle + event.width * np.linspace(-0.75, 0.75, 4)
    return bool(np.diff(np.searchsorted(curve.t, edges)).all())
