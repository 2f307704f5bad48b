site_name: goldless
site_description: Judge diagnostic tests without a gold standard, from the file to the decision.
use_directory_urls: false  # so that the built pages also open from a folder
theme:
  name: mkdocs
  highlightjs: false  # it would be loaded from another site
plugins: []
extra_css: [tables.css]
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
nav:
  - Start: index.md
  - Tutorial: tutorial.md
  - Recipes: recipes.md
  - Case studies:
      - Dengue: cases/dengue.md
      - Leishmaniasis: cases/leishmania.md
      - Plague: cases/plague.md
      - Yaws: cases/yaws.md
      - Tuberculosis: cases/tb.md
      - An ELISA: cases/elisa.md
  - Reference:
      - Data files: data.md
      - The study file: study.md
      - Commands: commands.md
      - Python: python.md
      - The report: report.md
      - The local page: app.md
      - Warnings: warnings.md
      - Limits: limits.md
  - Background:
      - Methods: methods.md
      - Calibration: calibration.md
      - Performance: performance.md
      - From runjags or WinBUGS: from-jags.md
      - Architecture: architecture.md
