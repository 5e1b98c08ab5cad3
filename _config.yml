title: Out of Sample
author: the Out of Sample authors
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [_extra]

# papermill has executed the chapters by the time Jupyter Book sees them.
execute:
  execute_notebooks: "off"

bibtex_bibfiles: [references.bib]

parse:
  myst_enable_extensions: [colon_fence, deflist, dollarmath]

sphinx:
  config:
    # Jupyter Book's own list, less Thebe, whose script is added twice and fails in every page.
    extensions:
      - sphinx_togglebutton
      - sphinx_copybutton
      - myst_nb
      - jupyter_book
      - sphinx_comments
      - sphinx_external_toc
      - sphinx_design
      - sphinx_book_theme
      - sphinxcontrib.bibtex
    bibtex_reference_style: author_year
    myst_heading_anchors: 3
    html_extra_path: [_extra]
    mathjax_path: tex-svg.js
    # Excerpts in search results are fetched, which a browser forbids on file://.
    html_show_search_summary: false
    html_context:
      default_mode: auto
    html_theme_options:
      navbar_persistent: []
      use_download_button: false
      home_page_in_toc: true
