"""Measuring a filler on values that are hidden from it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from foretell.cleaning.filling import fill
from foretell.cleaning.flags import require_same_layout
from foretell.cleaning.runs import find_runs, run_lengths, widen
from foretell.errors import InputError
from foretell.files import atomic_path
from foretell.settings.cleaning import CleaningSettings

FORMAT_VERSION = 1

Filler = Callable[[pd.DataFrame], pd.DataFrame]
"""Takes intervals × series with nulls, and returns the same table with estimates for them."""


def lay_gaps(
    present: np.ndarray,
    lengths: Sequence[int],
    random: np.random.Generator,
    *,
    padding: int = 1,
    intersect: bool = False,
    overlap: bool = False,
) -> np.ndarray:
    """Choose runs of one series' `present` values to hide, longest first. See `simulate_gaps`."""
    if padding < 0 or min(lengths, default=1) < 1:
        raise InputError("gap lengths must be 1 or more, and the padding 0 or more")
    padding = 0 if overlap else padding
    free = np.ones_like(present) if overlap else ~widen(~present, padding)
    starts, stops = find_runs(free)
    hidden = np.zeros_like(present)
    for length in sorted(lengths, reverse=True):
        places = np.cumsum(np.maximum(stops - starts - length + 1, 0))
        if not places.any():
            raise InputError(f"there is no room left for a gap of {length} intervals")
        place = random.integers(places[-1])
        run = np.searchsorted(places, place, side="right")
        stop = stops[run] - (places[run] - 1 - place)
        hidden[stop - length : stop] = True
        if not intersect:
            starts, stops = np.append(starts, stop + padding), np.append(stops, stops[run])
            stops[run] = stop - length - padding
    return hidden & present


def simulate_gaps(
    wide: pd.DataFrame,
    lengths: Sequence[int] | None = None,
    *,
    padding: int = 1,
    intersect: bool = False,
    overlap: bool = False,
    seed: int = 0,
) -> pd.DataFrame:
    """Choose values to hide at random, so that a filler can be scored on them.

    Args:
        wide: Intervals × series, with NaN in the gaps that it already has.
        lengths: Each series gets one gap of each of these lengths, in intervals. By default, it
            gets gaps as long as its own.
        padding: The fewest values that stay between two gaps, old or new.
        intersect: Lets new gaps cross each other.
        overlap: Lets new gaps cross old ones, with no padding.
        seed: For the gaps' places.

    Returns:
        A table like `wide` that is true where a value is to be hidden.

    Raises:
        InputError: If a series has no room for one of its gaps.

    Example:
        >>> import pandas as pd
        >>> from foretell.cleaning import simulate_gaps
        >>> hours = pd.date_range("2019-07-01", periods=168, freq="h", tz="UTC")
        >>> wide = pd.DataFrame({"north": 500.0, "south": 300.0}, hours)
        >>> simulate_gaps(wide, [1, 6, 24]).sum().to_dict()
        {'north': 31, 'south': 31}
    """
    random = np.random.default_rng(seed)
    hidden = {}
    for name in wide.columns:
        present = wide[name].notna().to_numpy()
        starts, stops = find_runs(~present)
        wanted = (stops - starts).tolist() if lengths is None else lengths
        try:
            hidden[name] = lay_gaps(
                present, wanted, random, padding=padding, intersect=intersect, overlap=overlap
            )
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
    return pd.DataFrame(hidden, index=wide.index, columns=wide.columns)


@dataclass(frozen=True)
class GapTrial:
    """A filler's estimates of hidden values, beside the truth.

    Attributes:
        hidden: A row for each hidden value: `series`, `time_utc`, `gap_length` in intervals, and
            `truth` and `estimate` in the series' unit.
        seed: The seed that the gaps were laid with; None if they were given as a mask.
    """

    hidden: pd.DataFrame
    seed: int | None

    def errors_pct(self) -> pd.Series:
        """Compute each hidden value's error: 100 × (truth − estimate) / truth.

        Returns:
            The error in percent for each row of `hidden`. It is NaN where the truth is 0, or the
            filler gave no estimate.
        """
        truth = self.hidden["truth"]
        return 100 * (truth - self.hidden["estimate"]) / truth.where(truth != 0)

    def scores(self, by: str = "series") -> pd.DataFrame:
        """Summarise the errors by series or by length of gap.

        Args:
            by: "series" or "gap_length".

        Returns:
            A row for each group, with the numbers of values `hidden` and `unfilled`, the mean of
            `errors_pct` as `mpe_pct`, and their mean absolute value as `mape_pct`.
        """
        errors, groups = self.errors_pct(), self.hidden[by]
        return pd.DataFrame(
            {
                "hidden": errors.groupby(groups).size(),
                "unfilled": self.hidden["estimate"].isna().groupby(groups).sum(),
                "mpe_pct": errors.groupby(groups).mean(),
                "mape_pct": errors.abs().groupby(groups).mean(),
            }
        )

    def save(self, path: Path | str) -> None:
        """Write `hidden` as Parquet. `pandas.read_parquet` gives the seed back in `attrs`.

        Args:
            path: The file to write.
        """
        table = self.hidden.copy()
        table.attrs = {"format_version": FORMAT_VERSION, "seed": self.seed}
        with atomic_path(Path(path)) as temporary:
            table.to_parquet(temporary, index=False)


def score_filler(
    wide: pd.DataFrame,
    filler: CleaningSettings | Filler | None = None,
    *,
    gaps: pd.DataFrame | Sequence[int] | None = None,
    seed: int = 0,
) -> GapTrial:
    """Measure a filler on your own data, by hiding known values and having them filled.

    Args:
        wide: Intervals × series in any unit, with NaN for the values that are not sound.
        filler: The settings of one of foretell's methods, or any function that takes a table with
            NaNs and returns it filled. The default is regression kriging.
        gaps: A mask like `wide` of the values to hide, or else the `lengths` for `simulate_gaps`.
        seed: For `simulate_gaps`.

    Returns:
        The estimates beside the truth. Its method `scores` summarises the errors.

    Example:
        >>> import pandas as pd
        >>> from foretell.cleaning import score_filler
        >>> hours = pd.date_range("2019-07-01", periods=168, freq="h", tz="UTC")
        >>> wide = pd.DataFrame({"north": 500.0}, hours)
        >>> trial = score_filler(wide, lambda holed: holed.fillna(550), gaps=[1, 6])
        >>> trial.scores("gap_length")
                    hidden  unfilled  mpe_pct  mape_pct
        gap_length
        1                1         0    -10.0      10.0
        6                6         0    -10.0      10.0
    """
    mask = gaps if isinstance(gaps, pd.DataFrame) else simulate_gaps(wide, gaps, seed=seed)
    require_same_layout(wide, mask, "gaps")
    holed = wide.mask(mask)
    if callable(filler):
        filled = filler(holed)
        require_same_layout(wide, filled, "filler's result")
        estimates = filled.to_numpy(dtype=float).T
    else:
        estimates = fill(holed, None, filler)["cleaned"].to_numpy().reshape(wide.shape[::-1])
    scored = (mask & wide.notna()).to_numpy().T
    column, row = np.nonzero(scored)
    hidden = {
        "series": wide.columns[column].astype(str),
        "time_utc": wide.index[row],
        "gap_length": np.concatenate([run_lengths(each)[each] for each in scored]),
        "truth": wide.to_numpy(dtype=float)[row, column],
        "estimate": estimates[column, row],
    }
    return GapTrial(pd.DataFrame(hidden), None if gaps is mask else seed)
