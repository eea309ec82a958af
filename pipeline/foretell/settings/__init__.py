"""The settings file: `loading.load_settings` reads it, and `root.Settings` is its top level."""

from foretell.settings.reading import ReadingSettings

__all__ = ["ReadingSettings"]
