"""Which counties each balancing authority serves, and how much it sells in each state."""

from foretell.territory.compare import compare_territories
from foretell.territory.load import load_territory

__all__ = ["compare_territories", "load_territory"]
