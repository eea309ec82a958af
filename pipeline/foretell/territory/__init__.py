"""Which counties each balancing authority serves, and how much it sells in each state."""

from foretell.territory.load import load_territory
from foretell.territory.mapping import map_territory

__all__ = ["load_territory", "map_territory"]
