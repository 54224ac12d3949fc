site_name: Ritornello
site_description: Find the melody, the themes that recur, and where else a tune occurs, in MIDI and scores
use_directory_urls: false  # So that site/index.html can be opened as a file.
exclude_docs: hooks/
hooks: [docs/hooks/reference.py]
extra_css: [manual.css]

theme:
  name: material
  font: false  # Load nothing from the network.
  features: [content.code.copy, navigation.footer, navigation.sections]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 3}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            docstring_style: numpy
            docstring_section_style: list
            extensions: [docs/hooks/docstrings.py]
            filters: ["!^_"]
            heading_level: 3
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_root_full_path: false
            show_root_heading: true
            show_source: false

nav:
  - Home: index.md
  - tutorial.md
  - Guides:
      - guides/reading.md
      - guides/melody.md
      - guides/themes.md
      - guides/form.md
      - guides/find.md
      - guides/performances.md
      - guides/repeats.md
      - guides/library.md
      - guides/search.md
      - guides/variants.md
      - guides/humming.md
      - guides/reports.md
      - guides/web.md
      - guides/python.md
      - guides/large-collections.md
  - glossary.md
  - Reference:
      - reference/commands.md
      - reference/python.md
      - Input formats:
          - Overview: reference/formats.md
          - reference/formats/midi.md
          - reference/formats/musicxml.md
          - reference/formats/musescore.md
          - reference/formats/kern.md
          - reference/formats/abc.md
          - reference/formats/mei.md
          - reference/formats/note-lists.md
      - reference/markings.md
      - reference/queries.md
      - reference/repeats.md
      - reference/library.md
      - reference/exports.md
      - reference/json.md
      - reference/web-api.md
      - reference/limits.md
  - Methods:
      - methods/estimates.md
      - methods/beats.md
      - methods/melody.md
      - methods/themes.md
      - methods/motifs.md
      - methods/form.md
      - methods/repeats.md
      - methods/search.md
      - methods/similarity.md
      - methods/notation.md
      - methods/suffix-tree.md
  - Measurements:
      - accuracy.md
      - speed.md
  - Internals:
      - architecture.md
      - internals/library-format.md
      - internals/suffix-tree-format.md
      - internals/training.md
