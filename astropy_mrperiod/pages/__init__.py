"""HTML pages that work offline. They are handed what to show, and need the extra ``html``."""

try:
    import bokeh  # noqa: F401
except ImportError:
    raise ImportError(
        'HTML pages need bokeh. Install it with: pip install bokeh, or the extra "html".'
    ) from None

from .star import Star, View, star_page
from .templating import render, script
from .thumbnails import thumbnail

__all__ = ["Star", "View", "render", "script", "star_page", "thumbnail"]
