"""How often the planning peaks' 90% ranges hold the truth, on years of known distributions.

python benchmarks/planning_peaks.py
"""

import numpy as np
import pandas as pd
from scipy import stats

from foretell.peaks.quantiles import quantile_range

TRIALS = 20_000
SHAPES = {
    "normal": stats.norm(),
    "Gumbel": stats.gumbel_r(),
    "lognormal (sigma 0.5)": stats.lognorm(0.5),
    "GEV, heavy tail (xi 0.2)": stats.genextreme(-0.2),
    "GEV, bounded (xi -0.4)": stats.genextreme(0.4),
}
YEARS_BY_RETURN_PERIOD = {2: (4, 10, 20, 40), 10: (10, 20, 40, 100)}


def coverage_pct(name: str, period: int, years: int) -> float:
    """The share of trials whose range holds the true 1-in-`period` peak."""
    peaks = SHAPES[name].rvs((TRIALS, years), random_state=np.random.default_rng(0))
    low, high = quantile_range(peaks, 1 - 1 / period)
    truth = SHAPES[name].isf(1 / period)
    return 100 * np.mean((low <= truth) & (truth <= high))


if __name__ == "__main__":
    columns = {
        (f"1-in-{period}", f"{years} years"): [coverage_pct(name, period, years) for name in SHAPES]
        for period, counts in YEARS_BY_RETURN_PERIOD.items()
        for years in counts
    }
    print(pd.DataFrame(columns, list(SHAPES)).round(1).to_string())
