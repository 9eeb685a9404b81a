"""The plots of a star's page. They are built once and empty, and the page puts its star in them."""

from typing import Any

from bokeh.embed import json_item
from bokeh.events import Tap
from bokeh.models import BasicTickFormatter, CustomJS, CustomJSTickFormatter, NoOverlap
from bokeh.models.annotations.geometry import Span
from bokeh.plotting import figure

#: Red is kept for marks. Any further bands share the last colour.
COLOURS = ("#1f77b4", "#ff7f0e", "#2ca02c", "#9467bd", "#8c564b", "#e377c2", "#17becf", "#7f7f7f")
_MARK = "#d62728"
#: Bokeh warns of a plot that starts with no points at all.
_FIRST = [1, 2]


def empty_plots() -> dict[str, Any]:
    """Return the curve, the spectrum and the fold, as Bokeh embeds them."""
    curve, fold = _figure(220), _figure(340, x_axis_label="Phase", x_range=(-0.25, 0.75))
    curve.xaxis.formatter = BasicTickFormatter(use_scientific=False)
    for plot in (curve, fold):
        for i, colour in enumerate(COLOURS):
            plot.scatter(*[_FIRST * (i == 0)] * 2, color=colour, line_color=None, name=f"band {i}")
        plot.scatter([], [], marker="triangle", color="grey", name="off scale")
        # Two unseen points set the scale, so that wild ones do not.
        plot.y_range.renderers = [plot.scatter(_FIRST, _FIRST, alpha=0, name="limits")]
    fold.scatter([], [], color="black", size=4, name="means")
    fold.line([], [], color=_MARK, line_width=1.5, name="model")
    spectrum = _figure(340, x_axis_type="log", y_axis_label="Power, χ²")
    spectrum.xaxis.formatter = CustomJSTickFormatter(code="return `${+tick.toPrecision(7)}`")
    spectrum.line(_FIRST, _FIRST, name="power")
    spectrum.line([], [], color=_MARK, line_dash="dashed", name="level")
    spectrum.scatter([], [], size=7, fill_color="white", name="peaks")
    spectrum.add_layout(Span(dimension="height", line_color=_MARK, line_alpha=0.6, name="folded"))
    spectrum.js_on_event(
        Tap, CustomJS(code="window.star.foldAtPeak(cb_obj.x, cb_obj.sx, cb_obj.sy)")
    )
    plots = {"curve": curve, "spectrum": spectrum, "fold": fold}
    return {name: json_item(plot) for name, plot in plots.items()}


def _figure(height: int, **options: Any) -> Any:
    tools = "box_zoom,pan,wheel_zoom,reset,save"
    plot = figure(height=height, sizing_mode="stretch_width", tools=tools, name="plot", **options)
    plot.toolbar.logo = None
    plot.xaxis.major_label_policy = NoOverlap()
    plot.axis.axis_label_text_font_style = "normal"
    return plot
