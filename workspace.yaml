load_from:
  - python_module: foretell_assets.definitions
