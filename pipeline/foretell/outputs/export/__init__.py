"""A projection's load for a user's own zones or buses."""

from foretell.outputs.export.files import write_export
from foretell.outputs.export.zone_load import Export, export_load
from foretell.sources.geography.zones import Zones, read_zones

__all__ = ["Export", "Zones", "export_load", "read_zones", "write_export"]
