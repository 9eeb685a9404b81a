"""Fill the templates. All text is escaped, so a name from a file stays a name."""

from functools import cache
from typing import Any

from bokeh.resources import Resources
from jinja2 import Environment, PackageLoader, StrictUndefined

from ..files import printable
from .plots import empty_plots

_ENVIRONMENT = Environment(
    loader=PackageLoader(__package__),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    finalize=lambda x: printable(x) if type(x) is str else x,
)
# Bokeh defines each model where it is first named, so the order of keys matters.
_ENVIRONMENT.policies["json.dumps_kwargs"] = {"allow_nan": False}


def render(name: str, **content: Any) -> str:
    """Return a template, filled."""
    return _ENVIRONMENT.get_template(name).render(content)


@cache
def script() -> str:
    """Return the JavaScript that every star's page shares: Bokeh, the empty plots and our own."""
    library = Resources(mode="inline", components=["bokeh"], log_level="warn").js_raw
    return "\n".join([*library, render("star.js", plots=empty_plots())])
