"""Making up for peaks that networks predict too low."""

from dataclasses import dataclass
from typing import Self

import numpy as np

# The lift sets in at this quantile of load, and is measured on this share of the highest hours.
_START_QUANTILE = 0.97
_TOP_SHARE = 30 / 8760
_GREATEST_LIFT = 0.05


@dataclass(frozen=True)
class PeakLift:
    """A share added to load. It grows from nothing at `start_mwh` to `share` at `full_mwh`.

    A network gives an hour's typical load, and so spans a narrower range than real load does.
    """

    start_mwh: float = 0.0
    full_mwh: float = 1.0
    share: float = 0.0

    @classmethod
    def matching(cls, predicted_mwh: np.ndarray, observed_mwh: np.ndarray) -> Self:
        """The lift that brings the highest predictions up to the highest loads, rank for rank."""
        count = max(1, round(_TOP_SHARE * len(observed_mwh)))
        predicted, observed = (np.sort(mwh)[-count:] for mwh in (predicted_mwh, observed_mwh))
        start, full = np.quantile(predicted_mwh, _START_QUANTILE), np.median(predicted)
        share = np.clip(np.median(observed / predicted) - 1, 0, _GREATEST_LIFT)
        return cls(float(start), float(full), float(share)) if full > start else cls()

    def __call__(self, load_mwh: np.ndarray) -> np.ndarray:
        """Lifted load. Its order is kept."""
        ramp = np.clip((load_mwh - self.start_mwh) / (self.full_mwh - self.start_mwh), 0, 1)
        return load_mwh * (1 + self.share * ramp)
