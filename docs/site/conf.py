"""Sphinx's settings for the manual. Its source is the whole checkout, so relative links need no rewriting."""

import sys
from pathlib import Path

import replicate

HERE = Path(__file__).parent
sys.path[:0] = [str(HERE), str(HERE.parents[1])]

project = "replicate"
release = replicate.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "pages", "mathml", "reference"]

root_doc = "docs/index"
include_patterns = ["*.md", "docs/**"]
exclude_patterns = [".*", "build"]

myst_enable_extensions = ["dollarmath"]
myst_dmath_allow_space = False
myst_heading_anchors = 4
# Examples show Unicode names and output that Pygments does not know. They are then set without colours.
suppress_warnings = ["misc.highlighting_failure"]
smartquotes = False

default_role = "literal"
autodoc_member_order = "bysource"
autodoc_typehints = "none"  # NumPy's aliases would be written out, over many lines
autodoc_preserve_defaults = True
maximum_signature_line_length = 80
toc_object_entries_show_parents = "hide"
add_module_names = False

html_theme = "furo"
html_title = f"replicate {release}"
html_math_renderer = "mathml"
html_static_path = ["manual.css"]
html_css_files = ["manual.css"]
html_copy_source = False
html_show_copyright = False
# A browser refuses to fetch summaries for a site that is opened from disk.
html_show_search_summary = False
