"""Weber et al.'s evaluation of fillers on meter readings, and their search for weights."""

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from foretell.cleaning.copy_paste import CopyPaste, Weights
from foretell.cleaning.fillers import estimate_gaps
from foretell.cleaning.gaps import Gaps
from foretell.cleaning.meter import interval_use
from foretell.cleaning.panel import Panel
from foretell.cleaning.scoring import lay_gaps
from foretell.errors import InputError
from foretell.settings.cleaning import CleaningSettings

_SINGLE_SHARE = 0.05


def hide_readings(
    readings: np.ndarray, share: float, longest: int, random: np.random.Generator
) -> np.ndarray:
    """Hide `share` of the readings: 5% of those singly, and the rest in gaps of up to `longest`."""
    present = ~np.isnan(readings)
    total = round(share * present.sum())
    lengths = [1] * round(_SINGLE_SHARE * total)
    left = total - len(lengths)
    while left:
        lengths.append(min(left, int(random.integers(2, longest + 1))))
        left -= lengths[-1]
    present[[0, -1]] = False  # a gap's energy is known only between two readings
    return np.where(lay_gaps(present, lengths, random), np.nan, readings)


def mape_p(truth: np.ndarray, filled: np.ndarray, gaps: Gaps) -> float:
    """Measure how well a filler matches the shape of the use within the gaps.

        MAPE_p = mean(|filled / true − 1|), over the missing intervals

    Args:
        truth: The true use in each interval. Those that are unknown or zero are left out.
        filled: The same series with estimates in its gaps, in the same unit.
        gaps: The gaps.

    Returns:
        The error, as a fraction.

    References:
        Weber et al., "Data-Driven Copy-Paste Imputation for Energy Time Series", equation 11.
    """
    actual = truth[gaps.positions]
    scored = np.abs(actual) > 0
    return float(np.abs(filled[gaps.positions][scored] / actual[scored] - 1).mean())


def wape_e(filled: np.ndarray, gaps: Gaps) -> float:
    """Measure how well a filler keeps the energy of the gaps.

        WAPE_E = Σ |filled energy − true energy| / Σ true energy, over the gaps

    Args:
        filled: The use in each interval, with estimates in its gaps.
        gaps: The gaps, with their true energy. Those whose energy is unknown are left out.

    Returns:
        The error, as a fraction.

    References:
        Weber et al., "Data-Driven Copy-Paste Imputation for Energy Time Series", equation 12.
    """
    errors = np.abs(gaps.totals(filled[gaps.positions]) - gaps.energy)
    return float(np.nansum(errors) / np.nansum(gaps.energy))


def score_meter_filler(
    readings: pd.DataFrame,
    settings: CleaningSettings | None = None,
    *,
    share: float = 0.1,
    scaled: bool = True,
) -> pd.DataFrame:
    """Hide some of each meter's readings, fill them, and score the result as Weber et al. do.

        MAPE_p = mean(|filled use / true use − 1|), over the hidden intervals
        WAPE_E = Σ |filled energy − true energy| / Σ true energy, over the gaps

    Args:
        readings: Intervals × meters, cumulative, in any unit of energy.
        settings: The method, and the seed of the gaps.
        share: The fraction of readings to hide, in gaps of up to a week.
        scaled: If false, gaps are not scaled to their energy, as in the paper's baselines.

    Returns:
        A row for each meter, with `mape_p` and `wape_e` as fractions.

    References:
        Weber et al., "Data-Driven Copy-Paste Imputation for Energy Time Series", equations 11 and
        12.

    Example:
        >>> import numpy as np, pandas as pd
        >>> from foretell.cleaning import CleaningSettings, score_meter_filler
        >>> hours = pd.date_range("2019-07-01", periods=24 * 30, freq="h", tz="UTC")
        >>> use = pd.DataFrame({"home": 2 + np.sin(hours.hour * np.pi / 12)}, hours)
        >>> score_meter_filler(use.cumsum(), CleaningSettings(method="linear")).round(1)
                mape_p  wape_e
        series
        home       0.3     0.0
    """
    settings = settings or CleaningSettings()
    panel = Panel.from_wide(readings, settings)
    truths, uses, gaps = zip(*hidden_use(panel, share, settings.seed), strict=True)
    estimates = estimate_gaps(replace(panel, values=np.array(uses)), gaps, settings, None)
    scaled = scaled and settings.keeps_gap_energy
    rows = []
    for truth, its_gaps, (use, _) in zip(truths, gaps, estimates, strict=True):
        filled = its_gaps.scale(use) if scaled else use
        rows.append((mape_p(truth, filled, its_gaps), wape_e(filled, its_gaps)))
    return pd.DataFrame(rows, pd.Index(panel.names, name="series"), ["mape_p", "wape_e"])


