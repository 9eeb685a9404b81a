import os

from sphinx_astropy.conf.v1 import *  # noqa: F403

from astropy_mrperiod import __version__

project = "astropy_mrperiod"
author = "The astropy_mrperiod developers"
copyright = f"2026, {author}"
version = release = __version__
html_title = f"{project} {release}"
# The package is not affiliated, so it takes neither Astropy's theme nor its icon.
html_theme, html_favicon, html_sidebars = "alabaster", None, {}
html_theme_options = {"page_width": "1150px", "sidebar_width": "230px"}
highlight_language = "python3"
plot_formats = [("png", 110)]
plot_html_show_formats = False
plot_html_show_source_link = False
toc_object_entries = False

# Links to other manuals need the network, so they are made only on request.
if os.environ.get("MRPERIOD_INTERSPHINX"):
    intersphinx_mapping = {
        "astropy": ("https://docs.astropy.org/en/stable/", None),
        "matplotlib": ("https://matplotlib.org/stable/", None),
        "numpy": ("https://numpy.org/doc/stable/", None),
        "python": ("https://docs.python.org/3/", None),
    }
else:
    intersphinx_mapping = {}
