"""Sphinx's settings."""

project = html_title = "trunkquad"
author = copyright = "The trunkquad developers"
extensions = ["myst_parser"]
myst_heading_anchors = 3
templates_path = ["templates"]
html_theme = "furo"
html_static_path = ["static"]
html_css_files = ["site.css"]
html_favicon = "static/icon.svg"
html_copy_source = html_use_index = False
html_theme_options = {"top_of_page_buttons": []}
smartquotes = False  # they would turn --format into a dash