def search_copy_paste_weights(
    readings: pd.DataFrame,
    grid: Iterable[Weights] | None = None,
    *,
    share: float = 0.1,
    settings: CleaningSettings | None = None,
) -> pd.DataFrame:
    """Find the Copy-Paste weights that suit some meters, by hiding readings and filling them.

    Args:
        readings: Intervals × meters, cumulative, in any unit of energy.
        grid: The (energy, weekday, season) weights to try. The default is Weber et al.'s grid of
            whole numbers: energy 1-20, weekday 0-10 and season 1-20.
        share: The fraction of readings to hide.
        settings: The calendar, and the seed of the gaps.

    Returns:
        A row for each set of weights, the best first: `energy`, `weekday`, `season`, and the mean
        over the meters of `mape_p`, as in `score_meter_filler`.

    References:
        Weber et al., "Data-Driven Copy-Paste Imputation for Energy Time Series".

    Example:
        This shop peaks at another hour at weekends, so the weekday's weight matters.

        >>> import numpy as np, pandas as pd
        >>> from foretell.cleaning import search_copy_paste_weights
        >>> hours = pd.date_range("2019-07-01", periods=24 * 90, freq="h", tz="UTC")
        >>> later = np.where(hours.day_of_week >= 5, 12, 0)
        >>> use = pd.DataFrame({"shop": 2 + np.sin((hours.hour - later) * np.pi / 12)}, hours)
        >>> ranked = search_copy_paste_weights(use.cumsum(), [(0, 0, 1), (1, 10, 1)], share=0.2)
        >>> ranked[["energy", "weekday", "season"]]
           energy  weekday  season
        0       1       10       1
        1       0        0       1
    """
    settings = settings or CleaningSettings()
    panel = Panel.from_wide(readings, settings)
    candidates = list(
        itertools.product(range(1, 21), range(11), range(1, 21)) if grid is None else grid
    )
    errors = []
    trials = hidden_use(panel, share, settings.seed)
    for (truth, use, gaps), calendar in zip(trials, panel.calendars, strict=True):
        copy_paste = CopyPaste(use, gaps, calendar)
        errors.append([mape_p(truth, copy_paste.paste(weights), gaps) for weights in candidates])
    table = pd.DataFrame(candidates, columns=["energy", "weekday", "season"])
    table["mape_p"] = np.mean(errors, axis=0)
    return table.sort_values("mape_p", kind="stable", ignore_index=True)


def hidden_use(
    panel: Panel, share: float, seed: int
) -> Iterator[tuple[np.ndarray, np.ndarray, Gaps]]:
    """Yield each meter's true use, its use with some readings hidden, and the gaps in that."""
    if not 0 < share < 1:
        raise InputError(f"the share of readings to hide must lie between 0 and 1, not {share}")
    random = np.random.default_rng(seed)
    for name, values, calendar in zip(panel.names, panel.values, panel.calendars, strict=True):
        truth, _ = interval_use(values)
        use, gaps = interval_use(hide_readings(values, share, 7 * calendar.per_day, random))
        if not (np.abs(truth[gaps.positions]) > 0).any():
            raise InputError(f"{name}: hiding {share:.0%} of its readings hides no use to score on")
        yield truth, use, gaps
