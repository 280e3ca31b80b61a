# For Zensical, which `make docs` runs on a copy of docs/ with the generated pages.
site_name: bayesgap
docs_dir: build/manual
use_directory_urls: false # so that the site opens from a folder, with no server
theme:
  font: false
  features: [navigation.tabs, content.code.copy]
extra_css: [wide.css]
plugins: [search, offline]
extra:
  # docs/build.py writes this. With no "iframe-worker" in its name, every page would load a script from unpkg.com.
  polyfills: [instead-of-iframe-worker.js]
markdown_extensions:
  - tables
  - toc: { permalink: true }
  - pymdownx.superfences
  - pymdownx.arithmatex: { generic: true }
nav:
  - Start: [index.md, guides/installing.md, tutorial.md]
  - Guides:
      - guides/data.md
      - guides/sources.md
      - guides/choosing.md
      - guides/extra-series.md
      - guides/peers.md
      - guides/forecast-round.md
      - guides/explaining.md
      - guides/nowcast.md
      - guides/production.md
      - guides/combination.md
      - guides/volatility.md
      - guides/switching.md
      - guides/your-own-model.md
      - guides/realtime.md
      - guides/checking.md
      - guides/evaluation.md
      - guides/scale.md
  - Methods:
      - methods/default-model.md
      - methods/estimation.md
      - methods/posterior.md
      - methods/calibration.md
      - methods/filters.md
      - methods/structural-vars.md
      - methods/laubach-williams.md
      - methods/limits.md
      - methods/glossary.md
      - methods/bibliography.md
  - Reference:
      - reference/commands.md
      - reference/flags.md
      - reference/python.md
      - reference/api.md
      - reference/catalogue.md
      - reference/files.md
      - reference/upgrading.md
      - reference/architecture.md
  - Evidence:
      - evidence/scoreboard.md
      - evidence/constants.md
      - evidence/extra-series.md
      - evidence/coverage.md
      - evidence/vintages.md
      - evidence/tests.md
      - evidence/institutions.md
      - evidence/schumacher.md
      - evidence/rodriguez-ruiz.md
      - evidence/mitchell.md
      - evidence/guerin.md
      - evidence/fenz-spitzer.md
      - evidence/benchmarks.md
