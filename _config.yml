title: Adaptive and predictive control of chemical reactors
author: the cstr-lib contributors
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [.venv, _build, dist, "**.ipynb_checkpoints"]

execute:
  # A cache would keep stale numbers after the library changes.
  execute_notebooks: force
  timeout: 1200
  stderr_output: error

bibtex_bibfiles: [book/references.bib]

parse:
  myst_enable_extensions: [amsmath, colon_fence, deflist, dollarmath, substitution]

sphinx:
  extra_extensions: [sphinx.ext.autodoc, sphinx.ext.napoleon, sphinx-mathjax-offline]
  config:
    nb_render_markdown_format: myst
    nb_ipywidgets_js: {}
    myst_heading_anchors: 3
    autodoc_typehints: none
    autodoc_member_order: bysource
    napoleon_use_param: false
    napoleon_use_rtype: false
    napoleon_use_ivar: true
    html_theme_options:
      navbar_persistent: []
