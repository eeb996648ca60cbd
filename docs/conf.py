"""Sphinx's settings: sphinx-build -W docs build/manual"""

import tpmc

project = "tpmc"
release = tpmc.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
html_theme = "furo"

myst_enable_extensions = ["html_image"]
myst_heading_anchors = 3

autodoc_default_options = {"members": True, "inherited-members": "dict, tuple, BaseException"}
autodoc_member_order = "bysource"
autodoc_mock_imports = ["Basilisk", "jpype", "java", "org", "orekit_jpype"]
autodoc_preserve_defaults = False
autodoc_typehints = "none"  # the docstrings give each type, with its unit
napoleon_google_docstring = False
napoleon_use_ivar = True
