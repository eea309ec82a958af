"""The settings file: `loading.load_settings` reads it, and `root.Settings` is its top level."""
