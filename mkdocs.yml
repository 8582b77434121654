site_name: cpval
site_description: Change-point detectors for financial time series, and the harness that validates them
strict: true
use_directory_urls: false
theme:
  name: readthedocs
  highlightjs: false
validation:
  omitted_files: warn
  anchors: warn
  unrecognized_links: warn
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            # Parameters that mean the same in many functions share one line, and types are in the signature.
            docstring_options: {warn_unknown_params: false, warn_missing_types: false}
            extensions: [scripts/reference_links.py]
            docstring_section_style: list
            show_root_heading: true
            show_source: false
            show_bases: false
            separate_signature: true
            show_signature_annotations: true
            merge_init_into_class: true
            inherited_members: true
            members_order: source
            filters: ["!^_", "!^(from_state|to_state|of|resampling)$"]
nav:
  - index.md
  - Start: [tutorial.md, choosing.md, glossary.md, upgrading.md]
  - Guides: [guides/own-detector.md, guides/port-from-r.md, guides/morning-job.md, guides/reproduce-a-table.md]
  - Use: [commands.md, jobs.md, files.md, monitors.md, portfolio.md, studies.md, conformance.md]
  - Methods:
      - methods/likelihood.md
      - methods/loadings.md
      - methods/calibrated.md
      - methods/garch.md
      - methods/cusum.md
      - methods/breaks.md
      - methods/variance.md
      - methods/overlay.md
      - methods/svr.md
      - methods/beta.md
      - methods/drift.md
  - Evidence: [validation.md, results.md, sources.md, differences.md, shortcuts.md, performance.md]
  - Reference:
      - reference/index.md
      - reference/portfolio.md
      - reference/testing.md
      - Novikov: reference/retrospective.md
      - Sivanesan, Dette and Ziggel: reference/variance.md
      - Lee, Kim and Kim: reference/svr.md
      - Chochola et al.: reference/beta.md
      - Kohler and Lerche: reference/drift.md
      - reference/results.md
      - reference/models.md
      - reference/data.md
      - reference/compatibility.md
  - architecture.md
