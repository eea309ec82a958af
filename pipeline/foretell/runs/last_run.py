"""The weather years that a partition was last run over, perhaps by a flag that settings lack."""

import json

from foretell import scenarios
from foretell.runs.building import MANIFEST
from foretell.scenarios import Partition
from foretell.settings.root import Settings


def last_weather_years(settings: Settings, partition: Partition) -> tuple[int, ...]:
    """Those that its manifest lists, if any."""
    try:
        manifest = (scenarios.output_folder(settings, partition) / MANIFEST).read_bytes()
        return tuple(json.loads(manifest).get("weather_years") or ())
    except (OSError, ValueError):
        return ()


def with_last_weather_years(settings: Settings, partition: Partition) -> Settings:
    """`settings`, with the partition's last weather years if they name none themselves."""
    years = not settings.weather_years and last_weather_years(settings, partition)
    return settings.model_copy(update={"weather_years": years}) if years else settings
