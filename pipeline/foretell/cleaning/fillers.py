"""Running the chosen filler on a panel, and naming what it did."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from foretell.cleaning import baselines
from foretell.cleaning.calendar import LocalCalendar
from foretell.cleaning.copy_paste import CopyPaste
from foretell.cleaning.flags import labels
from foretell.cleaning.gaps import Gaps
from foretell.cleaning.kriging import regression_kriging
from foretell.cleaning.latc import latc
from foretell.cleaning.lopes_editing import edit_gaps
from foretell.cleaning.panel import Panel
from foretell.settings.cleaning import CleaningSettings

if TYPE_CHECKING:
    import xarray as xr

Estimate = tuple[np.ndarray, np.ndarray]
"""A series with its gaps filled, and each interval's method or reason for staying empty."""


def estimate_gaps(
    panel: Panel, gaps: Sequence[Gaps], settings: CleaningSettings, weather: "xr.Dataset | None"
) -> Iterator[Estimate]:
    """Fill each series with the chosen method. One that is never negative stays so.

    Args:
        panel: The use in each interval, in any unit, with NaN for what is to be estimated.
        gaps: Each series' gaps, with their energy where it is known.
        settings: The method and its parameters.
        weather: For `regression_kriging`; the other methods ignore it.

    Yields:
        An `Estimate` for each series in turn.
    """
    joint = panel.values
    if settings.method == "kriging":
        joint = regression_kriging(panel, weather)
    elif settings.method in ("latc_tubal", "latc_tnn"):
        tubal = settings.method == "latc_tubal"
        joint = latc(
            panel.values, panel.calendars[0], settings.latc, tubal=tubal, seed=settings.seed
        )
    for row, values in enumerate(panel.values):
        if np.isnan(values).all():
            yield values, labels("unfillable: no sound values", len(values))
        elif not np.isnan(values).any():
            yield values, labels(settings.method, len(values))
        else:
            filled, methods = _estimate(
                values, joint[row], gaps[row], panel.calendars[row], settings
            )
            yield filled if (values < 0).any() else np.maximum(filled, 0), methods


def _estimate(
    values: np.ndarray,
    joint: np.ndarray,
    gaps: Gaps,
    calendar: LocalCalendar,
    settings: CleaningSettings,
) -> Estimate:
    """Fill one series. `joint` is its row from a method that fills all the series together."""
    method, size = settings.method, len(values)
    match method:
        case "lopes":
            return edit_gaps(values, calendar, settings.lopes)
        case "copy_paste" | "copy_paste_unscaled":
            copy_paste = CopyPaste(values, gaps, calendar)
            filled = copy_paste.paste(settings.copy_paste.weights, scaled=settings.keeps_gap_energy)
            name = method if copy_paste.has_complete_days else "historical_average"
            methods = labels(name, size)
            methods[gaps.positions[np.isnan(gaps.energy)[gaps.number]]] = (
                f"{name} (energy estimated)"
            )
            methods[copy_paste.interpolated] = "linear"
            return filled, methods
        case "historical_average":
            return baselines.historical_average(values, calendar), labels(method, size)
        case "latc_tubal" | "latc_tnn":
            methods = labels(method, size)
            methods[np.isnan(joint)] = "unfillable: no sound values in this block"
            return joint, methods
        case "kriging" if not np.isnan(joint).any():
            return joint, labels(method, size)
        case _:  # "linear", or a series that is too short for kriging
            return baselines.linear(values), labels("linear", size)
