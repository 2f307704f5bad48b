repos:
  - repo: local
    hooks:
      - id: lint
        name: ruff, mypy and import-linter
        entry: python3 tasks.py lint
        language: system
        pass_filenames: false
        types_or: [python, toml]
      - id: test
        name: tests
        entry: python3 tasks.py test
        language: system
        pass_filenames: false
        stages: [pre-push]
