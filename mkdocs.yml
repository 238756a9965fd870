site_name: refmodel
site_dir: build/site
strict: true
hooks: [manual/site.py]
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  features: [navigation.tabs, navigation.footer, content.code.copy]
extra_css: [site.css]
markdown_extensions:
  - pymdownx.superfences
  - pymdownx.highlight
  - toc:
      permalink: true

nav:
  - Home: repository/README.md
  - Contents: README.md
  - Getting started:
      - start/install.md
      - start/tutorial.md
      - start/python.md
      - start/other-tools.md
      - start/glossary.md
  - Guides:
      - guides/verify-core.md
      - guides/identify-core.md
      - guides/word-lengths.md
      - guides/golden-vectors.md
      - guides/fpga.md
      - guides/decode-capture.md
      - guides/design-code.md
  - Reference:
      - reference/commands.md
      - reference/functions.md
      - reference/results.md
      - reference/classes.md
      - reference/design-file.md
      - reference/dut-file.md
      - reference/presets.md
      - reference/files.md
      - reference/vectors.md
      - reference/cosim.md
      - reference/identify.md
      - reference/studies.md
      - reference/analysis.md
      - reference/export.md
      - Cores:
          - cores/README.md
          - cores/encoder.md
          - cores/gf-encoder.md
          - cores/linear-encoder.md
          - cores/puncturing.md
          - cores/elf.md
          - cores/tail-biting.md
          - cores/demapper.md
          - cores/viterbi.md
          - cores/modes.md
          - cores/receiver.md
          - cores/trellis-viterbi.md
          - cores/serial-list-viterbi.md
          - cores/list-viterbi.md
          - cores/max-log-map.md
          - cores/gf-max-log-map.md
          - cores/gf-overlapped-map.md
          - cores/gf-chain.md
          - cores/turbo.md
  - Background:
      - background/arithmetic.md
      - background/turbo.md
      - background/elf.md
      - background/polynomial-codes.md
      - background/measured-losses.md
      - background/size-and-speed.md
      - background/performance.md
      - background/published.md
      - background/verification.md
      - background/architecture.md
      - background/adding-a-core.md
      - background/adding-a-habit.md
      - background/adding-a-stage.md
  - Project:
      - repository/CHANGELOG.md
      - repository/CONTRIBUTING.md
