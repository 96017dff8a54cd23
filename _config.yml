title: Adaptive and predictive control of chemical reactors
author: the cstr-lib contributors
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [".*", .venv, _build, dist, "**.ipynb_checkpoints"]

repository:
  # The repository's address, as https://github.com/OWNER/NAME. Once it is set, the pages link to
  # it, and each chapter has a button that opens it on Binder.
  url: ""
  branch: main

launch_buttons:
  notebook_interface: jupyterlab
  binderhub_url: https://mybinder.org

html:
  extra_footer: Text and figures under CC BY 4.0, code under BSD-3-Clause.

latex:
  use_jupyterbook_latex: false # it would turn numfig on again

execute:
  # The extension runs them. Jupyter Book's own cache would not see a change in the library.
  execute_notebooks: "off"
  stderr_output: error

bibtex_bibfiles: [book/references.bib]

parse:
  myst_enable_extensions: [amsmath, colon_fence, deflist, dollarmath, substitution]

sphinx:
  local_extensions:
    cstr_site: book/_ext
  recursive_update: true
  config:
    project: Adaptive and predictive control of chemical reactors
    language: en
    extensions: # Jupyter Book's own list has Thebe, whose script fails on every page
      - sphinx_togglebutton
      - sphinx_copybutton
      - myst_nb
      - jupyter_book
      - sphinx_comments
      - sphinx_external_toc
      - sphinx_design
      - sphinx_book_theme
      - sphinx.ext.autodoc
      - sphinx.ext.napoleon
      - sphinxcontrib.bibtex
      - cstr_site
    nb_render_markdown_format: myst
    nb_ipywidgets_js: {} # they would come from a CDN
    bibtex_reference_style: author_year
    bibtex_default_style: by-author # book/_ext/cstr_site/references.py
    myst_heading_anchors: 3
    numfig: false # figures go by their papers' numbers
    autodoc_typehints: none
    autodoc_member_order: bysource
    napoleon_use_param: false
    napoleon_use_rtype: false
    napoleon_custom_sections: [[Attributes, params_style]] # so that names may share an entry
    # Types in docstrings are plain words, or belong to other packages.
    nitpick_ignore_regex: [["py:class", '(?!cstr_lib\.).*']]
    # pyodide: ../pyodide # a folder, for live code without a network: see book/publishing.md
    html_static_path: [book/_static]
    html_css_files: [book.css]
    html_js_files: [navigate.js, save.js]
    html_show_search_summary: false # search.js quotes the passages
    html_theme_options:
      navbar_persistent: [] # otherwise the sidebar's button is dead on phones
