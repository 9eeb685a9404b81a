"""Small pictures of points, drawn straight into pixels: a survey needs thousands."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.colors import to_rgba_array
from PIL import Image
from scipy.ndimage import median_filter, uniform_filter

from ..plotting.axes import is_magnitude
from ..series import Array
from .plots import COLOURS
from .star import band_groups

WIDTH, HEIGHT = 280, 140


def thumbnail(x: Array, y: Any, labels: Any, path: Path) -> None:
    """Draw ``y`` against ``x``, which runs from 0 to 1, with more light upwards."""
    values = np.asarray(y) * (1 if is_magnitude(y) else -1)
    # An eclipse's points have like neighbours. A wild one has none, and is drawn at the edge.
    tame = median_filter(values[np.argsort(x)], 3, mode="wrap")
    margin = 0.2 * np.ptp(tame) or np.inf
    low, high = max(tame.min() - margin, values.min()), min(tame.max() + margin, values.max())
    rows = 4 + ((values - low) / (high - low or 1)).clip(0, 1) * (HEIGHT - 9)
    ink = np.zeros((len(COLOURS), HEIGHT, WIDTH))
    np.add.at(ink, (band_groups(labels)[1], rows.astype(int), (x * (WIDTH - 1)).astype(int)), 1)
    ink = ink[: ink.any(axis=(1, 2)).sum()]
    dot = 3 if x.size < 500 else 2
    ink = uniform_filter(ink, (1, dot, dot)).clip(0) * dot**2
    total = ink.sum(axis=0)[..., None]
    colour = np.einsum("bij,bc->ijc", ink, to_rgba_array(COLOURS[: len(ink)])[:, :3])
    opacity = -np.expm1(-total * np.clip(3000 / x.size, 0.3, 2))
    pixels = 1 - opacity * (1 - colour / np.maximum(total, 1e-9))
    Image.fromarray(np.rint(255 * pixels).astype(np.uint8)).save(path, "png", compress_level=3)
