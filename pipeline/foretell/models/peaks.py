"""Making up for peaks that networks predict too low."""

from dataclasses import dataclass
from typing import Self

import numpy as np

# The lift sets in at this quantile of load, and is measured on this share of the highest hours.
_START_QUANTILE = 0.97
_TOP_SHARE = 30 / 8760
_MAX_LIFT_SHARE = 0.05


@dataclass(frozen=True)
class PeakLift:
    """A correction that raises the highest loads.

    A network gives an hour's typical load, and so spans a narrower range than real demand does.
    The correction is foretell's own:

        lifted = load × (1 + share × clip((load - start_mwh) / (full_mwh - start_mwh), 0, 1))

    Example:
        >>> import numpy as np
        >>> lift = PeakLift(start_mwh=900, full_mwh=1000, share=0.04)
        >>> lift(np.array([800, 950, 1000])).round().tolist()
        [800.0, 969.0, 1040.0]
    """

    start_mwh: float = 0.0
    full_mwh: float = 1.0
    share: float = 0.0

    @classmethod
    def matching(cls, predicted_mwh: np.ndarray, observed_mwh: np.ndarray) -> Self:
        """Fit the lift that brings the highest predictions up to the highest demand.

        The highest 30 hours a year of each are compared rank for rank, whenever they occurred.
        `share` is the median of observed / predicted - 1, kept between 0 and 5%. The lift starts at
        the 97th percentile of the predictions, and is full at the median of their highest hours.

        Args:
            predicted_mwh: Load in MWh in the training hours.
            observed_mwh: Demand in MWh in the same hours.

        Returns:
            The lift, which does nothing if the predictions are flat.
        """
        count = max(1, round(_TOP_SHARE * len(observed_mwh)))
        predicted, observed = (np.sort(mwh)[-count:] for mwh in (predicted_mwh, observed_mwh))
        start, full = np.quantile(predicted_mwh, _START_QUANTILE), np.median(predicted)
        share = np.clip(np.median(observed / predicted) - 1, 0, _MAX_LIFT_SHARE)
        return cls(float(start), float(full), float(share)) if full > start else cls()

    def __call__(self, load_mwh: np.ndarray) -> np.ndarray:
        """Lift load in MWh. The hours keep their ranks."""
        ramp = np.clip((load_mwh - self.start_mwh) / (self.full_mwh - self.start_mwh), 0, 1)
        return load_mwh * (1 + self.share * ramp)
