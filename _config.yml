title: Maximum Entropy for Queues
project: Maximum Entropy for Queues
author: The maxentq authors
copyright: "2026"

repository:
  # The repository's address. Setting it turns on the Binder and Colab buttons.
  url: ""
  branch: main

html:
  # The address of the published site. It, or SITE_URL, puts full links in the BibTeX entries.
  baseurl: ""

exclude_patterns: [".*", _build, README.md, benchmarks, dist, lib, tests]
bibtex_bibfiles: [book/references.bib]

execute:
  execute_notebooks: force
  run_in_temp: true
  stderr_output: warn
  timeout: 600

parse:
  myst_enable_extensions: [amsmath, colon_fence, deflist, dollarmath]

latex:
  latex_engine: xelatex
  use_jupyterbook_latex: false
  latex_documents:
    targetname: maxentq.tex

sphinx:
  extra_extensions:
    - sphinx.ext.autodoc
    - sphinx.ext.githubpages  # writes .nojekyll
    - sphinx.ext.napoleon
    - sphinx-mathjax-offline
    - booktools.site
  config:
    language: en
    bibtex_reference_style: author_year
    bibtex_default_style: plain
    myst_heading_anchors: 3
    nb_render_markdown_format: myst
    nb_execution_show_tb: true
    nb_merge_streams: true
    # A reader's own formulas are typeset too, so TeX may not write links or styles.
    mathjax3_config: {loader: {load: [ui/safe]}}
    html_context: {default_mode: auto}  # Without it the theme logs an error on each page.
    numfig: false
    html_show_copyright: false
    html_scaled_image_link: false
    autodoc_typehints: none
    autodoc_member_order: bysource
    napoleon_use_ivar: true
    napoleon_use_param: false
    napoleon_use_rtype: false
    # Docstrings name NumPy's and Python's types, whose manuals are on other hosts.
    nitpick_ignore_regex: [["py:(class|obj|exc)", ".*"]]
    latex_additional_files: [book/maxentq.sty]
    latex_toplevel_sectioning: chapter
    latex_domain_indices: false
    latex_elements:
      papersize: a4paper
      extraclassoptions: openany,oneside
      preamble: \usepackage{maxentq}
      printindex: ""
